"""How a model gives one metric, of any scenarios."""

import dataclasses
import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from parsim.core.words import some_of
from parsim.core.work import Procedure
from parsim.errors import InputError, ParsimError
from parsim.kernels.tally import reals
from parsim.kernels.tally.block import Block, sections
from parsim.stats.samples import Reals
from parsim.stats.selection.steps import DesignNumbers
from parsim.studies.replicate import returns
from parsim.studies.replicate.keys import FEWEST_CALLS
from parsim.studies.replicate.replicator import Replicator
from parsim.studies.replicate.store import Merger
from parsim.studies.select.pooling import Measure, Sample, side_by_side, stacked
from parsim.studies.select.spec import SelectJob

Call = Callable[[range, int], Sample]
"""Runs some replications, which are cut into sections at each multiple of a length."""

_LARGEST = 1e100
COSTED = 10
"""A replication's time is estimated from so many scenarios."""


class Unobserved(ParsimError):
    """A scenario has no value of the metric. The arguments are its number and replications."""


class _Immense(ParsimError):
    """A metric's cube would overflow. The arguments are the scenario's number and the value."""


class Observer(ABC):
    """A job's scenarios, with one warm-up."""

    seconds: float | None = None
    """About how long a replication takes, if that is known before it runs."""
    draws = 0
    """If designs share their draws, making those takes as long as so many more designs would."""
    width = 1
    """If designs share their draws, fewer replications than this take as long."""
    lanes = 1
    """A task does best with a multiple of this many replications."""

    def __init__(self, job: SelectJob, merged: Merger, *, may_be_share: bool) -> None:
        self._job, self._study = job, job.study
        sign = 1.0 if job.study.goal == "max" else -1.0
        self.measure = Measure(sign, may_be_share, next(iter(job.study.levels), None), merged)

    @abstractmethod
    def call(self, designs: DesignNumbers) -> Call:
        """Return what a task calls to observe these scenarios."""

    @abstractmethod
    def fewest(self) -> Reals:
        """Return how many replications each scenario needs, to have shown its rare events."""

    def check_metric(self, replication: int) -> Procedure[None]:
        """Raise `InputError` if the model has no such metric. Call it if nothing had a value."""
        yield from ()

    def note_presence(self, designs: DesignNumbers, presence: Reals) -> None:
        """Raise `ParsimError` once the metric is a number that a scenario returns only at times."""
        return

    def explain(self, error: ParsimError) -> Procedure[ParsimError]:
        """Return an error as the user should hear of it."""
        yield from ()
        if not isinstance(error, Unobserved):
            return error
        return self._fault(
            f"{self._no_value(error)}, as nothing that it counts finished, or no time passed. "
            f"Make study.{self._study.length_key} greater, or run a replicate study of that "
            "scenario to see whether it stalls."
        )

    def _no_value(self, error: Unobserved) -> str:
        name = self._job.scenarios.name(error.args[0])
        return f'has no value in any of {error.args[1]:,} replications of the scenario "{name}"'

    def _fault(self, text: str) -> InputError:
        return InputError(f'{self._job.source}: study.metric: "{self._study.metric}" {text}')

    def _in_runs(self, designs: DesignNumbers, call_of: Callable[[range], Call]) -> Call:
        """Return one call, out of one for each run of consecutive scenarios."""
        edges = np.flatnonzero(np.diff(designs, prepend=-2, append=-2) != 1).tolist()
        runs = [range(designs[a], designs[b - 1] + 1) for a, b in itertools.pairwise(edges)]
        return functools.partial(_in_turn, [*map(call_of, runs)])


class BlackBoxObserver(Observer):
    """Observes any model through its replicator."""

    def __init__(self, job: SelectJob, replicator: Replicator) -> None:
        super().__init__(job, reals.merged, may_be_share=True)
        self._replicator = replicator

    def call(self, designs: DesignNumbers) -> Call:
        metric, levels = self._study.metric, self._study.levels
        plan = dataclasses.replace(self._replicator.plan, quantiles=levels)
        sides = functools.partial(_returned, metric)
        sketched = metric.rpartition("_q")[0] if levels else None

        def call_of(scenarios: range) -> Call:
            run = self._replicator.call(plan, scenarios, 0, None)
            return functools.partial(from_blocks, run, sides, metric, sketched)

        return self._in_runs(designs, call_of)

    def fewest(self) -> Reals:
        return np.full(len(self._job.scenarios), float(FEWEST_CALLS))

    def check_metric(self, replication: int) -> Procedure[None]:
        part = range(1), range(replication, replication + 1)
        (block,) = yield from self._replicator.run([part], "Looking for the metric")
        sequence = self._study.metric.rpartition("_q")[0]
        if block.values and self._study.metric not in block.values and sequence not in block.sizes:
            raise self._fault(
                f'was not returned in the scenario "{self._job.scenarios.name(0)}", which gave '
                f"{some_of(list(block.values), 20)}. Name a metric that the model returns."
            )

    def explain(self, error: ParsimError) -> Procedure[ParsimError]:
        yield from ()
        if isinstance(error, Unobserved):
            return self._fault(
                f"{self._no_value(error)}. Have the model return it there, or leave that "
                "scenario out."
            )
        if isinstance(error, _Immense):
            name, value = self._job.scenarios.name(error.args[0]), error.args[1]
            return self._fault(
                f'is {value:g} in the scenario "{name}", which is past the limit of {_LARGEST:g}. '
                "Use another unit, or a smaller penalty."
            )
        return error


def _in_turn(calls: Sequence[Call], replications: range, section: int) -> Sample:
    sample: Sample = stacked([call(replications, section) for call in calls])
    return sample


def in_sections(above: Reals, below: Reals, replications: range, section: int) -> Sample:
    """Add up the two sides of a ratio, which have a column for each replication."""
    if section > 1:
        starts = [part.start - replications.start for part in sections(replications, section)]
        above, below = (np.add.reduceat(side, starts, axis=1) for side in (above, below))
    return Sample(above, below, [], np.ones(len(above)), np.zeros((len(above), 2)))


def from_blocks(
    run: Callable[[range], Block],
    sides: Callable[[Block], tuple[Reals, Reals]],
    metric: str,
    sketched: str | None,
    replications: range,
    section: int,
) -> Sample:
    """Observe a model whose blocks have one sketch for each scenario, of all their replications."""

    def presence(block: Block) -> Reals:
        zeros = np.zeros(len(block.scenarios))
        return np.column_stack([zeros + own for own in returns.presence(block.sums, metric)])

    if not sketched:
        block = run(replications)
        return in_sections(*sides(block), replications, section)._replace(presence=presence(block))
    parts = []
    for some in sections(replications, section):
        block = run(some)
        above, below = (side.sum(axis=1, keepdims=True) for side in sides(block))
        sketches = [[one] for one in block.sketches.get(sketched, [None] * len(above))]
        parts.append(Sample(above, below, sketches, np.ones(len(above)), presence(block)))
    return side_by_side(parts)


def _returned(metric: str, block: Block) -> tuple[Reals, Reals]:
    """Return the sum of each call's observations, and their count. A plain number is one."""
    shape = len(block.scenarios), len(block.replications)
    values = block.values.get(metric, np.full(shape, np.nan))
    if (immense := np.abs(values) > _LARGEST).any():
        row, column = np.argwhere(immense)[0]
        raise _Immense(block.scenarios[row], float(values[row, column]))
    sizes = np.where(np.isnan(values), 0.0, np.maximum(block.sizes.get(metric, 1), 1))
    return np.nan_to_num(values) * sizes, sizes
