"""A line at each load: its arrivals are made quicker or slower."""

import collections
import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.random.distributions import constant
from parsim.kernels.simd import LANES
from parsim.kernels.tally import sketch
from parsim.kernels.tally.block import Block
from parsim.models.line import findings
from parsim.models.line.cost import default_most_jobs
from parsim.models.line.lines import Lines, lines_of
from parsim.models.line.model import LineModel
from parsim.models.line.path.stability import overload
from parsim.models.line.rare_events import rare_failures
from parsim.models.line.recursion.cost import step_seconds
from parsim.models.line.replications import run
from parsim.models.line.replications.plan import Plan
from parsim.models.line.spec import LineSpec
from parsim.models.line.warmup import pilot_run
from parsim.models.line.warmup.sizes import SPAN_MARGIN
from parsim.models.plant import curve as plant_curve
from parsim.models.plant.holdups import Holdup, Holdups, long_tailed
from parsim.models.plant.warmups import FoundWarmup
from parsim.stats.intervals import Interval
from parsim.studies.collector import Collector
from parsim.studies.curve.loader import OrderPart, PointShortfall, Subject
from parsim.studies.curve.point import Observed, Point
from parsim.studies.curve.sizes import Order, sizes_of
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Estimate

_LONGEST = 10**6
_TASK_SECONDS = 0.1
_FEWEST_TASKS, _SKETCHING_SECONDS = 32, 4.0
_CAPACITY_JOBS, _CAPACITY_WORK = 1e4, 2**28
"""Over the squared idle share of the top load, the jobs that find a capacity to about 2% of that
share. They have at most so many operations."""


def capacity(line: LineSpec, seed: int, top: float, confidence: float) -> Estimate:
    """Return the most that a line can make. If blocking has a say, that is measured."""
    flooded = dataclasses.replace(line, arrivals=constant(max(line.paces) / 2))
    jobs = min(_CAPACITY_JOBS / ((1 - top) * (1 - top)), _CAPACITY_WORK / len(line.stations))
    found = overload(flooded, seed, 16 * jobs, confidence)  # It takes a sixteenth.
    assert found
    return found.capacity


