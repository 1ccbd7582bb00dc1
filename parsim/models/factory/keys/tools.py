"""The keys of a tool group, of the tables inside it, and of a crew."""

from collections.abc import Mapping, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, shapes, takes
from parsim.keys.declared import declared, key, required
from parsim.keys.distribution import Times
from parsim.keys.distribution_text import check_is_count
from parsim.keys.takes import Amount, Time
from parsim.models.factory.keys import dispatch as dispatching
from parsim.models.factory.keys.amounts import BATCH, BATCH_WAFERS, DURATION, PERIOD
from parsim.models.factory.keys.timetables import SHIFTS, TIMETABLE, AnyTimetable
from parsim.models.factory.spec import MOST_LOTS, WAKES
from parsim.models.plant.keys import UPTIME

ON_STEP = "It belongs to a step of a route, as in { tool = ..., time = ... }."
IN_MODEL = "It belongs in [model], above the first [[model.tools]]."
NO_BUFFER = "A factory's queues have no limit. Remove it."
_FAILURES = {
    "Use uptime, the working time between failures.": "mtbf mttf ttf failure failures",
    "Use repair, the time to repair a tool.": "mttr ttr downtime",
}
_FIRST = "When it first falls due, on its own clock."
_STAGGERED = "Whether tool k of N has its first after k / N of that time."


@declared(
    example='{ uptime = "exponential(mean=500)", repair = 20 }',
    advice=_FAILURES | {"Use uptime and repair.": "every time duration"},
)
class Breakdown:
    """A kind of failure, which interrupts a tool."""

    uptime: Time = required(UPTIME, "The time between failures. With `inf`, there are none.")
    repair: Time = required(takes.TIME, "The time to repair a tool.")
    clock: str | None = key(
        takes.choice(("working", "calendar")), "Which time `uptime` counts.", default="working"
    )
    first: Time | None = key(takes.TIME, _FIRST, otherwise="like any other")
    staggered: bool | None = key(takes.TRUTH, _STAGGERED, default=False)


def _wafers(where: str, given: Any, times: Times) -> Any:
    check_is_count(where, given)
    if (wafers := PERIOD.check(where, given, times)).mean < 1:
        raise Fault(where, f"has a mean of {wafers.mean:g}. Give 1 wafer or more.")
    return wafers


@declared(
    example="{ every = 168, time = 4 }",
    advice={"Use every, every_working or every_wafers.": "interval period uptime clock"},
)
class Maintenance:
    """A kind of planned stop, which waits until a tool is empty."""

    every: Time | None = key(
        PERIOD, "The calendar time between two stops.", otherwise="required, or one of the next two"
    )
    every_working: Time | None = key(
        PERIOD, "In place of `every`, the working time between them.", instead_of="every"
    )
    every_wafers: Time | None = key(
        PERIOD._replace(check=_wafers, unit=None, words="a count or a distribution"),
        "In place of `every`, the wafers between them, which counts lots if they have 1 wafer. It "
        "and its `first` are counts, and take no unit.",
        instead_of="every",
        aliases="every_lots",
        gloss="which counts lots if each has one wafer",
    )
    time: Time = required(takes.TIME, "How long it takes.", aliases="duration repair mttr")
    first: Time | None = key(takes.TIME, _FIRST, otherwise="like any other")
    staggered: bool | None = key(takes.TRUTH, _STAGGERED, default=False)


@declared(example='{ to = "red", time = 2 }')
class Setup:
    """A change of a tool's setup."""

    from_: str | None = key(takes.NAME, "The setup before.", otherwise="any")
    to: str = required(takes.NAME, "The setup after.", aliases="name")
    time: Time | None = key(
        takes.TIME, "How long the change takes.", otherwise="required, but for `{ to, min_run }`"
    )
    min_run: int | None = key(
        takes.whole(1, MOST_LOTS), "The fewest lots to run in that setup before changing again."
    )


def _number(given: Any) -> str | None:
    if isinstance(given, int | float):
        fix = 'Name one of model.crews, such as { name = "operators", count = 2 }.'
        return f"{shown(given)} is not the name of a crew. {fix}"
    return None


_CREW = takes.refusing(takes.NAME, _number)


@declared(example='{ load = "operators", repair = "technicians" }')
class Operators:
    """The crew for each task that needs an operator. A group with a cascading step can have only
    the last two.
    """

    setup: str | None = key(_CREW, "The crew that attends each setup.")
    load: str | None = key(_CREW, "The crew that attends each load.")
    process: str | None = key(_CREW, "The crew that attends each process.")
    unload: str | None = key(_CREW, "The crew that attends each unload.")
    repair: str | None = key(_CREW, "The crew that attends each repair.")
    maintenance: str | None = key(_CREW, "The crew that attends each stop for maintenance.")


