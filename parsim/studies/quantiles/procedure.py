"""The `quantiles` study: replications, whose quantiles are estimated in several ways at once.

The estimators are in `order` and `expansions`. `sketches` stores the sketch, and `questions`
answers from it afterwards.
"""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from parsim.core.work import Procedure, Task
from parsim.kernels.tally.block import Block
from parsim.kernels.tap.plan import Tapping
from parsim.studies.outputs import Output
from parsim.studies.quantiles import checks, order, pilot, sketches, tables
from parsim.studies.quantiles.estimators import BOX_COX, MAX_MIN, ORDER, SKETCH, all_series
from parsim.studies.quantiles.found import Found, tapped
from parsim.studies.quantiles.limit import LimitedReplications
from parsim.studies.quantiles.spec import QuantilesJob
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.procedure import explained
from parsim.studies.replicate.store import Part


def run(job: QuantilesJob, workers: int, stored: Iterable[Block]) -> Procedure[Output]:
    """Run the `replicate` study's procedure, and keep what the estimators need."""
    return explained(job, _Estimating(job, workers, list(stored)).procedure())


def load_kernels(own: Task | None) -> None:
    """Ready a worker for the estimators, and then for the model by its `own` task."""
    from parsim.kernels.tap import powers

    powers.load_kernels()
    if own:
        own.function(*own.args)


class _Estimating(LimitedReplications):
    """Replications whose quantiles are replaced by the first estimator's."""

    def __init__(self, job: QuantilesJob, workers: int, stored: Sequence[Block]) -> None:
        super().__init__(job, workers, stored)
        self._estimators = estimators = job.study.estimator
        self._pilots = [block for block in stored if block.replications == pilot.REPLICATIONS]
        self._tapping = Tapping(all_series(estimators, job.study.quantiles), ORDER in estimators)
        self._sketched: dict[str, Metric] = {}
        """The model's own metrics, whose quantiles are the sketch's."""
        self._first: dict[str, Found] = {}

    def run_pilots(self) -> Procedure[float | None]:
        """Find the model's warm-up, and then choose any Box-Cox powers."""
        warmup = yield from super().run_pilots()
        if BOX_COX in self._estimators:
            powers = yield from pilot.powers(self.replicator, len(self.scenarios), self._pilots)
            self._tapping = dataclasses.replace(self._tapping, powers=powers)
        return warmup

    def run_parts(self, parts: Sequence[Part], stage: str) -> Procedure[list[Block]]:
        """Run some parts, with a tap unless the sketch is all that is needed."""
        tapping = None if self._estimators == (SKETCH,) else self._tapping
        return self.replicator.run(parts, stage, self.store.section, tapping)

    def metrics(self) -> dict[str, Metric]:
        first, sketched = self._estimators[0], super().metrics()
        self._sketched = sketched
        self._first = self._found(first, each=True)
        method = f"{first}, {'Woodruff' if first in (SKETCH, ORDER) else 'jackknife'}"
        return sketched | {
            name: sketched[name]._replace(each=one.each, estimates=one.estimates, method=method)
            for name, one in self._first.items()
            if one.each is not None
        }

    def finish(self, metrics: dict[str, Metric]) -> Procedure[dict[str, pa.Table]]:
        """Work out the other estimators, compare them with the sketch, and store that."""
        study, sketched, names = self.study, self._sketched, self.scenarios.names()
        of_model = yield from super().finish(sketched)
        first, *others = self._estimators
        found = {first: self._first} | {other: self._found(other) for other in others}
        for estimator, each in found.items():
            checks.check_expansion(study, estimator, each, sketched, self.collector)
        checks.check_groups(self.store, found.get(MAX_MIN, {}), sketched, self.collector)
        return (
            tables.tables(study, names, found, sketched, self.replicator.least)
            | of_model
            | sketches.tables(names, self.store, sketched)
        )

    def _found(self, estimator: str, each: bool = False) -> dict[str, Found]:
        """Return an estimator's version of every quantile, and if `each`, of each replication's."""
        found, observed = {}, dict[str, list[str]]()
        for name, metric in self._sketched.items():
            if metric.quantile:
                observed.setdefault(metric.quantile.name, []).append(name)
                found[name] = Found(metric.estimates, metric.each)
        if estimator == SKETCH:
            return found
        for observations, names in observed.items():
            for name, one in zip(names, self._levels(estimator, observations, each), strict=True):
                # Where the model gives no interval, it has too little for any estimator's.
                errors = np.where(
                    np.isnan(found[name].estimates.errors), np.nan, one.estimates.errors
                )
                found[name] = one._replace(estimates=one.estimates._replace(errors=errors))
        return found

    def _levels(self, estimator: str, observations: str, each: bool) -> list[Found]:
        """Return an estimator's quantiles of some observations, in the order of their levels."""
        series, section, least = self._tapping.series, self.store.section, self.replicator.least
        kept = tapped(self.store, observations, len(self.scenarios), len(series))
        if estimator == ORDER:
            return order.quantiles(self.study, kept, section, each)
        from parsim.studies.quantiles.expansions import Expansions  # It needs Numba.

        powers = [self._tapping.powers.get(i, {}).get(observations) for i in range(len(kept))]
        return Expansions(self.study, estimator, kept, section, series, powers, least).found(each)
