"""How each kind of model gives one metric, of any scenarios."""

import dataclasses
import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from parsim.core.words import some_of
from parsim.core.work import Procedure, WorkerLost
from parsim.errors import InputError, ParsimError
from parsim.kernels.tally import reals
from parsim.kernels.tally.block import Block, sections
from parsim.models.plant import rare_events
from parsim.models.python.faults import ReplicationFailed
from parsim.space.scenarios import FactoryScenarios, FunctionScenarios
from parsim.stats.samples import Reals
from parsim.stats.selection.steps import Designs
from parsim.studies.job import JobSpec
from parsim.studies.replicate import returns
from parsim.studies.replicate.spec import FEWEST_CALLS
from parsim.studies.replicate.store import Merger
from parsim.studies.select.pooling import Measure, Sample, side_by_side, stacked
from parsim.studies.select.spec import SelectSpec

Call = Callable[[range, int], Sample]
"""Runs some replications, which are cut into sections at each multiple of a length."""

_LARGEST = 1e100
_COSTED = 10
_DRAWS_IN_DESIGNS = 20
_LONGEST_SECONDS = 10.0
_LINES_AT_ONCE = 2**15


class Unobserved(ParsimError):
    """Its arguments are a scenario that has had no value of the metric, and its replications."""


class _Immense(ParsimError):
    """Its arguments are a scenario, and a value of the metric whose cube would overflow."""


class Observer(ABC):
    """A job's scenarios, with one warm-up."""

    seconds: float | None = None
    """About how long a replication takes, if that is known before it runs."""
    draws = 0
    """If designs share their draws, making those takes as long as so many more designs would."""
    lanes = 1
    """A task does best with a multiple of this many replications."""

    def __init__(self, job: JobSpec, merged: Merger, *, may_be_share: bool) -> None:
        assert isinstance(job.study, SelectSpec)
        self._job, self._study = job, job.study
        sign = 1.0 if job.study.goal == "max" else -1.0
        self.measure = Measure(sign, may_be_share, next(iter(job.study.levels), None), merged)

    @abstractmethod
    def call(self, designs: Designs) -> Call:
        """Return what a task calls to observe these scenarios."""

    @abstractmethod
    def fewest(self) -> Reals:
        """Return how many replications each scenario needs, to have shown its rare events."""

    def check_metric(self, replication: int) -> Procedure[None]:
        """Raise `InputError` if the model has no such metric. Call it if nothing had a value."""
        yield from ()

    def note_presence(self, designs: Designs, presence: Reals) -> None:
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

    def _in_runs(self, designs: Designs, call_of: Callable[[range], Call]) -> Call:
        """Return one call, out of one for each run of consecutive scenarios."""
        edges = np.flatnonzero(np.diff(designs, prepend=-2, append=-2) != 1).tolist()
        runs = [range(designs[a], designs[b - 1] + 1) for a, b in itertools.pairwise(edges)]
        return functools.partial(_in_turn, [*map(call_of, runs)])


def observer_of(job: JobSpec, model: Any) -> Observer:
    """Return a job's observer, given its `replicate` model once that has found the warm-up.

    Each imports its engine late, as a python model has no need of Numba.
    """
    if isinstance(job.scenarios, FunctionScenarios):
        return _FunctionObserver(job, model)
    kind = _FactoryObserver if isinstance(job.scenarios, FactoryScenarios) else _LineObserver
    assert isinstance(job.study, SelectSpec)
    return kind(job, dataclasses.replace(model.plan, quantiles=job.study.levels))


def _in_turn(calls: Sequence[Call], replications: range, section: int) -> Sample:
    sample: Sample = stacked([call(replications, section) for call in calls])
    return sample


def _in_sections(above: Reals, below: Reals, replications: range, section: int) -> Sample:
    """Add up the two sides of a ratio, which have a column for each replication."""
    if section > 1:
        starts = [part.start - replications.start for part in sections(replications, section)]
        above, below = (np.add.reduceat(side, starts, axis=1) for side in (above, below))
    return Sample(above, below, [], np.ones(len(above)), np.zeros((len(above), 2)))


