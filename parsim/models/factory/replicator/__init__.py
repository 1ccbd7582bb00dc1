"""Replications of a factory.

`pilots` find the warm-up, by the rules in `pilot_run`. `metrics` and `tables` give the answer.
`checks` looks for deadlock and overload, `causes` for why, and `biases` for the rest.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from parsim.core.work import Procedure, Task
from parsim.kernels.tap.plan import Tapping
from parsim.models.factory import findings
from parsim.models.factory.capacity import cost, is_random, loading
from parsim.models.factory.capacity.waits import Breakdown, Cycle, breakdowns, cycles
from parsim.models.factory.model import FactoryModel
from parsim.models.factory.rare_events import factory_lots, rare_breakdowns
from parsim.models.factory.replications import run
from parsim.models.factory.replications.windows import sums_of
from parsim.models.factory.replicator import metrics as measures
from parsim.models.factory.replicator import tables
from parsim.models.factory.replicator.biases import Biases
from parsim.models.factory.replicator.checks import Checks, unsteady
from parsim.models.factory.replicator.pilots import Pilots
from parsim.models.factory.spec import FactorySpec
from parsim.models.factory.words import listed
from parsim.models.plant import steady
from parsim.models.plant.failures import FEWEST_FOR_AN_INTERVAL
from parsim.models.plant.findings import not_steady
from parsim.models.plant.replicator import PlantReplicator, few_jobs, lacking, seldom_failing
from parsim.results import schemas
from parsim.stats.samples import Mask, Reals
from parsim.studies.collector import Collector
from parsim.studies.job import JobSpec
from parsim.studies.replicate.metrics import Metric, Shortfall
from parsim.studies.replicate.plan import Plan
from parsim.studies.replicate.replicator import Call
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import ReplicationStore

_TASK_SECONDS, _COSTED = 0.2, 10
_WORK_PER_READYING = 10
"""A task readies its factories afresh, so it is made this many times as long as that takes."""


class FactoryReplicator(PlantReplicator):
    """A job's factories."""

    _pilots: Pilots

    def __init__(self, job: JobSpec[FactoryModel, ReplicateSpec]) -> None:
        super().__init__(job)
        self._scenarios = job.model.scenarios
        self._pilots = Pilots(self._scenarios, job.seed, job.study)

    def preparation(self) -> Task:
        return Task(run.load_kernels)

    def _factories(self) -> Iterator[FactorySpec]:
        return map(self._scenarios.factory, range(len(self._scenarios)))

    def seconds(self) -> tuple[float, float]:
        """Return about the most time that a replication takes, and that readying a factory does."""
        plan = self.plan
        some = [self._scenarios.factory(i) for i in self._scenarios.sample(_COSTED)]
        warmup = plan.warmup + plan.stagger / 2
        each = max(cost.replication(f, plan.horizon, plan.jobs, warmup).seconds for f in some)
        return each, max(map(cost.scenario_seconds, some))

    def task_size(self, least: int, share: int) -> int:
        """Take enough to be worth a call, and the time to ready a factory."""
        seconds, readying = self.seconds()
        wanted = max(_TASK_SECONDS, _WORK_PER_READYING * readying)
        count = math.ceil(wanted / (seconds + readying / self.study.replications))
        return min(max(least, count), share)

    def call(self, plan: Plan, scenarios: range, section: int, tapping: Tapping | None) -> Call:
        factories = [*map(self._scenarios.factory, scenarios)]
        return functools.partial(run.replicate, factories, plan, scenarios, tapping=tapping)

    def metrics(self, store: ReplicationStore) -> dict[str, Metric]:
        """Return the whole factory's, and then each product's."""
        metrics = measures.metrics(self.study, store, self._late_by_chance, self._drawn)
        short = few_jobs(store.values["finished"], self._lots_needed)
        cycle_time, times = metrics["cycle_time"], store.values["elapsed"].sum(axis=1)
        halves = cycle_time.estimates.half_widths(self.study.confidence)
        seldom = [*map(rare_breakdowns, self._breakdowns, times, halves)]
        names = [one.name for own in seldom for one in own if one.expected < FEWEST_FOR_AN_INTERVAL]
        cause = (
            f"under {FEWEST_FOR_AN_INTERVAL} breakdowns of some kind are expected in all at "
            f"{listed('group', [*dict.fromkeys(names)]) if names else 'a group'}"
        )
        failures = seldom_failing(seldom, cause)
        metrics = lacking(lacking(metrics, failures), short)
        if self.plan.stagger:
            metrics = lacking(metrics, self._seldom_met(store, halves))
            metrics["throughput"] = steady.reaching(
                metrics["throughput"], lambda i: loading(self._scenarios.factory(i)).rate
            )
        return steady.withheld(metrics, self._unsteady(store))

    def _seldom_met(self, store: ReplicationStore, halves: Reals) -> Shortfall:
        """Return the shortfall of staggered runs that are each too short to meet some cycle."""
        seldom = []
        rows = zip(self._cycles, store.values["elapsed"], np.nan_to_num(halves), strict=True)
        for own, times, half in rows:
            missed = (cycle for cycle in own if cycle.length > times.mean())
            kinds = [Breakdown("", 1 / c.length, c.beat * c.beat / c.length / 2) for c in missed]
            seldom.append(rare_breakdowns(kinds, times.sum(), half))
        cause = (
            f"the runs span under {FEWEST_FOR_AN_INTERVAL} cycles in all of some shifts, stops or "
            "releases"
        )
        return seldom_failing(seldom, cause)

    def _unsteady(self, store: ReplicationStore) -> Mask:
        """Return the scenarios that an automatic warm-up has not brought to a steady state."""
        if self.study.warmup is not None:
            return np.zeros(len(self._scenarios), np.bool_)
        return unsteady(self.study, store, self._pilots)

    @functools.cached_property
    def _cycles(self) -> list[list[Cycle]]:
        return [cycles(factory, counted=bool(self.study.jobs)) for factory in self._factories()]

    @functools.cached_property
    def _late_by_chance(self) -> Mask:
        """The scenarios in which chance has a say in which lots are late."""
        return np.array(
            [
                is_random(factory)
                or any(release.due and release.due.random for release in factory.releases)
                or any("random" in (group.rule, group.wake) for group in factory.groups)
                for factory in self._factories()
            ]
        )

    @functools.cached_property
    def _drawn(self) -> dict[str, Mask]:
        """By each product's label, the scenarios that release it at random times."""
        drawn: dict[str, Mask] = {}
        for i, factory in enumerate(self._factories()):
            for release in factory.releases:
                if release.interval and release.interval.random:
                    label = f"[{factory.products[release.product].name}]"
                    drawn.setdefault(label, np.zeros(len(self._scenarios), np.bool_))[i] = True
        return drawn

    @functools.cached_property
    def _lots_needed(self) -> Reals:
        return np.array([*map(factory_lots, self._factories())])

    @functools.cached_property
    def _breakdowns(self) -> list[list[Breakdown]]:
        return [*map(breakdowns, self._factories())]

    def finish(
        self, store: ReplicationStore, metrics: dict[str, Metric], collector: Collector
    ) -> Procedure[dict[str, pa.Table]]:
        """Warn of factories that have no steady state, or have not reached it. Return the tables.

        Wip drifts both in an overloaded factory and after too short a warm-up. Pilots tell which.
        """
        checks = Checks(self.study, store, self._pilots)
        suspects = np.flatnonzero(checks.drift.suspect).tolist()
        unexplained = yield from self._pilots.run(suspects, "Finding why wip drifts")
        collector.add(findings.drift_unexplained(), unexplained)
        warmup, drifts = self.plan.warmup, checks.drift.clear
        biases = Biases(self.study, store, metrics, self._pilots, warmup, drifts)
        rows: dict[str, list[dict[str, Any]]] = {}
        ticks = store.values["tick"][:, 0].tolist()
        moving = np.zeros(len(ticks), np.bool_)
        for i, tick in enumerate(ticks):
            factory, sums = self._scenarios.factory(i), sums_of(store.sums, i)
            found, name = loading(factory), {"scenario": self._scenarios.name(i)}
            warnings, moving[i], stable = checks.look(i, factory, found, sums)
            for warning in [*warnings, *(biases.look(i, factory, sums) if stable else ())]:
                collector.add(warning, [i])
            for table, own in tables.rows(factory, found, sums, tick).items():
                rows.setdefault(table, []).extend(name | row for row in own)
        if biases.from_start:
            collector.add(findings.measured_from_start())
        collector.add_where(not_steady(), self._unsteady(store))
        measures.check_products(self.study, store, moving, self._drawn, collector)
        always = ("tools", "releases")
        return {
            name: schemas.table(name, own) for name, own in rows.items() if own or name in always
        }
