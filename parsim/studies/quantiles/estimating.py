"""Any model's replications, with more estimators of its quantiles."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from parsim.core.work import Procedure
from parsim.kernels.tally.block import Block
from parsim.kernels.tap.plan import Tapping
from parsim.studies.collector import Collector
from parsim.studies.quantiles import checks, pilot, sketches, tables
from parsim.studies.quantiles.estimators import BOX_COX, MAX_MIN, ORDER, SKETCH, all_series
from parsim.studies.quantiles.found import Estimator, Found, tapped
from parsim.studies.quantiles.order import OrderStatistics
from parsim.studies.quantiles.spec import QuantilesJob
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.replicator import Call, Replicator
from parsim.studies.replicate.store import Part, ReplicationStore


class Estimating(Replicator):
    """Wraps a model's replicator, and replaces its quantiles by the first estimator's."""

    def __init__(self, job: QuantilesJob, stored: Sequence[Block]) -> None:
        super().__init__(job)
        self._study = study = job.study
        self._inner, self._scenarios = job.model.replicator(job), job.scenarios
        self.least, self.spanning = self._inner.least, self._inner.spanning
        self._pilots = [block for block in stored if block.replications == pilot.REPLICATIONS]
        series = all_series(study.estimators, study.quantiles)
        self._tapping = Tapping(series, ORDER in study.estimators)
        self._own: dict[str, Metric] = {}
        self._first: dict[str, Found] = {}

    def call(self, plan: Any, scenarios: range, section: int, tapping: Tapping | None) -> Call:
        return self._inner.call(plan, scenarios, section, tapping)

    def find_warmup(self, collector: Collector) -> Procedure[float | None]:
        """Find the model's warm-up, and then choose any Box-Cox powers."""
        warmup = yield from self._inner.find_warmup(collector)
        if BOX_COX in self._study.estimators:
            powers = yield from pilot.powers(self._inner, len(self._scenarios), self._pilots)
            self._tapping = dataclasses.replace(self._tapping, powers=powers)
        return warmup

    def task_size(self, least: int, share: int) -> int:
        return self._inner.task_size(least, share)

    def run(
        self, parts: Sequence[Part], stage: str, section: int = 0, tapping: Tapping | None = None
    ) -> Procedure[list[Block]]:
        """Run some parts, with a tap unless the sketch is all that is needed."""
        if self._study.estimators != (SKETCH,):
            tapping = self._tapping
        return self._inner.run(parts, stage, section, tapping)

    def metrics(self, store: ReplicationStore) -> dict[str, Metric]:
        """Return the metrics of the replications so far."""
        first, self._own = self._study.estimators[0], self._inner.metrics(store)
        self._first = self._found(store, first, each=True)
        method = f"{first}, {'Woodruff' if first in (SKETCH, ORDER) else 'jackknife'}"
        return self._own | {
            name: self._own[name]._replace(each=one.each, estimates=one.estimates, method=method)
            for name, one in self._first.items()
            if one.each is not None
        }

    def finish(
        self, store: ReplicationStore, metrics: dict[str, Metric], collector: Collector
    ) -> Procedure[dict[str, pa.Table]]:
        """Work out the other estimators, compare them with the sketch, and store that."""
        study, own, names = self._study, self._own, self._scenarios.names()
        theirs = yield from self._inner.finish(store, own, collector)
        first, *others = study.estimators
        found = {first: self._first} | {other: self._found(store, other) for other in others}
        for estimator, each in found.items():
            checks.check_expansion(study, estimator, each, own, collector)
        checks.check_groups(store, found.get(MAX_MIN, {}), own, collector)
        return (
            tables.tables(study, names, found, own, self.least)
            | theirs
            | sketches.tables(names, store, own)
        )

    def _found(
        self, store: ReplicationStore, estimator: str, each: bool = False
    ) -> dict[str, Found]:
        """Return an estimator's version of every quantile, and if `each`, of each replication's."""
        found, observed = {}, dict[str, list[str]]()
        for name, metric in self._own.items():
            if metric.quantile:
                observed.setdefault(metric.quantile.name, []).append(name)
                found[name] = Found(metric.estimates, metric.each)
        if estimator == SKETCH:
            return found
        for observations, names in observed.items():
            levels = self._estimator(store, estimator, observations).found(each)
            for name, one in zip(names, levels, strict=True):
                # Where the model gives no interval, it has too little for any estimator's.
                errors = np.where(
                    np.isnan(found[name].estimates.errors), np.nan, one.estimates.errors
                )
                found[name] = one._replace(estimates=one.estimates._replace(errors=errors))
        return found

    def _estimator(self, store: ReplicationStore, estimator: str, observations: str) -> Estimator:
        kept = tapped(store, observations, len(self._scenarios), len(self._tapping.series))
        if estimator == ORDER:
            return OrderStatistics(self._study, kept, store.section)
        from parsim.studies.quantiles.expansions import Expansions  # It needs Numba.

        powers = [self._tapping.powers.get(i, {}).get(observations) for i in range(len(kept))]
        series = self._tapping.series
        return Expansions(self._study, estimator, kept, store.section, series, powers, self.least)
