"""From the observations that a procedure wants, to tasks and back.

How a step is cut into tasks depends on the job alone. So its sums are the same on any pool, and a
resumed run finds each task again.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from parsim.core.work import Ask, Procedure, Task
from parsim.errors import ParsimError
from parsim.kernels.tally.block import sections
from parsim.stats.samples import Reals
from parsim.stats.selection.steps import Seen, Step, Steps, Want, power_of_two
from parsim.studies.select.observer import Call, Observer, Unobserved
from parsim.studies.select.outlook import Outlook
from parsim.studies.select.pooling import (
    Measure,
    PooledSample,
    Sample,
    pooled,
    side_by_side,
    stacked,
)
from parsim.studies.select.spec import SelectJob
from parsim.studies.select.standings import Standings

T = TypeVar("T")

_SHORTEST_SECONDS, _TASK_SECONDS = 0.015, 0.1
_FEW_TASKS, _TASKS = 32, 16_384
"""A step has about so many tasks at least, and at most, unless they would be too small or large."""
_MOST_VALUES = 2**19
_SHARING = 8192
"""A task's draws cost next to nothing once so many designs share them."""
_DRAWS_SHARE = 16
"""A task has enough designs to take this many times as long as its draws, if there are so many."""
_MOST_SECTIONS, _MOST_SKETCHES = 2**16, 2**12
"""The most totals, or sketches, that a want sends to the driver. Tasks pool a larger one."""
_MOST_EMPTY = 1000
"""A scenario that has had no value in so many replications stops the run."""


