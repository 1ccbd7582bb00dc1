"""What the event engine's runs can find.

`plant` is "line" or "factory", which decides the words. With many scenarios, figures are None, so
that scenarios can share a warning. `causes` are the likely ones, each with its fix.
"""

from parsim.core.findings import note, warning
from parsim.models.plant.words import WORDS, listed, lots_per_time
from parsim.studies.curve.findings import at_loads

_EFFECT = "So wip and cycle_time depend on the length of the runs and the warm-up."


def _named(plant: str, kind: str, names: list[str]) -> str:
    return listed(WORDS[plant].group if kind == "group" else kind, names)


# Overload and deadlock.


@warning
def plant_without_working_time(*, plant: str, kind: str, name: str) -> str:
    """Shifts, outages and maintenance take all the time of a station, a tool group or a crew."""
    return (
        f"The {plant} is overloaded in the long run: {_named(plant, kind, [name])} has no time "
        "left to work. Check its shifts, outages and maintenance."
    )


@warning
def plant_overloaded(
    *,
    plant: str,
    kind: str,
    name: str,
    load: float | None,
    capacity: float | None,
    unit: str,
    others: dict[str, list[str]],
    delayed: bool,
) -> str:
    """The static load of a station, a tool group or a crew is 1 or more."""
    when, lot = " once its releases have begun" if delayed else "", WORDS[plant].lot
    asked = f"{load:.1%} of its capacity" if load else "at least all that it can do"
    also = "".join(f" Also over capacity: {_named(plant, *pair)}." for pair in others.items())
    more = "machines" if kind == "group" else "operators"
    fewer = f"under {lots_per_time(capacity, unit, lot)}" if capacity else f"fewer {lot}s"
    how = ", as with model.load = 0.9" if plant == "factory" else ""
    return (
        f"The {plant} is overloaded{when}: {_named(plant, kind, [name])} is asked for {asked}, and "
        f"{lot}s pile up without end. {_EFFECT}{also} Give it more {more}, or release {fewer}{how}."
    )


@warning
def plant_queue_grows(
    *, plant: str, group: str, load: float, causes: dict[str, str], capped: bool
) -> str:
    """A queue keeps growing, though its static load is under 1."""
    queue = f"the queue of {_named(plant, 'group', [group])}"
    if capped:
        queue += ", with the lots that wait outside for it,"
    return (
        f"The {plant} is overloaded: {queue} keeps growing, "
        f"though its static load is {load:.0%}. {_EFFECT} The likely cause is "
        f"{', or '.join(causes)}: {', '.join(causes.values())}, give it more machines, or release "
        f"fewer {WORDS[plant].lot}s."
    )


@warning
def line_feeds_too_fast(*, station: str, rig: bool) -> str:
    """A line that never starves has an unlimited queue, which is fed faster than it empties."""
    fix = "Raise rework.machines" if rig else "Give that buffer a size"
    return (
        f'The line is unstable: the queue before the station "{station}" has no limit, and keeps '
        f"growing. {_EFFECT} {fix}, or add pallets or arrivals."
    )


@warning
def plant_full(*, plant: str, group: str, most_lots: int) -> str:
    """A plant held the most lots or parts that it can, so a run ended early."""
    lot = WORDS[plant].lot
    return (
        f"The {plant} is overloaded: it held {most_lots:,} {lot}s, which is the limit, so a run "
        "ended early. The estimates are of the time until then, and from the start if the warm-up "
        f"was not over. The longest queue is at {_named(plant, 'group', [group])}. Give it more "
        f"machines, or release fewer {lot}s."
    )


def _stuck(plant: str, causes: dict[str, str], others: list[str]) -> str:
    lots = f"{WORDS[plant].lot.capitalize()}s"
    also = f" {lots} also wait at {_named(plant, 'group', others)}." if others else ""
    return (
        f"{lots} that never finish are not in cycle_time. The likely cause is "
        f"{', or '.join(causes)}: {'; or '.join(causes.values())}.{also}"
    )


@warning
def plant_deadlocked(
    *, plant: str, groups: list[str], causes: dict[str, str], others: list[str]
) -> str:
    """A replication ended with lots or parts that nothing can ever move."""
    return (
        f"The {plant} ends in deadlock: {WORDS[plant].lot}s wait at "
        f"{_named(plant, 'group', groups)}, and can never move. {_stuck(plant, causes, others)}"
    )