def _from_blocks(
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
        return _in_sections(*sides(block), replications, section)._replace(presence=presence(block))
    parts = []
    for some in sections(replications, section):
        block = run(some)
        above, below = (side.sum(axis=1, keepdims=True) for side in sides(block))
        sketches = [[one] for one in block.sketches.get(sketched, [None] * len(above))]
        parts.append(Sample(above, below, sketches, np.ones(len(above)), presence(block)))
    return side_by_side(parts)


class _LineObserver(Observer):
    def __init__(self, job: JobSpec, plan: Any) -> None:
        from parsim.kernels.simd import LANES
        from parsim.kernels.tally import sketch
        from parsim.models.line.shared_draws.cost import shares_draws

        super().__init__(job, sketch.merged, may_be_share=False)
        self._plan = dataclasses.replace(plan, stations=False)
        lines = [job.lines[i].line for i in job.lines.sample(_COSTED)]
        self.seconds = max(self._study.replication_seconds(line, plan) for line in lines)
        if plan.common and all(shares_draws(line, plan, self._study.metric) for line in lines):
            self.draws = _DRAWS_IN_DESIGNS
        self.lanes = LANES if LANES * self.seconds < _LONGEST_SECONDS else 1

    def call(self, designs: Designs) -> Call:
        def call_of(some: Any, first: int) -> Call:
            build = self._job.lines.builder(some)
            return functools.partial(_of_lines, build, first, self._plan, self._study.metric)

        if self._plan.common:
            return call_of(designs, 0)
        return self._in_runs(designs, lambda some: call_of(np.array(some), some.start))

    def fewest(self) -> Reals:
        count = len(self._job.lines)
        parts = np.array_split(np.arange(count), -(-count // _LINES_AT_ONCE))
        lines = map(self._job.lines.lines, parts)
        return np.concatenate([rare_events.of_lines(some, self._study) for some in lines])


def _of_lines(
    build: Callable[[], Any], first: int, plan: Any, metric: str, replications: range, section: int
) -> Sample:
    """Observe some lines. Without common numbers, they are the scenarios from `first` on."""
    from parsim.models.line.replications.plan import RATIOS
    from parsim.models.line.replications.run import replicate, ticks
    from parsim.models.line.shared_draws.run import observe

    lines = build()
    if plan.common and metric in RATIOS:
        above, below = observe(lines, plan, metric, replications)
        return _in_sections(above, below, replications, section)
    block = replicate(lines, plan, range(first, first + len(lines)), replications, section)
    above, below = (block.values[name] for name in RATIOS.get(metric, RATIOS["cycle_time"]))
    sample = _in_sections(above, below, replications, section)
    if not plan.quantiles:
        return sample
    units = np.array(ticks(lines, plan), float)
    return sample._replace(sketches=block.sketches["cycle_time"], ticks=units)


class _FactoryObserver(Observer):
    def __init__(self, job: JobSpec, plan: Any) -> None:
        from parsim.kernels.tally import sketch
        from parsim.models.factory.capacity.cost import replication

        assert isinstance(job.study, SelectSpec)
        super().__init__(job, sketch.merged, may_be_share=job.study.metric.startswith("on_time"))
        self._plan = plan
        some = map(job.factories.factory, job.factories.sample(_COSTED))
        warmup = plan.warmup + plan.stagger / 2
        self.seconds = max(replication(f, plan.horizon, plan.jobs, warmup).seconds for f in some)

    def call(self, designs: Designs) -> Call:
        factory, terms = self._job.factories.factory, (self._plan, self._study.metric)
        return self._in_runs(
            designs,
            lambda some: functools.partial(_of_factories, [*map(factory, some)], some, *terms),
        )

    def fewest(self) -> Reals:
        factories = map(self._job.factories.factory, range(len(self._job.factories)))
        return np.array([rare_events.of_factory(factory, self._study) for factory in factories])


def _of_factories(
    factories: Any, scenarios: range, plan: Any, metric: str, replications: range, section: int
) -> Sample:
    from parsim.models.factory.replications.run import replicate
    from parsim.models.factory.replicator.metrics import ratio_of

    _, bracket, product = metric.partition("[")
    sketched = f"cycle_time{bracket}{product}" if plan.quantiles else None
    ticks = np.ones(len(scenarios))

    def sides(block: Block) -> tuple[Reals, Reals]:
        ticks[:] = block.values["tick"][:, 0]
        none = np.full(block.values["tick"].shape, np.nan)
        above, below = (block.values.get(name, none) for name in ratio_of(sketched or metric))
        lacking = np.isnan(above + below)
        return np.where(lacking, 0.0, above), np.where(lacking, 0.0, below)

    run = functools.partial(replicate, factories, plan, scenarios)
    return _from_blocks(run, sides, metric, sketched, replications, section)._replace(ticks=ticks)


class _FunctionObserver(Observer):
    def __init__(self, job: JobSpec, model: Any) -> None:
        super().__init__(job, reals.merged, may_be_share=True)
        self._model, self._presence = model, np.zeros((len(job.scenarios), 2))

    def note_presence(self, designs: Designs, presence: Reals) -> None:
        self._presence[designs] += presence
        self._model.require_key(self._study.metric, *self._presence.T)

    def call(self, designs: Designs) -> Call:
        from parsim.models.python.copies import Parcel
        from parsim.models.python.run import replicate

        scenarios, study = self._job.functions, self._study
        settings = self._job.seed, study.common, study.levels
        sides = functools.partial(_returned, study.metric)
        sketched = study.metric.rpartition("_q")[0] if study.levels else None

        def call_of(some: range) -> Call:
            given: Sequence[Mapping[str, Any]] = Parcel(scenarios.parameters(some.start, some.stop))
            run = functools.partial(replicate, scenarios.function, given, *settings, some)
            return functools.partial(_from_blocks, run, sides, study.metric, sketched)

        return self._in_runs(designs, call_of)

    def fewest(self) -> Reals:
        return np.full(len(self._job.scenarios), float(FEWEST_CALLS))

    def check_metric(self, replication: int) -> Procedure[None]:
        part = range(1), range(replication, replication + 1)
        (block,) = yield from self._model.run([part], "Looking for the metric")
        sequence = self._study.metric.rpartition("_q")[0]
        if block.values and self._study.metric not in block.values and sequence not in block.sizes:
            raise self._fault(
                f'was not returned in the scenario "{self._job.scenarios.name(0)}", which gave '
                f"{some_of(list(block.values), 20)}. Name a metric that the model returns."
            )

    def explain(self, error: ParsimError) -> Procedure[ParsimError]:
        if isinstance(error, ReplicationFailed):
            failure: ParsimError = self._model.failure(
                error.scenario, error.replication, error.detail
            )
            return failure
        if isinstance(error, WorkerLost):
            designs, replications = error.task.key[:2]
            parts = [(range(i, i + 1), replications) for i in designs.tolist()]
            yield from self._model.run(parts, "Finding the replication at fault")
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


def _returned(metric: str, block: Block) -> tuple[Reals, Reals]:
    """Return the sum of each call's observations, and their count. A plain number is one."""
    shape = len(block.scenarios), len(block.replications)
    values = block.values.get(metric, np.full(shape, np.nan))
    if (immense := np.abs(values) > _LARGEST).any():
        row, column = np.argwhere(immense)[0]
        raise _Immense(block.scenarios[row], float(values[row, column]))
    sizes = np.where(np.isnan(values), 0.0, np.maximum(block.sizes.get(metric, 1), 1))
    return np.nan_to_num(values) * sizes, sizes
