"""A python model at each load: one of its parameters is set to the throughput."""

import collections
import functools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from parsim.core.words import some_of
from parsim.core.work import Procedure, Task
from parsim.errors import InputError
from parsim.kernels.tally import reals
from parsim.kernels.tally.block import Block, quantile_name
from parsim.models.python import findings
from parsim.models.python.model import FunctionModel
from parsim.models.python.replay import replicated
from parsim.models.python.replicator import FunctionReplicator
from parsim.stats.intervals import Interval
from parsim.stats.samples import unseen_chance
from parsim.studies.collector import Collector
from parsim.studies.curve.keys import MOST_CALLS
from parsim.studies.curve.loader import OrderPart, PointShortfall, Subject
from parsim.studies.curve.point import PILOT, Observed, Point
from parsim.studies.curve.sizes import Order, Sizes
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Estimate
from parsim.studies.replicate import returned, returns
from parsim.studies.replicate.keys import FEWEST_CALLS
from parsim.studies.replicate.store import Part

_TASKS = 16
"""In a section and a round. Up to so many runs, each is a task, as it could last for hours."""
_FEWEST_VALUED = 30


class FunctionLoader:
    """A job's function. Each observation that it returns counts as a job, as does a lone number."""

    queues, merged = False, staticmethod(reals.merged)

    def __init__(self, job: JobSpec[FunctionModel, CurveSpec], stored: Iterable[Block]) -> None:
        self._job, self._study, self._loaded = job, job.study, replicated(job)
        self._runner = FunctionReplicator(self._loaded)
        self._stored = {(block.scenarios, block.replications): block for block in stored}
        self.metric = ""
        self._left_out = collections.Counter[str]()
        """The sums of all the blocks, which count what was dropped from the model's results."""
        self._presence = np.zeros((2, len(self._loaded.scenarios)), np.int64)
        """The metric's `returns.presence`, at each load of each scenario."""

    def preparation(self) -> Task:
        return self._runner.preparation()

    def find_capacity(self, collector: Collector) -> Procedure[list[Subject]]:
        """Call the function once at each load, to see what it returns and how much."""
        study, loads = self._study, self._study.loads
        assert study.capacity
        where = [(i, load) for i in range(len(self._job.scenarios)) for load in loads]
        parts = [(self._scenario(*own), range(PILOT, PILOT + 1)) for own in where]
        blocks = yield from self._blocks(parts, "Trying each load")
        tried = blocks
        if not self._chosen(tried):  # It may be returned only now and then.
            more = [(parts[-1][0], range(PILOT + 1, PILOT + _FEWEST_VALUED))]
            tried = blocks + (yield from self._blocks(more, "Looking for the metric"))
        if not (metric := self._chosen(tried)):
            raise self._no_metric(tried)
        self.metric, observes = metric, any(metric in block.sizes for block in tried)
        points = []
        for (i, load), block in zip(where, blocks, strict=True):
            jobs = self._observed(block).jobs
            sizes = Sizes(
                0, 0, jobs, jobs, fixed=True, firm=True, guessed=observes, fewest_runs=FEWEST_CALLS
            )
            points.append(Point(i, load, load * study.capacity, sizes))
        if not observes:
            if study.quantiles:
                raise self._fault(
                    "study.quantiles",
                    f'need observations, but the model returns one number for "{self.metric}". '
                    "Return the list of them in place of their mean.",
                )
            if study.budget:
                collector.add(findings.budget_counts_calls())
        owns = [points[first : first + len(loads)] for first in range(0, len(points), len(loads))]
        given = Estimate(Interval(study.capacity, 0.0), 0, "given")
        return [Subject(given, own, functools.partial(_most_jobs, own[-1])) for own in owns]

    def point_below(self, above: Point, load: float) -> Point:
        """Return a point at one more load, whose calls are taken to be like a higher one's."""
        assert self._study.capacity
        return Point(above.scenario, load, load * self._study.capacity, above.sizes)

    def task_size(self, point: Point, order: Order) -> int:
        """Put few calls in a task. The pool joins short tasks."""
        return math.ceil(order.runs / _TASKS)

    def run(self, parts: Sequence[OrderPart], stage: str) -> Procedure[list[Observed]]:
        own = [(self._scenario(point.scenario, point.load), runs) for point, _, runs in parts]
        blocks = yield from self._blocks(own, stage)
        for block in blocks:
            self._left_out.update({name: int(each.sum()) for name, each in block.sums.items()})
            for total, own in zip(
                self._presence, returns.presence(block.sums, self.metric), strict=True
            ):
                total[block.scenarios] += own
        self._runner.require_key(self.metric, *self._presence)
        return [*map(self._observed, blocks)]

    def finish(self, points: Sequence[Point], collector: Collector) -> None:
        """Say what was left out of the model's results."""
        returned.left_out(self._left_out, collector)
        calls = sum(point.runs * point.sections for point in points)
        if lacking := calls - sum(point.valued for point in points):
            collector.add(
                findings.calls_without_value(metric=self.metric, lacking=lacking, calls=calls)
            )

    def unseen(self, point: Point, points: Sequence[Point]) -> tuple[float, float]:
        """If all a point's calls agree, allow for one like those at the loads where they vary.

        If none varies, 0 and 1 are taken to be the answers to a question of yes or no.
        """
        if (value := point.lowest) < point.highest:
            return 0.0, 0.0
        others = [end for p in points if p.lowest < p.highest for end in (p.lowest, p.highest)]
        if not others and all(p.lowest in (0, 1) for p in points):
            others = [0.0, 1.0]
        chance = unseen_chance(point.valued, self._study.confidence)
        return chance * (value - min([value, *others])), chance * (max([value, *others]) - value)

    def shortfalls(self, point: Point, mean: Interval) -> Iterator[PointShortfall]:
        """Look for calls that so seldom have a value that few of them count."""
        if point.valued < min(_FEWEST_VALUED, point.runs * point.sections / 2):
            jobs = point.measured * _FEWEST_VALUED / point.valued
            yield PointShortfall(f"Too few calls have a value for {self.metric}", jobs)

    def _scenario(self, scenario: int, load: float) -> range:
        """Return the scenario that stands for one of the job's at a load."""
        number = self._study.number(scenario, load)
        return range(number, number + 1)

    def _blocks(self, parts: list[Part], stage: str) -> Procedure[list[Block]]:
        missing = [part for part in parts if part not in self._stored]
        fresh = iter((yield from self._runner.run(missing, stage)) if missing else ())
        return [self._stored.pop(part) if part in self._stored else next(fresh) for part in parts]

    def _names(self, blocks: Sequence[Block]) -> list[str]:
        """Return the metrics that some calls have returned."""
        runs = self._loaded.study
        derived = {
            quantile_name(name, q) for b in blocks for name in b.sizes for q in runs.quantiles
        }
        returned = dict.fromkeys(name for block in blocks for name in block.values)
        return [name for name in returned if name not in derived]

    def _chosen(self, blocks: Sequence[Block]) -> str | None:
        names, given = self._names(blocks), self._study.metric
        wanted = given or (names[0] if len(names) == 1 else "cycle_time")
        return wanted if wanted in names else None

    def _no_metric(self, blocks: Sequence[Block]) -> InputError:
        names, given = self._names(blocks), self._study.metric
        if not names:
            return self._fault(
                "model.function", "returned no number in its first calls. Return one."
            )
        cause = (
            f'"{given}" is not returned' if given else 'is missing, and there is no "cycle_time"'
        )
        known = some_of([f'"{name}"' for name in names], 10)
        return self._fault("study.metric", f"{cause}. Name one of the model's metrics: {known}.")

    def _observed(self, block: Block) -> Observed:
        """Return a block's metric. A call with no value is left out, and counts as one job."""
        (values,) = block.values.get(self.metric, np.full((1, len(block.replications)), np.nan))
        (sizes,) = block.sizes.get(self.metric, np.ones((1, len(values))))
        counts = np.where(np.isnan(values), 0.0, sizes)
        sketches = block.sketches.get(self.metric, []) if self._study.quantiles else []
        totals = np.where(counts > 0, values, 0.0) * counts
        return Observed(totals, counts, int(np.maximum(1, counts).sum()), [*filter(None, sketches)])

    def _fault(self, key: str, text: str) -> InputError:
        return InputError(f"{self._job.source}: {key}: {text}")


def _most_jobs(highest: Point) -> float:
    """Return the jobs of the most calls, were they like those so far at the highest load."""
    return MOST_CALLS * highest.sizes.least
