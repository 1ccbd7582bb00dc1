"""What running a factory can find. Those of reading one are in `reader` and `autosched`.

With many scenarios, figures are None, so that scenarios can share a warning. `causes` are the
likely ones, each with its fix.
"""

from parsim.core.findings import note, warning
from parsim.models.factory.words import listed, lots_per_time
from parsim.studies.curve.findings import at_loads

_EFFECT = "So wip and cycle_time depend on the length of the runs and the warm-up."


# Overload and deadlock.


@warning
def factory_without_working_time(*, kind: str, name: str) -> str:
    """Shifts, outages and maintenance take all the time of a tool group or a crew."""
    return (
        f"The factory is overloaded in the long run: {listed(kind, [name])} has no time left to "
        "work. Check its shifts, outages and maintenance."
    )


@warning
def factory_overloaded(
    *,
    kind: str,
    name: str,
    load: float | None,
    capacity: float | None,
    unit: str,
    others: dict[str, list[str]],
    delayed: bool,
) -> str:
    """The static load of a tool group or a crew is 1 or more."""
    when = " once its releases have begun" if delayed else ""
    asked = f"{load:.1%} of its capacity" if load else "at least all that it can do"
    also = "".join(f" Also over capacity: {listed(*pair)}." for pair in others.items())
    more = "machines" if kind == "group" else "operators"
    fewer = f"under {lots_per_time(capacity, unit)}" if capacity else "fewer lots"
    return (
        f"The factory is overloaded{when}: {listed(kind, [name])} is asked for {asked}, and lots "
        f"pile up without end. {_EFFECT}{also} Give it more {more}, or release {fewer}, as with "
        "model.load = 0.9."
    )


@warning
def factory_queue_grows(*, group: str, load: float, causes: dict[str, str]) -> str:
    """A tool group's queue keeps growing, though its static load is under 1."""
    return (
        f"The factory is overloaded: the queue of {listed('group', [group])} keeps growing, though "
        f"its static load is {load:.0%}. {_EFFECT} The likely cause is {', or '.join(causes)}: "
        f"{', '.join(causes.values())}, give it more machines, or release fewer lots."
    )


@warning
def factory_full(*, group: str, most_lots: int) -> str:
    """A factory held the most lots that it can, and turned new ones away."""
    return (
        f"The factory is overloaded: it held {most_lots:,} lots, which is the limit, and turned "
        f"new ones away. The longest queue is at {listed('group', [group])}. Give it more "
        "machines, or release fewer lots."
    )


def _stuck(causes: dict[str, str], others: list[str]) -> str:
    also = f" Lots also wait at {listed('group', others)}." if others else ""
    return (
        f"Lots that never finish are not in cycle_time. The likely cause is {', or '.join(causes)}"
        f": {'; or '.join(causes.values())}.{also}"
    )


@warning
def factory_deadlocked(*, groups: list[str], causes: dict[str, str], others: list[str]) -> str:
    """A replication ended with lots that nothing can ever move."""
    return (
        f"The factory ends in deadlock: lots wait at {listed('group', groups)}, and can never "
        f"move. {_stuck(causes, others)}"
    )


@warning
def factory_stalled(*, groups: list[str], causes: dict[str, str], others: list[str]) -> str:
    """A tool group has lots waiting, and has taken none for far longer than any step or stop."""
    return (
        f"The factory seems to be in deadlock at {listed('group', groups)}: lots wait there, and "
        f"none has been taken for far longer than any step or stop lasts. {_stuck(causes, others)}"
    )


@warning
def lots_starved(*, groups: list[str], causes: dict[str, str], others: list[str]) -> str:
    """In at least half the replications, some lots waited for over half of the run."""
    return (
        f"Some lots starve at {listed('group', groups)}, in a deadlock of their own: they have "
        f"waited for over half of the run, while others went by. {_stuck(causes, others)}"
    )


# How the runs end.


@warning
def lots_finished_in_warmup(*, always: bool) -> str:
    """Some or all of the replications had no lot left to measure after the warm-up."""
    start = "All" if always else "In some replications all"
    return f"{start} the lots had finished within the warm-up. Make study.warmup less."


@warning
def releases_ran_out(*, key: str) -> str:
    """A recurring release made its last lot before the run ended."""
    return (
        "Releases ran out before the run ended, so it is measured while the factory drains. Raise "
        f"or remove their count, or make study.{key} or the warm-up less."
    )