@warning
def plant_stalled(
    *, plant: str, groups: list[str], causes: dict[str, str], others: list[str]
) -> str:
    """A queue has had nothing taken from it for far longer than any step or stop."""
    return (
        f"The {plant} seems to be in deadlock at {_named(plant, 'group', groups)}: "
        f"{WORDS[plant].lot}s wait there, and none has been taken for far longer than any step or "
        f"stop lasts. {_stuck(plant, causes, others)}"
    )


@warning
def lots_starved(
    *, plant: str, groups: list[str], causes: dict[str, str], others: list[str]
) -> str:
    """In at least half the replications, some lots waited for over half of the run."""
    return (
        f"Some {WORDS[plant].lot}s starve at {_named(plant, 'group', groups)}, in a deadlock of "
        "their own: they have waited for over half of the run, while others went by. "
        f"{_stuck(plant, causes, others)}"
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
def replications_gave_up(*, plant: str) -> str:
    """Lots or parts stopped finishing before a replication had its `study.jobs`."""
    return (
        f"Some replications gave up short of study.jobs, as {WORDS[plant].lot}s had stopped "
        f"finishing: the {plant} is in deadlock, or as good as. Give study.horizon to watch it "
        "longer."
    )


@warning
def too_few_lots() -> str:
    """A plant releases fewer lots in all than a replication is to run for."""
    return (
        "The factory has fewer lots than study.jobs and the warm-up ask for, so the runs ended "
        "with its last. Make study.jobs or the warm-up less, or release more."
    )


@warning
def product_never_finished(*, plant: str, products: list[str], key: str) -> str:
    """Some products finished no lot, though others did."""
    return (
        f"No {WORDS[plant].lot} of {listed('product', products)} finished, so there is no cycle "
        f"time to give. Make study.{key} greater."
    )


@warning
def products_too_rare(*, plant: str, products: list[str]) -> str:
    """Some products finish too few lots to have a say in when a precision is reached."""
    return (
        f"The precision does not cover {listed('product', products)}, whose {WORDS[plant].lot}s "
        "are too rare. For tighter intervals there, raise study.replications."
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
def plant_keeps_rhythm(*, plant: str, cycle: float | None) -> str:
    """After a given warm-up, the replications start and end at different points of a cycle."""
    length = "" if cycle is None else f" of {cycle:.12g}"
    return (
        f"The {plant} keeps a rhythm, from shifts or from times that are fixed. After the given "
        "warm-up every replication meets it at the same point. For the long run, leave out "
        f"study.warmup, or give a study.horizon of a whole number of its cycles{length}."
    )


# Curves.


@warning
def loads_out_of_reach(*, plant: str, group: str, loads: list[float]) -> str:
    """A queue grows at some of a curve's loads, which are under its capacity."""
    cause = (
        "The static capacity leaves out batches that start part full, blocking, and waits for "
        "operators or setups. "
    )
    return (
        f"The queue of {_named(plant, 'group', [group])} keeps growing at {at_loads(loads)}, so "
        f"the curve has no value there. {cause if plant == 'factory' else ''}"
        "Give lower study.loads."
    )


@note
def curve_may_be_jagged() -> str:
    """A curve's plant releases lots at fixed intervals."""
    return (
        "Releases at fixed intervals can fall in step at some loads, and make the true curve "
        "jagged. Between the loads, the band takes it to be smooth."
    )


@note
def shifts_unequal(*, shortest: float, longest: float) -> str:
    """The shifts that replications measure differ in length."""
    return (
        f"The shifts last from {shortest:,.6g} to {longest:,.6g}, in the job's unit. Each counts "
        'as one, against the same quota. To judge them together, give horizon = "1 day".'
    )


@note
def periods_uneven(*, turns: int, step: int) -> str:
    """The replications do not go round the calendar's shifts or days a whole number of times."""
    return (
        f"The replications go round {turns:,} periods of the calendar, and measure the first ones "
        "once more than the rest. For equal weights, make study.replications a multiple of "
        f"{step:,}."
    )
