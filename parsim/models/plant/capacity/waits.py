"""What can hold a group up for long, though nothing is wrong."""

import itertools
import math
from typing import NamedTuple

from parsim.core.portable import square
from parsim.kernels.random.distributions import Distribution
from parsim.models.plant.capacity import is_random, loading
from parsim.models.plant.capacity.cost import passage
from parsim.models.plant.capacity.demand import demand
from parsim.models.plant.capacity.hours import crew_share, group_share
from parsim.models.plant.capacity.work import work
from parsim.models.plant.spec import Group, PlantSpec, Release, Step, Stop, Timetable
from parsim.studies.replicate.plan import NEARLY_FIXED

_MARGIN = 20
_SLIGHT = 0.05
"""A release of under this share of the lots sets no rhythm."""


class Cycle(NamedTuple):
    """Something that recurs, and starts in step in all the replications."""

    length: float
    variation: float
    """The squared coefficient of variation of the length."""
    beat: float
    """About the most time's worth of lots that it can add to a run, or take from it."""
    drifts: bool = False
    """Whether it is a kind of stop that is `drifting`."""
    guessed: bool = False
    """Whether its length rests on the pace of a plant that sets its own, which is not known."""


class Breakdown(NamedTuple):
    """A kind of breakdown that comes at random."""

    group: str
    rate: float
    """Breakdowns per unit of time, in the whole group."""
    delay: float
    """About the least that it adds to the mean cycle time."""


def steps_at(plant: PlantSpec) -> list[list[Step]]:
    """Return each group's steps."""
    steps: list[list[Step]] = [[] for _ in plant.groups]
    for product in plant.products:
        for step in product.route:
            steps[step.group].append(step)
    return steps


def crews_of(group: Group) -> list[int]:
    """Return the crews that a group needs."""
    return sorted({crew for crew in group.operators if crew is not None})


def timetables(plant: PlantSpec, group: Group) -> list[Timetable]:
    """Return the timetables of a group and of its crews."""
    own = [group.shifts, group.outages, group.in_use]
    for crew in (plant.crews[c] for c in crews_of(group)):
        own += [crew.shifts, crew.present]
    return [timetable for timetable in own if timetable]


def last_change(timetable: Timetable) -> float:
    """Return a timetable's period, or else the time after which it stays as it is."""
    edges = (edge for span in timetable.spans for edge in span if edge < math.inf)
    return timetable.every or max(edges, default=0.0)


def closes_for_good(plant: PlantSpec, group: Group) -> bool:
    """Whether a group, or a crew that it needs, has no open hours in the long run."""
    crews = (crew_share(plant.crews[crew]) for crew in crews_of(group))
    return not (group_share(group) and all(crews))


def stall_times(plant: PlantSpec) -> list[float]:
    """Return how long each group may take no lot from its queue, before that is a stall."""
    gap = max((_gap(release) * plant.stretch for release in plant.releases), default=0.0)
    fewest = min((release.wafers for release in plant.releases), default=1)
    through, own, lots = passage(plant), [], []
    for group, steps in zip(plant.groups, steps_at(plant), strict=True):
        times = [stop.duration for stop in group.stops] + [c.time for c in group.changeovers]
        times += [t for step in steps for t in (step.time, step.setup and step.setup.time) if t]
        closed = sum(map(last_change, timetables(plant, group)))
        own.append(_MARGIN * (through + max(map(_residual, times), default=0.0)) + 2 * closed)
        sizes = [float(run) for _, run in group.min_runs]
        for step in steps:
            if (batch := step.batch) and step.sampled:
                sizes.append(batch.most / (fewest if batch.in_wafers else 1) / step.sampled)
        lots.append(max(sizes, default=0.0))
    # Lots that a group waits for may be held up anywhere, and so may its operators.
    anywhere = max(own)
    limits = []
    for group, alone, count in zip(plant.groups, own, lots, strict=True):
        if count > 1 or plant.coupled:
            limits.append(anywhere + (_MARGIN + 2 * count) * gap)
        else:
            limits.append(anywhere if crews_of(group) else alone)
    return limits


def drifting(plant: PlantSpec) -> list[list[bool]]:
    """Return whether each stop of each group is nearly fixed, yet drifts by chance in the end.

    In the long run, each tool is then at a point of that cycle that is independent of the rest.
    Stops that the job has staggered keep the spacing that it gave them.
    """
    chance = is_random(plant)

    def drifts(group: Group, steps: list[Step], stop: Stop) -> bool:
        between = stop.between
        if stop.staggered or between.variance >= NEARLY_FIXED * square(between.mean):
            return False
        if stop.clock == "calendar":
            return between.random or (stop.breakdown and stop.duration.random)
        varies = stop.clock == "working" and any(step.time.random for step in steps)
        return between.random or varies or (chance and group.machines > 1)

    pairs = zip(plant.groups, steps_at(plant), strict=True)
    return [[drifts(group, steps, stop) for stop in group.stops] for group, steps in pairs]