_TASKS = takes.table(Operators)


def _operators(where: str, given: Any, times: Times) -> Any:
    return (_TASKS if isinstance(given, dict) else _CREW).check(where, given, times)


@declared(example='{ name = "operators", count = 2 }')
class Crew:
    """Operators who are all alike."""

    name: str = required(takes.NAME, "A name for a tool's `operators` to refer to.")
    count: int | None = key(
        takes.whole(1, limits.TOOLS),
        "How many operators it has.",
        default=1,
        aliases="size operators number machines",
    )
    shifts: AnyTimetable | None = key(SHIFTS, "When it works.", otherwise="always")


@declared(
    example='{ name = "oven", machines = 2 }',
    advice={
        **dispatching.ADVICE,
        **_FAILURES,
        "Use machines for the number of tools, or batch for lots at once.": "capacity size",
        "Use load_time here. The load of the whole factory is model.load.": "load",
        NO_BUFFER: "buffer queue",
        ON_STEP: "time service rate process_time interval setup_time family",
        IN_MODEL: "transport crews data",
    },
)
class ToolGroup:
    """Identical tools that share a queue."""

    name: str = required(takes.NAME, "A name for steps and scenarios to refer to.")
    machines: int | None = key(
        takes.whole(1, limits.TOOLS),
        "How many tools it has.",
        default=1,
        aliases="count servers tools quantity",
        gloss="the number of tools in the group",
        varies=True,
    )
    dispatch: str | Sequence[str] | None = key(
        dispatching.DISPATCH,
        "Which lot goes next: a rule or a whole ranking, as for the model.",
        otherwise="the model's",
        varies=True,
    )
    batching: str | None = key(
        dispatching.BATCHING, "When a batch may start.", otherwise="the model's", varies=True
    )
    batch: int | Sequence[int] | None = key(
        BATCH,
        "The lots in a batch: `[least, most]`, or one number for exactly that.",
        aliases="batch_size min_batch max_batch",
        gloss="as in batch = [2, 3]",
        varies=True,
    )
    batch_wafers: int | Sequence[int] | None = key(
        BATCH_WAFERS, "In place of `batch`, the wafers in a batch.", instead_of="batch", varies=True
    )
    uptime: Time | None = key(
        UPTIME,
        "A tool's working time between failures.",
        otherwise="`inf`: it never fails",
        varies=True,
    )
    repair: Time | None = key(
        takes.TIME,
        "The time to repair a tool.",
        otherwise="required with a finite `uptime`",
        varies=True,
    )
    load_time: Amount | None = key(
        DURATION, "The constant time to load each lot or batch.", default=0, varies=True
    )
    unload_time: Amount | None = key(
        DURATION, "The constant time to unload each lot or batch.", default=0, varies=True
    )
    area: str | None = key(takes.NAME, "A name for the part of the factory that it is in.")
    location: str | None = key(
        takes.NAME, "Where it is, for a `transport` list.", otherwise="its name"
    )
    breakdowns: Sequence[Breakdown | Mapping[str, Any]] | None = key(
        takes.tables(Breakdown, limits.STOPS), "More kinds of failure."
    )
    maintenance: Sequence[Maintenance | Mapping[str, Any]] | None = key(
        takes.tables(Maintenance, limits.STOPS),
        "Planned stops.",
        aliases="pm pms",
        gloss="as in [{ every = 168, time = 4 }]",
    )
    outages: AnyTimetable | None = key(TIMETABLE, "When the whole group is down.")
    shifts: AnyTimetable | None = key(SHIFTS, "When the group is open.", otherwise="always")
    setups: Sequence[Setup | Mapping[str, Any]] | None = key(
        takes.tables(Setup, limits.SETUPS * (limits.SETUPS + 1)),
        "The times to change between setups, and their minimum runs.",
    )
    wait_for_run: bool | None = key(
        takes.TRUTH,
        "Whether a tool stands idle, sooner than cut a minimum run short.",
        default=True,
    )
    wake: str | None = key(
        takes.choice(WAKES), "Which free tool takes a lot.", default="longest_idle"
    )
    operators: str | Operators | Mapping[str, str] | None = key(
        _TASKS._replace(
            check=_operators,
            shape=shapes.by_type(string=_CREW.shape, object=_TASKS.shape),
            words="a name, or a table",
        ),
        "The crew for setup, load and unload. Or a crew for each task that needs one.",
        aliases="crew",
        gloss="the name of a crew",
    )