@warning
def replications_gave_up() -> str:
    """Lots stopped finishing before a replication had its `study.jobs`."""
    return (
        "Some replications gave up short of study.jobs, as lots had stopped finishing: the factory "
        "is in deadlock, or as good as. Give study.horizon to watch it longer."
    )


@warning
def too_few_lots() -> str:
    """A factory releases fewer lots in all than a replication is to run for."""
    return (
        "The factory has fewer lots than study.jobs and the warm-up ask for, so the runs ended "
        "with its last. Make study.jobs or the warm-up less, or release more."
    )


@warning
def product_never_finished(*, products: list[str], key: str) -> str:
    """Some products finished no lot, though others did."""
    return (
        f"No lot of {listed('product', products)} finished, so there is no cycle time to give. "
        f"Make study.{key} greater."
    )


@warning
def products_too_rare(*, products: list[str]) -> str:
    """Some products finish too few lots to have a say in when a precision is reached."""
    return (
        f"The precision does not cover {listed('product', products)}, whose lots are too rare. For "
        "tighter intervals there, raise study.replications."
    )


# Warm-ups.


@note
def warmup_outlasts_releases() -> str:
    """The releases would end within the automatic warm-up, or soon after it."""
    return "There is no warm-up, as the releases would not last through one."


@note
def measured_from_start() -> str:
    """A job gives a warm-up of 0, and its wip drifts."""
    return (
        "With no warm-up, wip is still drifting: the estimates are of the start, and not of the "
        "steady state."
    )


@warning
def drift_unexplained() -> str:
    """Wip drifts in more scenarios than can have pilot runs."""
    return (
        "Wip is still drifting, and there are too many such scenarios to find out why. Give a "
        "longer study.warmup, or check that they can keep up with their releases."
    )


@warning
def warmup_too_short(*, needed: float) -> str:
    """Wip drifts after a given warm-up, and pilot runs ask for a longer one."""
    return (
        "The warm-up looks too short: wip is still drifting after it, which biases the estimates. "
        f"Pilot runs suggest study.warmup = {needed:.12g}. Or leave it out, to have it found."
    )


@warning
def initial_lots_remain(*, needed: float | None, warmup_given: bool) -> str:
    """Enough initial lots outlast the warm-up to bias the cycle time."""
    fix = "a longer study.warmup" if needed is None else f"study.warmup = {needed:.12g} or more"
    return (
        "Initial lots are still in the factory while it is measured. They have no cycle time, so "
        "cycle_time is of the lots that came later and have finished, which biases it. Give "
        f"{fix}{', or leave it out to have it found' if warmup_given else ''}."
    )


@warning
def outages_within_warmup() -> str:
    """An outage or a shift that happens once ends within the automatic warm-up."""
    return (
        "Some outages or shifts that do not recur are over within the automatic warm-up, and so "
        "are not measured. To see them, give study.warmup."
    )


@warning
def releases_within_warmup(*, releases: list[str]) -> str:
    """Some releases make their last lot within the automatic warm-up."""
    return (
        f"The lots of {listed('release', releases)} all come within the automatic warm-up, and so "
        "may not be measured. To see them, give study.warmup."
    )


@warning
def releases_after_end(*, releases: list[str]) -> str:
    """Some releases start after the runs have ended."""
    return (
        f"The runs end before the first lot of {listed('release', releases)}: the automatic "
        "warm-up does not wait that long. Give a longer study.warmup, or longer runs."
    )


@warning
def factory_keeps_rhythm(*, cycle: float | None) -> str:
    """After a given warm-up, the replications start and end at different points of a cycle."""
    length = "" if cycle is None else f" of {cycle:.12g}"
    return (
        "The factory keeps a rhythm, from shifts or from times that are fixed. After the given "
        "warm-up every replication meets it at the same point. For the long run, leave out "
        f"study.warmup, or give a study.horizon of a whole number of its cycles{length}."
    )


# Curves.


@warning
def loads_out_of_reach(*, group: str, loads: list[float]) -> str:
    """A queue grows at some of a curve's loads, which are under the static capacity."""
    return (
        f"The queue of {listed('group', [group])} keeps growing at {at_loads(loads)}, so the curve "
        "has no value there. The static capacity leaves out batches that start part full, and "
        "waits for operators or setups. Give lower study.loads."
    )


@note
def curve_may_be_jagged() -> str:
    """A curve's factory releases lots at fixed intervals."""
    return (
        "Releases at fixed intervals can fall in step at some loads, and make the true curve "
        "jagged. Between the loads, the band takes it to be smooth."
    )
