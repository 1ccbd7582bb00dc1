"""A python model at each load: one of its parameters is set to the throughput."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from parsim.errors import InputError
from parsim.models.function import reals
from parsim.stats.intervals import Interval
from parsim.studies.curve.model import Part, Subject, study_of
from parsim.studies.curve.point import PILOT, Point, Seen
from parsim.studies.curve.sizes import Order, Sizes
from parsim.studies.curve_spec import MOST_CALLS
from parsim.studies.findings import Estimate
from parsim.studies.remarks import Remarks
from parsim.studies.replicate import function, ledger
from parsim.studies.replicate_spec import ReplicateSpec
from parsim.studies.specs import JobSpec
from parsim.tally.block import Block, quantile_name
from parsim.words import some_of
from parsim.work import Procedure, Task

_TASKS = 16
"""In a section and a round. Up to so many runs, each is a task, as it could last for hours."""


class FunctionModel:
    """A job's function. Each observation that it returns counts as a job, as does a lone number."""

    least, merged = -math.inf, staticmethod(reals.merged)

    def __init__(self, job: JobSpec, stored: Iterable[Block]) -> None:
        self._job, self._study, self._loaded = job, study_of(job), job.replicated
        self._runner = function.FunctionModel(self._loaded)
        self._stored = {(block.scenarios, block.replications): block for block in stored}
        self.metric = ""

    def preparation(self) -> Task:
        """Return the task that loads the model."""
        return self._runner.preparation()

    def scout(self, said: Remarks) -> Procedure[list[Subject]]:
        """Call it once at each load, to see what it returns and how much."""
        study, loads = self._study, self._study.loads
        assert study.capacity
        parts = [
            (range(n, n + 1), range(PILOT, PILOT + 1)) for n in range(len(self._loaded.scenarios))
        ]
        blocks = yield from self._blocks(parts, "Trying each load")
        self.metric = self._chosen(blocks[0])
        points = []
        for n, block in enumerate(blocks):
            jobs, load = self._seen(block).jobs, loads[n % len(loads)]
            sizes = Sizes(0, 0, jobs, jobs, fixed=True, firm=True, guessed=bool(block.sizes))
            points.append(Point(n, load, load * study.capacity, sizes))
        if self.metric not in blocks[0].sketches:
            if study.quantiles:
                raise self._fault(
                    "study.quantiles",
                    f'need observations, but the model returns one number for "{self.metric}". '
                    "Return the list of them in place of their mean.",
                )
            if study.budget:
                said.notes.append("The model returns one number, so study.budget counts its calls.")
        owns = [points[first : first + len(loads)] for first in range(0, len(points), len(loads))]
        given = Estimate(Interval(study.capacity, 0.0), 0, "given")
        return [Subject(given, own, MOST_CALLS * own[-1].sizes.least) for own in owns]

    def task_size(self, point: Point, order: Order) -> int:
        """Take few. The pool joins short tasks."""
        return math.ceil(order.runs / _TASKS)

    def run(self, parts: Sequence[Part], stage: str) -> Procedure[list[Seen]]:
        """Run some parts, each as a task."""
        own = [(range(point.number, point.number + 1), runs) for point, _, runs in parts]
        return [*map(self._seen, (yield from self._blocks(own, stage)))]

    def doubts(self, point: Point, mean: Interval) -> Iterator[str]:
        """Look for a model that seeds itself, or keeps something between replications."""
        if not mean.half_width and mean.estimate:
            yield (
                "All the replications at {} gave the same value, so the band has no width there. "
                "The model may be seeding itself: remove its seed, and draw from rng."
            )

    def _blocks(self, parts: list[ledger.Part], stage: str) -> Procedure[list[Block]]:
        missing = [part for part in parts if part not in self._stored]
        fresh = iter((yield from self._runner.run(missing, stage)) if missing else ())
        return [self._stored.pop(part) if part in self._stored else next(fresh) for part in parts]

    def _chosen(self, block: Block) -> str:
        runs = self._loaded.study
        assert isinstance(runs, ReplicateSpec)
        derived = {quantile_name(name, q) for name in block.sketches for q in runs.quantiles}
        names = [name for name in block.values if name not in derived]
        given = self._study.metric
        if not given and len(names) == 1:
            return names[0]
        if (given or "cycle_time") in names:
            return given or "cycle_time"
        cause = (
            f'"{given}" is not returned' if given else 'is missing, and there is no "cycle_time"'
        )
        known = some_of([f'"{name}"' for name in names], 10)
        raise self._fault("study.metric", f"{cause}. Name one of the model's metrics: {known}.")

    def _seen(self, block: Block) -> Seen:
        (values,) = block.values.get(self.metric, [np.full(1, np.nan)])
        if np.isnan(values).any():
            name = self._loaded.scenarios.name(block.scenarios[0])
            raise self._fault(
                "study.metric",
                f'"{self.metric}" was not returned in the scenario "{name}". Return it every time.',
            )
        (counts,) = block.sizes.get(self.metric, np.ones((1, len(values))))
        sketches = block.sketches.get(self.metric, []) if self._study.quantiles else []
        return Seen(values * counts, counts.astype(np.float64), int(counts.sum()), sketches)

    def _fault(self, key: str, text: str) -> InputError:
        return InputError(f"{self._job.source}: {key}: {text}")
