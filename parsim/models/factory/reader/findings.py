"""What reading a factory can find: things that are allowed, but are likely mistakes.

Names come in their quotes, and perhaps with their place, as in: "red" at "oven".
"""

from parsim.core.findings import note, warning
from parsim.core.words import some_of


def _some(names: list[str]) -> str:
    return some_of(names, 3)


@warning
def no_lots() -> str:
    """A factory has no releases and no initial lots."""
    return "there are no lots. Give a product arrivals or a schedule."


@warning
def tools_unvisited(*, names: list[str]) -> str:
    """No route has a step at some tool groups."""
    return f"no route visits {_some(names)}. Check each step's tool."


@warning
def crews_unused(*, names: list[str]) -> str:
    """No tool group has some crews among its operators."""
    return f"no tool needs {_some(names)}. Name a crew in a tool's operators."


@warning
def batch_under_least_size(*, names: list[str]) -> str:
    """The sizes of the lots at some steps can leave a batch under its least number of wafers."""
    return (
        f"a batch can run under its least size at {_some(names)}, as it is filled only until the "
        "next lot does not fit. Widen its range of wafers, or give its size in lots."
    )


@warning
def setup_without_time(*, names: list[str]) -> str:
    """Neither a step nor its tool group gives the step's setup a time."""
    return (
        f"no time is given for the setup {_some(names)}, so it takes none. Give the step a "
        "setup_time, or the tool an entry in setups."
    )


@warning
def setup_unused(*, names: list[str]) -> str:
    """A tool group lists a setup that none of its steps needs."""
    return f"no step needs the setup {_some(names)}. Check its spelling here and in the routes."


@warning
def family_of_one_step(*, names: list[str]) -> str:
    """A family of batches has only one step at its tool group."""
    return (
        f"only one step is of the family {_some(names)}. Steps share batches only if their family "
        "is spelt alike."
    )


@warning
def location_unused(*, names: list[str]) -> str:
    """No move starts or ends at the location of some tool groups."""
    return (
        f"the location of {_some(names)} has no effect, as no {{ from, to, time }} in "
        "model.transport names it."
    )


@warning
def transport_one_way(*, names: list[str]) -> str:
    """Lots make a move that has a time only in the other direction."""
    return (
        f"lots move {_some(names)} in no time. Only the other way is listed: add this one, with a "
        "time of 0 if that is meant."
    )


@warning
def transport_unused() -> str:
    """A factory has transport, and no route has a second step."""
    return "it has no effect, as each route has one step, and no lot is carried to its first."


@warning
def tool_key_unused(*, names: list[str], key: str, lacking: str) -> str:
    """A key of a tool group is about batches or setups, and no step there has any."""
    return f"{key} has no effect at {_some(names)}, where no step has a {lacking}."


@warning
def tool_batch_overruled(*, names: list[str]) -> str:
    """A tool group has a `batch`, and so has each of its steps."""
    return f"the batch of {_some(names)} has no effect, as each step there has its own."


@warning
def batching_unused(*, any_batch: bool) -> str:
    """No tool group goes by the model's `batching`."""
    cause = "each tool with a batch has its own" if any_batch else "no step has a batch"
    return f"has no effect, as {cause}."


@warning
def dispatch_overruled() -> str:
    """The model has a `dispatch`, and so has each tool group."""
    return "its rule has no effect, as each tool has its own."


@warning
def operators_unused(*, names: list[str], crew: str) -> str:
    """A tool group names a crew for its setups, loads and unloads, and those take no time."""
    return (
        f"operators has no effect at {_some(names)}, where no setup, load or unload takes any "
        f"time. To attend the process, write operators = {{ process = {crew} }}."
    )


@warning
def operator_task_without_time(*, names: list[str]) -> str:
    """A tool group names a crew for a task that takes no time."""
    return (
        f"no operator is needed for {_some(names)}, as no time is spent on that. Give the task a "
        "time, or name another, such as process."
    )


@warning
def wait_without_minimum_run(*, names: list[str]) -> str:
    """A tool group has `wait_for_run`, and no minimum run."""
    return f"wait_for_run has no effect at {_some(names)}, as no setup has a min_run."


@warning
def dispatch_without_setups() -> str:
    """The model's `dispatch` ranks lots by setup, and the factory has no setups."""
    return 'the rank "setup" has no effect, as no step has a setup.'


@warning
def priorities_unranked(*, priorities: list[str]) -> str:
    """Lots differ in priority, and the job's `dispatch` has taken that out of every ranking."""
    return (
        f"lots have the priorities {_some(priorities)}, but no tool ranks by them. A list in "
        'dispatch is the whole ranking, so put "priority" in it, as in ["priority", "fifo"].'
    )


@note
def load_unused() -> str:
    """A curve's factory has a `load`."""
    return "model.load has no effect on a curve, which runs at study.loads."


@note
def load_gives_unequal_releases(*, scenario: str, other: str, ratio: float) -> str:
    """Two scenarios have the same `load`, and different capacities."""
    return (
        f"load is a share of each scenario's own capacity, so {scenario} releases "
        f"{100 * abs(ratio - 1):.3g}% {'more' if ratio > 1 else 'fewer'} lots than {other}. To "
        "compare them at the same releases, remove load."
    )
