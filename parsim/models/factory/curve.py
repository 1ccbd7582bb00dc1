"""A factory at each load: its releases are made quicker or slower."""

import collections
import dataclasses
import math
from collections.abc import Iterator, Sequence

from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.random.distributions import Distribution
from parsim.kernels.tally.block import Block
from parsim.models.factory import findings
from parsim.models.factory.capacity import Loading, cost, loading
from parsim.models.factory.capacity.demand import demand, visits
from parsim.models.factory.capacity.waits import breakdowns
from parsim.models.factory.cost import MOST_LOT_STEPS, factory_at, steps_per_lot
from parsim.models.factory.model import FactoryModel
from parsim.models.factory.rare_events import rare_breakdowns
from parsim.models.factory.replications import run
from parsim.models.factory.replications.windows import with_any
from parsim.models.factory.replicator import pilot_run
from parsim.models.factory.spec import FactorySpec
from parsim.models.plant import curve as plant_curve
from parsim.models.plant.holdups import Holdup, Holdups, long_tailed
from parsim.models.plant.warmups import FoundWarmup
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


class FactoryLoader(plant_curve.PlantLoader):
    """A job's factories. Their capacity is the static one, as for `model.load`."""

    def __init__(self, job: JobSpec[FactoryModel, CurveSpec]) -> None:
        super().__init__(job.seed, job.study)
        self._scenarios = job.model.scenarios
        self.metric = self._study.metric or "cycle_time"
        self._factories: dict[Point, FactorySpec] = {}
        self._signs = collections.defaultdict[Point, _Signs](_Signs)

    def preparation(self) -> Task:
        return Task(run.load_kernels)

    def find_capacity(self, collector: Collector) -> Procedure[list[Subject]]:
        """Find a warm-up for each load. Leave out the loads at which a queue keeps growing.

        The static capacity may be out of reach, so there are pilots even with a given warm-up.
        """
        study, loads = self._study, self._study.loads
        given = map(self._scenarios.factory, range(len(self._scenarios)))
        factories = [factory_at(factory, load) for factory in given for load in loads]
        asked = self._seed, math.inf, bool(study.horizon)
        tasks = [
            Task(pilot_run.find_warmup, (f, *asked, _LONGEST / loading(f).rate)) for f in factories
        ]
        subjects = []
        for i, warmups in enumerate((yield from self._find_warmups(tasks))):
            own, points, growing = factories[i * len(loads) : (i + 1) * len(loads)], [], {}
            for load, factory, found in zip(loads, own, warmups, strict=True):
                if found.growing is None:
                    points.append(self._point(i, load, factory, found))
                else:
                    growing[load] = factory.groups[found.growing].name
            if growing:
                group = growing[min(growing)]
                collector.add(findings.loads_out_of_reach(group=group, loads=[*growing]), [i])
            static = Estimate(Interval(loading(own[0]).capacity, 0.0), 0, "static")
            most = plant_curve.fixed(MOST_LOT_STEPS / steps_per_lot(own[0]))
            subjects.append(Subject(static, points, most))
        releases = (release for factory in factories for release in factory.releases)
        if any(release.interval and not release.interval.random for release in releases):
            collector.add(findings.curve_may_be_jagged())
        return subjects

    def point_below(self, above: Point, load: float) -> Point:
        factory = factory_at(self._scenarios.factory(above.scenario), load)
        return self._point(above.scenario, load, factory, self._found[above])

    def _point(self, scenario: int, load: float, factory: FactorySpec, found: FoundWarmup) -> Point:
        static = loading(factory)
        rate = load * static.capacity
        holdups = Holdups(_holdups(factory, static), load, rate)
        warmup = max(found.jobs, math.ceil(holdups.backlog(cost.passage(factory))))
        sizes = sizes_of(self._study, rate, warmup, 1, _LONGEST, found.stagger_jobs)
        point = Point(scenario, load, rate, sizes)
        self._factories[point], self._holdups[point], self._found[point] = factory, holdups, found
        return point

    def task_size(self, point: Point, order: Order) -> int:
        """Take enough to be worth the time to ready a factory."""
        seconds = cost.replication(self._factories[point], None, order.each, 0).seconds
        return math.ceil(_TASK_SECONDS / seconds)

    def run(self, parts: Sequence[OrderPart], stage: str) -> Procedure[list[Observed]]:
        """Run some parts, each as a task. All the runs of a point have one tick."""
        tasks = []
        for point, order, replications in parts:
            plan = self._plan(point, order)
            asked = [self._factories[point]], plan, range(1), replications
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
        signs = self._signs[point]
        if signs.stuck:
            fix = 'To see why, run a study of kind = "replicate" with that model.load.'
            yield PointShortfall("Lots stop moving or pile up", fix=fix)
            return
        yield from self._unsettled(point)
        kinds = breakdowns(self._factories[point])
        if found := rare_breakdowns(kinds, signs.time, mean.half_width):
            yield plant_curve.rare(min(one.expected for one in found), point)
        gains = [*map(math.fsum, signs.gains.values())]
        gain, chance = mean_interval(gains, _SURE)
        if abs(gain) > max(chance, _NOTICEABLE * signs.wip / len(gains)):
            fix = (
                "The factory is overloaded or its warm-up too short. Give lower study.loads, or a "
                "long study.warmup."
            )
            yield PointShortfall("Wip still drifts", fix=fix)


def _holdups(factory: FactorySpec, static: Loading) -> Iterator[Holdup]:
    counts = collections.defaultdict[tuple[int, Distribution], float](float)
    for (number, _), share in demand(factory).mix.items():
        product = factory.products[number]
        for step, count in zip(product.route, visits(product), strict=True):
            if long_tailed(step.time):
                counts[step.group, step.time] += share * count
    for (number, time), count in counts.items():
        yield Holdup(time, count, factory.groups[number].machines, static.usages[number].load)
    for group, usage in zip(factory.groups, static.usages, strict=False):
        for stop in group.stops:
            if stop.breakdown and stop.between.random and usage.utilisation:
                pace = 1.0 if stop.clock == "calendar" else usage.utilisation
                rate = group.machines / (stop.between.mean / pace + stop.duration.mean)
                yield Holdup(stop.duration, rate / static.rate, group.machines, usage.load)