def cycles(plant: PlantSpec, counted: bool = False) -> list[Cycle]:
    """Return the cycles of the releases, batches, timetables and stops.

    If runs are `counted` in lots, then lots that come so many at a time make a cycle too.
    """
    mix, rate, *_ = demand(plant)
    found, chance = _cycles_of_mixes(plant), plant.pulled and is_random(plant)
    for release in plant.releases:
        if release.pace and release.pace.every:
            found.append(Cycle(release.pace.every, 0.0, release.pace.every / 2))
        if release.pulled and chance:
            continue
        if (gap := release.interval) and gap.mean and not gap.rate:
            length = plant.stretch * gap.mean
            if release.lots / length > _SLIGHT * rate > 0:
                found.append(Cycle(length, gap.variance / square(gap.mean), release.lots / rate))
    sizes = {float(release.lots) for release in plant.releases if counted and release.interval}
    if counted or any(cycle.variation < NEARLY_FIXED for cycle in found):
        sizes |= _batch_sizes(plant)
    found += [Cycle(size / rate, 0.0, size / rate) for size in sorted(sizes) if size > 1 and rate]
    groups = zip(plant.groups, work(plant, mix), drifting(plant), strict=True)
    for group, own, flags in groups:
        for timetable in timetables(plant, group):
            if timetable.every:
                share = timetable.mean / max(timetable.levels, default=1)
                lost = share if timetable is group.outages else 1 - share
                found.append(Cycle(timetable.every, 0.0, timetable.every * lost))
        each = rate / group.machines
        for stop, drifts in zip(group.stops, flags, strict=True):
            between, duration = stop.between, stop.duration
            pace = 1.0 if stop.clock == "calendar" else each * own.reading(stop)
            if between.rate:
                found.append(Cycle(2 * _residual(duration), math.inf, 0.0))
            elif between.mean and pace:
                length, variance = between.mean / pace, between.variance / square(pace)
                if stop.breakdown:  # The time to the next one starts after the repair.
                    length, variance = length + duration.mean, variance + duration.variance
                turns = group.machines if stop.staggered else 1
                variation, beat = turns * variance / square(length), duration.mean / turns
                guessed = plant.pulled and stop.clock != "calendar"
                found.append(Cycle(length / turns, variation, beat, drifts, guessed))
    return found


def _cycles_of_mixes(plant: PlantSpec) -> list[Cycle]:
    """Return the time in which all the products that take turns in runs come round."""
    lengths = {plant.stretch * r.run * r.gap for r in plant.releases if r.run and r.interval}
    return [Cycle(max(lengths), 0.0, max(lengths) / 2, guessed=plant.pulled)] if lengths else []


def _batch_sizes(plant: PlantSpec) -> set[float]:
    """Return about how many lots each batch waits for."""
    sizes, wafers = set(), min((release.wafers for release in plant.releases), default=1)
    for group, steps in zip(plant.groups, steps_at(plant), strict=True):
        for batch in (step.batch for step in steps if step.batch and group.batching != "greedy"):
            size = batch.awaited(group.batching)
            sizes.add(size / wafers if batch.in_wafers else size)
    return sizes


def breakdowns(plant: PlantSpec) -> list[Breakdown]:
    """Return the random breakdowns of the groups that have any work."""
    if not any(group.stops for group in plant.groups):
        return []
    found = []
    for group, usage in zip(plant.groups, loading(plant).usages, strict=False):
        for stop in group.stops:
            if stop.breakdown and stop.between.random and usage.utilisation:
                pace = 1.0 if stop.clock == "calendar" else min(1.0, usage.utilisation)
                rate = 1 / (stop.between.mean / pace + stop.duration.mean)
                delay = (
                    rate * stop.duration.mean * _residual(stop.duration) / square(group.machines)
                )
                found.append(Breakdown(group.name, group.machines * rate, delay))
    return found


def _residual(time: Distribution) -> float:
    """Return the mean length of the time that is running at a random moment, halved if random."""
    return max(time.mean, (time.mean + time.variance / time.mean) / 2) if time.mean else 0.0


def _gap(release: Release) -> float:
    if release.interval:
        pause = last_change(release.pace) if release.pace else 0.0
        return _residual(release.interval) + pause + (release.start or 0.0) / _MARGIN
    return max((b - a for a, b in itertools.pairwise((0.0, *release.times))), default=0.0)
