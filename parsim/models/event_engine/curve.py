"""A plant at each load: its releases are made quicker or slower."""

import collections
import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.random.distributions import Distribution
from parsim.kernels.tally.block import Block
from parsim.models.event_engine import findings
from parsim.models.event_engine.cost import MOST_LOT_STEPS, plant_at, steps_per_lot
from parsim.models.event_engine.model import EventModel
from parsim.models.event_engine.rare_events import rare_breakdowns
from parsim.models.event_engine.replications import run
from parsim.models.event_engine.replications.windows import with_any
from parsim.models.event_engine.replicator import pilot_run
from parsim.models.plant import curve as plant_curve
from parsim.models.plant.capacity import Loading, cost, loading
from parsim.models.plant.capacity.demand import demand, visits
from parsim.models.plant.capacity.waits import breakdowns
from parsim.models.plant.holdups import Holdup, Holdups, long_tailed
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.warmups import FoundWarmup
from parsim.models.plant.words import WORDS
from parsim.stats.intervals import Interval, mean_interval
from parsim.studies.collector import Collector
from parsim.studies.curve.loader import OrderPart, PointShortfall, Subject
from parsim.studies.curve.point import Observed, Point
from parsim.studies.curve.sizes import Order, sizes_of
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Estimate

_LONGEST = 10**5
_TASK_SECONDS = 1.0
_SURE, _NOTICEABLE = 0.9995, 0.01


@dataclasses.dataclass
class _Signs:
    """What a point's runs have shown, apart from cycle times."""

    time: float = 0.0
    stuck: bool = False
    gains: dict[int, list[float]] = dataclasses.field(default_factory=dict)
    """Of wip, from the first half of each run to the second, by section."""
    wip: float = 0.0
    """In the second halves, added up."""

    def add(self, section: int, block: Block) -> None:
        values, sums = {name: each[0] for name, each in block.values.items()}, block.sums
        self.time += math.fsum(values["elapsed"])
        self.gains.setdefault(section, []).extend((values["late"] - values["early"]).tolist())
        self.wip += math.fsum(values["late"])
        self.stuck |= bool(with_any(sums, "run", "short", "turned_away").any())
        self.stuck |= bool(with_any(sums, "stalls", "deadlocked", "stalled").any())