class Sampler:
    """Observes a job's metric, with its sign turned if need be so that more is better."""

    def __init__(self, job: SelectJob, observer: Observer, workers: int) -> None:
        self.observer, self._study = observer, job.study
        self._outlook = Outlook(job.source, job.study, workers)
        self.fewest = observer.fewest()
        """The replications that each scenario needs, to have shown its rare events."""
        self._outlook.at_first(float(self.fewest.max()))
        self.spent, self.seconds = 0, 0.0
        """The replications so far, and the time that they took."""

    def follow(
        self, steps: Steps[T], stage: str, first: int, batch: int = 1
    ) -> Procedure[tuple[T, Standings]]:
        """Run a procedure. Its observations are batches of the replications from `first` on."""
        standings = Standings(self._study.scenarios, self.observer.measure)
        first += -first % batch  # Sections are cut at multiples of their length.
        answers: Sequence[Seen] | None = None
        while True:
            try:
                step = steps.send(answers)  # type: ignore[arg-type]
            except StopIteration as stop:
                return stop.value, standings
            opening = not self.spent
            found = yield from self._answer(step, first, batch, stage)
            answers = [
                self._seen(want, one, batch, standings)
                for want, one in zip(step.wants, found, strict=True)
            ]
            if opening:
                if not found[0].weights.any():
                    yield from self.observer.check_metric(first)
                self._outlook.after_first(float(answers[0].means.max()))
            for want in step.wants:
                yield from self.require_values(standings, want.designs, _MOST_EMPTY)

    def require_values(self, standings: Standings, designs: Any, patience: int) -> Procedure[None]:
        """Raise `InputError` if one of some scenarios has had no value in so many replications."""
        lacking = designs[standings.weights[designs] == 0]
        for design in lacking[standings.counts[lacking] >= patience].tolist():
            error = Unobserved(design, int(standings.counts[design]))
            raise (yield from self.observer.explain(error))

    def _seen(self, want: Want, found: PooledSample, batch: int, standings: Standings) -> Seen:
        """Return what the procedure is told. A job that gives a batch has fixed the first stage."""
        self.observer.note_presence(want.designs, found.presence)
        seen, means = found.seen, standings.add(want, found, batch)
        if not self._study.batch:
            seen = seen._replace(fewest=np.maximum(seen.fewest, self.fewest[want.designs] / batch))
        return seen._replace(means=means) if want.less is None else seen

    def _answer(
        self, step: Step, first: int, batch: int, stage: str
    ) -> Procedure[list[PooledSample]]:
        total = batch * sum(len(w.designs) * len(w.observations) for w in step.wants)
        pace = self.seconds / self.spent if self.spent else self.observer.seconds
        news = self._outlook.before(step, batch, self.spent, total, pace)
        size = self._size(step, batch)
        grids = [self._tasks(want, first, batch, size) for want in step.wants]
        tasks = [task for grid in grids for column in grid for task in column]
        stage += (
            f": {total:,} replications of {sum(len(w.designs) for w in step.wants):,} scenarios"
        )
        try:
            outcomes = yield Ask(tasks, stage, news)
        except ParsimError as error:
            raise (yield from self.observer.explain(error)) from error.__cause__
        self.spent += total
        self.seconds += sum(outcome.seconds for outcome in outcomes)
        values = (outcome.value for outcome in outcomes)
        return [
            self._gathered(want, batch, grid, values)
            for want, grid in zip(step.wants, grids, strict=True)
        ]

    def _gathered(
        self, want: Want, batch: int, grid: list[list[Task]], values: Iterator[Any]
    ) -> PooledSample:
        """Join the values of a want's tasks, which come next among some values."""
        if len(grid) > 1:
            columns = [stacked([Sample(*next(values)) for _ in column]) for column in grid]
            parts = [_pool(side_by_side(columns), self.observer.measure, *self._terms(want, batch))]
        else:
            parts = [next(values) for _ in grid[0]]
        whole: PooledSample = stacked(
            [PooledSample._make([*rest, Seen(*seen)]) for *rest, seen in parts]
        )
        return whole

    def _terms(self, want: Want, batch: int) -> tuple[int, int, bool, Reals | None, bool]:
        """Return the last arguments of `_pool`."""
        keep = self._study.scenarios <= _MOST_SKETCHES
        return len(want.observations), batch, want.each, want.less, keep

    def _size(self, step: Step, batch: int) -> int:
        """Return the work of a task, in the time that a replication of one design takes."""
        observer = self.observer
        total = sum(
            (len(want.designs) + observer.draws) * self._in_lanes(batch * len(want.observations))
            for want in step.wants
        )
        each = observer.seconds or math.inf
        worth = min(_TASK_SECONDS / each, max(_SHORTEST_SECONDS / each, total / _FEW_TASKS))
        return int(min(max(1, worth, total / _TASKS), _MOST_VALUES))

    def _in_lanes(self, replications: int) -> int:
        """On shared draws, fewer than a set take as long."""
        return max(replications, self.observer.width)

    def _tasks(self, want: Want, first: int, batch: int, size: int) -> list[list[Task]]:
        """Cut a want into columns of whole sections, and each by its designs, which share draws.

        The tasks of a lone column do the pooling themselves.
        """
        observer, designs, observations = self.observer, want.designs, want.observations
        section = batch * power_of_two(len(observations) / want.sections)
        whole = range(first + batch * observations.start, first + batch * observations.stop)
        cut = sections(whole, section)
        width = len(cut)
        if len(designs) * width <= (_MOST_SKETCHES if self._study.levels else _MOST_SECTIONS):
            unit = -(-observer.lanes // section)
            units = size // ((min(len(designs), _SHARING) + observer.draws) * unit * section)
            width = min(width, unit * max(1, units))
        length = min(len(whole), width * section)
        fewest = min(_DRAWS_SHARE * observer.draws, _MOST_VALUES // length)
        most = max(1, fewest, size // self._in_lanes(length))
        parts = np.array_split(designs, -(-len(designs) // most))
        calls, grid = [*map(observer.call, parts)], []
        terms = self._terms(want, batch) if width == len(cut) else None
        for at in range(0, len(cut), width):
            own = range(cut[at].start, cut[at : at + width][-1].stop)
            grid.append(
                [
                    Task(
                        _observe,
                        (call, own, section, observer.measure, terms),
                        len(some) * len(own),
                        key=(some, own, section, terms),
                    )
                    for call, some in zip(calls, parts, strict=True)
                ]
            )
        return grid


def _observe(
    call: Call, replications: range, section: int, measure: Measure, terms: Any
) -> tuple[Any, ...]:
    """Return the fields of a `Sample`, or of a `PooledSample` given the `terms` to pool on."""
    sample = call(replications, section)
    return _pool(sample, measure, *terms) if terms else tuple(sample)


def _pool(
    sample: Sample,
    measure: Measure,
    count: int,
    batch: int,
    each: bool,
    less: Reals | None,
    keep_sketches: bool,
) -> tuple[Any, ...]:
    """Return the fields of a `PooledSample`, as the plain values that a journal can hold."""
    values, weights, wholes, *rest, seen = pooled(sample, measure, count, batch, each, less)
    return values, weights, wholes if keep_sketches else [], *rest, tuple(seen)