class LineLoader(plant_curve.PlantLoader):
    """A job's lines. One without arrivals is given Poisson ones."""

    metric = "cycle_time"

    def __init__(self, job: JobSpec[LineModel, CurveSpec]) -> None:
        super().__init__(job.seed, job.study)
        self._given = [scenario.line for scenario in job.model.scenarios]
        self._lines: dict[Point, LineSpec] = {}

    def preparation(self) -> Task:
        return Task(run.load_kernels)

    def find_capacity(self, collector: Collector) -> Procedure[list[Subject]]:
        """Find the capacities, and then a warm-up for each load."""
        study, loads = self._study, self._study.loads
        asked = self._seed, loads[-1], study.confidence
        tasks = [Task(capacity, (line, *asked)) for line in self._given]
        capacities = [outcome.value for outcome in (yield Ask(tasks, "Finding the capacity"))]
        if not all(line.arrivals for line in self._given):
            collector.add(findings.arrivals_assumed())
        tasks = [
            Task(pilot_run.find_warmup, (fed, self._seed, bool(study.horizon), _LONGEST))
            for line, most in zip(self._given, capacities, strict=True)
            for fed in (line.fed(load * most.value.estimate) for load in loads)
        ]
        subjects = []
        for i, warmups in enumerate((yield from self._find_warmups(tasks))):
            line, most = self._given[i], capacities[i]
            points = [
                self._point(i, load, load * most.value.estimate, found)
                for load, found in zip(loads, warmups, strict=True)
            ]
            subjects.append(Subject(most, points, plant_curve.fixed(default_most_jobs(line))))
            if most.value.half_width >= (1 - loads[-1]) * most.value.estimate:
                collector.add(findings.capacity_uncertain(), [i])
        return subjects

    def point_below(self, above: Point, load: float) -> Point:
        rate = above.throughput / above.load * load
        return self._point(above.scenario, load, rate, self._found[above])

    def _point(self, scenario: int, load: float, rate: float, found: FoundWarmup) -> Point:
        line = self._given[scenario].fed(rate)
        holdups = Holdups(_holdups(line, rate), load, rate)
        work = math.fsum(station.service.mean for station in line.stations)
        warmup = max(found.jobs, SPAN_MARGIN * math.ceil(holdups.backlog(work)))
        warmup += math.ceil(rate * line.transit) if self._study.horizon else 0
        sizes = sizes_of(self._study, rate, warmup, SPAN_MARGIN, _LONGEST, found.stagger_jobs)
        point = Point(scenario, load, rate, sizes._replace(lanes=True))
        self._lines[point], self._holdups[point], self._found[point] = line, holdups, found
        return point

    def task_size(self, point: Point, order: Order) -> int:
        """Take whole sets of lanes, unless those take very long."""
        seconds = order.each * step_seconds(self._lines[point])
        if run.together(seconds) == 1:
            return 1
        if not self._study.quantiles:
            return LANES * math.ceil(_TASK_SECONDS / seconds / LANES)
        # Any task sends a sketch for each section, 1 MB in all. So a large order has long ones.
        sets = order.runs * point.sections // LANES // _FEWEST_TASKS
        return LANES * max(1, min(sets, int(_SKETCHING_SECONDS / seconds / LANES)))

    def run(self, parts: Sequence[OrderPart], stage: str) -> Procedure[list[Observed]]:
        tasks, units, given = [], [], {}
        for point, order, replications in parts:
            if point not in given:
                lines = lines_of([self._lines[point]])
                plan = Plan(**vars(self._plan(point, order)), stations=False)
                given[point] = lines, plan, float(run.ticks(lines, plan)[0])
            lines, plan, unit = given[point]
            asked = lines, plan, range(1), replications, self._study.runs_per_observation
            cost = len(replications) * order.each
            if plan.quantiles and len(replications) > LANES:
                tasks.append(Task(_by_section, (point.sections, *asked), cost))
            else:
                tasks.append(Task(run.replicate, asked, cost))
            units.append(unit)
        blocks = [outcome.value for outcome in (yield Ask(tasks, stage))]
        return [
            plant_curve.observed(block, "held", "jobs", "jobs", "cycle_time", unit)
            for block, unit in zip(blocks, units, strict=True)
        ]

    def shortfalls(self, point: Point, mean: Interval) -> Iterator[PointShortfall]:
        """Look for pilots that did not settle, and failures that the runs have hardly seen."""
        yield from self._unsettled(point)
        known = {"cycle_time": mean, "throughput": Interval(point.throughput, point.throughput)}
        if found := rare_failures(self._lines[point], point.measured, known):
            yield plant_curve.rare(found.expected, point)


def _holdups(line: LineSpec, rate: float) -> Iterator[Holdup]:
    for station, count in collections.Counter(line.stations).items():
        where = station.machines, rate * station.pace
        if long_tailed(station.service):
            yield Holdup(station.service, count, *where)
        for stop in station.stoppages:
            yield Holdup(stop.time, count * stop.per_job, *where)


def _by_section(
    sections: int, lines: Lines, plan: Plan, scenarios: range, replications: range, turn: int
) -> Block:
    """Run a set of lanes at a time, and merge the sketches of each section's turns."""
    sets = (replications[at : at + LANES] for at in range(0, len(replications), LANES))
    blocks = [run.replicate(lines, plan, scenarios, some, turn) for some in sets]
    turns = [one for block in blocks for one in block.sketches["cycle_time"][0]]
    merged = [sketch.merged(turns[i::sections]) for i in range(min(sections, len(turns)))]
    values = {name: np.hstack([b.values[name] for b in blocks]) for name in blocks[0].values}
    return Block(scenarios, replications, values, {}, {"cycle_time": [merged]}, turn)