class EventLoader(plant_curve.PlantLoader):
    """A job's plants. Their capacity is the static one, as for `model.load`."""

    def __init__(self, job: JobSpec[EventModel, CurveSpec]) -> None:
        super().__init__(job.seed, job.study)
        self._scenarios = job.model.scenarios
        self.metric = self._study.metric or "cycle_time"
        self._plants: dict[Point, PlantSpec] = {}
        self._capacities: list[float] = []
        self._signs = collections.defaultdict[Point, _Signs](_Signs)

    def preparation(self) -> Task:
        return Task(run.load_kernels)

    def find_capacity(self, collector: Collector) -> Procedure[list[Subject]]:
        """Find a warm-up for each load. Leave out the loads at which a queue keeps growing.

        The static capacity may be out of reach, so there are pilots even with a given warm-up.
        """
        study, loads = self._study, self._study.loads
        capacities: list[Any] = yield from self.capacities(collector)
        self._capacities = [capacity.value.estimate for capacity in capacities]
        plants = [self._at(i, load) for i in range(len(self._scenarios)) for load in loads]
        asked = self._seed, math.inf, bool(study.horizon)
        tasks = [
            Task(pilot_run.find_warmup, (f, *asked, _LONGEST / loading(f).rate)) for f in plants
        ]
        subjects = []
        for i, warmups in enumerate((yield from self._find_warmups(tasks))):
            own, points, growing = plants[i * len(loads) : (i + 1) * len(loads)], [], {}
            for load, plant, found in zip(loads, own, warmups, strict=True):
                if found.growing is None:
                    points.append(self._point(i, load, plant, found))
                else:
                    growing[load] = plant.groups[found.growing].name
            if growing:
                group, kind = growing[min(growing)], own[0].kind
                warning = findings.loads_out_of_reach(plant=kind, group=group, loads=[*growing])
                collector.add(warning, [i])
            most = plant_curve.fixed(MOST_LOT_STEPS / steps_per_lot(own[0]))
            subjects.append(Subject(capacities[i], points, most))
        releases = (release for plant in plants for release in plant.releases)
        if any(release.interval and not release.interval.random for release in releases):
            collector.add(findings.curve_may_be_jagged())
        return subjects

    def capacities(self, collector: Collector) -> Procedure[list[Estimate]]:
        """Return each scenario's capacity, of which its loads are shares."""
        yield from ()
        plants = (self._scenarios.plant(i) for i in range(len(self._scenarios)))
        static = (loading(plant_at(plant, self._study.loads[0])).capacity for plant in plants)
        return [Estimate(Interval(capacity, 0.0), 0, "static") for capacity in static]

    def _at(self, scenario: int, load: float) -> PlantSpec:
        plant = self._scenarios.plant(scenario)
        static = loading(plant_at(plant, self._study.loads[0])).capacity
        return plant_at(plant, load * (self._capacities[scenario] / static))

    def point_below(self, above: Point, load: float) -> Point:
        plant = self._at(above.scenario, load)
        return self._point(above.scenario, load, plant, self._found[above])

    def _point(self, scenario: int, load: float, plant: PlantSpec, found: FoundWarmup) -> Point:
        static = loading(plant)
        rate = load * self._capacities[scenario]
        holdups = Holdups(_holdups(plant, static), load, rate)
        warmup = max(found.jobs, math.ceil(holdups.backlog(cost.passage(plant))))
        sizes = sizes_of(self._study, rate, warmup, 1, _LONGEST, found.stagger_jobs)
        point = Point(scenario, load, rate, sizes)
        self._plants[point], self._holdups[point], self._found[point] = plant, holdups, found
        return point

    def task_size(self, point: Point, order: Order) -> int:
        """Take enough to be worth the time to ready a plant."""
        seconds = cost.replication(self._plants[point], None, order.each, 0).seconds
        return math.ceil(_TASK_SECONDS / seconds)

    def run(self, parts: Sequence[OrderPart], stage: str) -> Procedure[list[Observed]]:
        """Run some parts, each as a task. All the runs of a point have one tick."""
        tasks = []
        for point, order, replications in parts:
            plan = self._plan(point, order)
            asked = [self._plants[point]], plan, range(1), replications
            tasks.append(Task(run.replicate, asked, len(replications) * order.each))
        label, observed = self.metric.removeprefix("cycle_time"), []
        for part, outcome in zip(parts, (yield Ask(tasks, stage)), strict=True):
            block = outcome.value
            self._signs[part.point].add(part.point.section(part.replications), block)
            names = f"held{label}", f"timed{label}", "finished", self.metric
            observed.append(plant_curve.observed(block, *names, float(block.values["tick"][0, 0])))
        return observed

    def shortfalls(self, point: Point, mean: Interval) -> Iterator[PointShortfall]:
        """Look for lots that are stuck, wip that drifts, and breakdowns that were hardly seen."""
        signs, kind = self._signs[point], self._plants[point].kind
        if signs.stuck:
            load = "that model.load" if kind == "factory" else "arrivals at that rate"
            fix = f'To see why, run a study of kind = "replicate" with {load}.'
            lots = f"{WORDS[kind].lot.capitalize()}s"
            yield PointShortfall(f"{lots} stop moving or pile up", fix=fix)
            return
        yield from self._unsettled(point)
        kinds = breakdowns(self._plants[point])
        if found := rare_breakdowns(kinds, signs.time, mean.half_width):
            yield plant_curve.rare(min(one.expected for one in found), point)
        gains = [*map(math.fsum, signs.gains.values())]
        gain, chance = mean_interval(gains, _SURE)
        if abs(gain) > max(chance, _NOTICEABLE * signs.wip / len(gains)):
            fix = (
                f"The {kind} is overloaded or its warm-up too short. Give lower study.loads, or a "
                "long study.warmup."
            )
            yield PointShortfall("Wip still drifts", fix=fix)


def _holdups(plant: PlantSpec, static: Loading) -> Iterator[Holdup]:
    counts = collections.defaultdict[tuple[int, Distribution], float](float)
    for (number, _), share in demand(plant).mix.items():
        product = plant.products[number]
        for step, count in zip(product.route, visits(product), strict=True):
            if long_tailed(step.time):
                counts[step.group, step.time] += share * count
    for (number, time), count in counts.items():
        yield Holdup(time, count, plant.groups[number].machines, static.usages[number].load)
    for group, usage in zip(plant.groups, static.usages, strict=False):
        for stop in group.stops:
            if stop.breakdown and stop.between.random and usage.utilisation:
                pace = 1.0 if stop.clock == "calendar" else usage.utilisation
                rate = group.machines / (stop.between.mean / pace + stop.duration.mean)
                yield Holdup(stop.duration, rate / static.rate, group.machines, usage.load)
