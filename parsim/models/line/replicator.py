"""Replications of a line."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from parsim.core.work import Procedure, Task
from parsim.kernels.tally import sketch, wide
from parsim.kernels.tally.block import quantile_name
from parsim.kernels.tap.plan import Tapping
from parsim.models.line import controls, cost, findings
from parsim.models.line.losses import loss_rows
from parsim.models.line.model import LineModel
from parsim.models.line.rare_events import line_jobs, rare_failures
from parsim.models.line.replications import run
from parsim.models.line.replications.plan import RATIOS, Plan
from parsim.models.line.stations import station_rows, station_shares
from parsim.models.line.warmup.pilots import Pilots
from parsim.models.line.warmup.rhythms import shared_repair
from parsim.models.plant import steady
from parsim.models.plant.failures import FEWEST_FOR_AN_INTERVAL, Rare
from parsim.models.plant.findings import not_steady, nothing_finished
from parsim.models.plant.losses.table import scenarios_with_losses
from parsim.models.plant.replicator import PlantReplicator, few_jobs, lacking, seldom_failing
from parsim.models.plant.warmups import biases
from parsim.results import schemas
from parsim.stats import samples
from parsim.stats.intervals import Interval
from parsim.studies.collector import Collector
from parsim.studies.job import JobSpec
from parsim.studies.replicate import quota
from parsim.studies.replicate.metrics import Metric, quantiles, ratio
from parsim.studies.replicate.replicator import Call
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import ReplicationStore
from parsim.studies.trace.terms import FirstRun

_WITH_STATIONS = 10_000
"""The most scenarios for which there is a table of stations."""
_TASK_SECONDS = 0.1


class LineReplicator(PlantReplicator):
    """A job's lines."""

    spanning = True
    _pilots: Pilots

    def __init__(self, job: JobSpec[LineModel, ReplicateSpec]) -> None:
        super().__init__(job)
        self._scenarios = job.model.scenarios
        self._pilots = Pilots(self._scenarios, job.seed, job.study)
        self.plan: Plan = Plan(**vars(self.plan), stations=len(self._scenarios) <= _WITH_STATIONS)

    def preparation(self) -> Task:
        return Task(run.load_kernels)

    def task_size(self, least: int, share: int) -> int:
        """Take enough to be worth a call, and whole sets of lanes unless those take very long."""
        lines = self._pilots.lines.values()
        seconds = max(cost.replication_seconds(line, self.plan) for line in lines)
        seconds += max(map(cost.scenario_seconds, lines)) / self.study.replications
        count = max(least, math.ceil(_TASK_SECONDS / seconds))
        count += -count % run.together(seconds)
        return min(count, share)

    def call(self, plan: Plan, scenarios: range, section: int, tapping: Tapping | None) -> Call:
        lines = self._scenarios.lines(scenarios)
        skips = {i - scenarios.start: jobs for i, jobs in self._skips().items() if i in scenarios}
        return functools.partial(
            run.replicate,
            lines,
            plan,
            scenarios,
            section=section,
            tapping=tapping,
            skips=skips,
            worked=self._controls,
        )

    @functools.cached_property
    def _controls(self) -> int:
        """How many stations give control variates. They need the warm-up that pilots find."""
        study = self.study
        if not (study.controlled and study.jobs and study.warmup is None):
            return 0
        able = all(controls.has_controls(scenario.line) for scenario in self._scenarios)
        return self._scenarios.longest if able else 0

    def own_plans(self) -> dict[int, Plan]:
        return {i: replace(self.plan, skip=jobs) for i, jobs in self._skips().items()}

    def first_run(self, scenario: int) -> FirstRun:
        return FirstRun(self.plan, skip=self._skips().get(scenario, 0))

    def _skips(self) -> dict[int, int]:
        """Return the jobs of the common warm-up that each line which couples soon would forget."""
        plan, enough = self.plan, self._pilots.enough.items()
        if not plan.jobs or plan.stagger:
            return {}
        return {i: max(0, int(plan.warmup) - jobs) for i, jobs in enough}

    def each(self, values: Mapping[str, samples.Reals]) -> dict[str, samples.Reals]:
        ratios = {name: samples.quotient(values[a], values[b]) for name, (a, b) in RATIOS.items()}
        levels = (quantile_name("cycle_time", level) for level in self.plan.quantiles)
        return (
            ratios
            | {name: values[name] for name in levels}
            | quota.each(self.study, values["jobs"])
        )

    def metrics(self, store: ReplicationStore) -> dict[str, Metric]:
        """Return throughput, wip and cycle time, and any quantiles of that."""
        values, metrics = store.values, {}
        for name, keys in RATIOS.items():
            metrics[name] = ratio(self.study, *(values[key] for key in keys))
        if self._controls:
            lines = [scenario.line for scenario in self._scenarios]
            metrics["throughput"] = controls.throughput(
                self.study, lines, values, metrics["throughput"]
            )
        needed = np.zeros(len(self._scenarios))
        for i, line in self._pilots.lines.items():
            needed[i] = line_jobs(line)
        short = few_jobs(values["jobs"], needed)
        if self.plan.stagger:
            metrics["throughput"] = steady.reaching(metrics["throughput"], self._known_rate)
        cause = f"a station is expected to stop or fail under {FEWEST_FOR_AN_INTERVAL} times in all"
        failures = seldom_failing(self._rare_failures(store, metrics), cause)
        if self.plan.quantiles:
            ticks = run.ticks(self._scenarios.lines(range(len(self._scenarios))), self.plan)
            units = np.array(ticks, float)
            metrics |= quantiles(self.study, store, "cycle_time", sketch.merged, units)
        metrics = lacking(lacking(metrics, failures), short)
        metrics = steady.withheld(metrics, self._unsteady(store))
        return quota.added(self.study, values["jobs"], metrics)

    def finish(
        self, store: ReplicationStore, metrics: dict[str, Metric], collector: Collector
    ) -> Procedure[dict[str, pa.Table]]:
        """Warn of runs that are too short. Return the stations' tables, unless too large."""
        yield from ()
        collector.add_where(
            nothing_finished(what="job left the line", key=self.study.length_key),
            store.values["jobs"].sum(axis=1) * store.values["elapsed"].sum(axis=1) == 0,
        )
        collector.add_where(not_steady(), self._unsteady(store))
        if self.study.warmup:
            collector.add(
                findings.line_keeps_rhythm(),
                self._in_step(store, metrics["throughput"].estimates),
            )
        if not self.plan.stations:
            collector.add(findings.stations_table_omitted(most=_WITH_STATIONS))
            return {}
        totals, windows = (wide.integers(store.sums[name]) for name in ("stations", "window"))
        detailed = scenarios_with_losses(len(windows), self.study.baseline)
        rows, losses = [], list[dict[str, Any]]()
        for i, (scenario, own, ticks) in enumerate(
            zip(self._scenarios, totals, windows, strict=True)
        ):
            shares, _ = station_shares(scenario.line, own.ravel().tolist(), ticks)
            rows += station_rows(scenario, shares)
            if i in detailed:
                losses += loss_rows(scenario, shares, metrics["throughput"].estimates.values[i])
        return {
            "stations": schemas.table("stations", rows),
            "losses": schemas.table("losses", losses),
        }

    def _rare_failures(
        self, store: ReplicationStore, metrics: dict[str, Metric]
    ) -> list[Sequence[Rare]]:
        """Return for each scenario any station that has not yet shown what its failures cost."""
        rare: list[Sequence[Rare]] = [()] * len(self._scenarios)
        lines = self._pilots.lines.items()
        if failing := {i: line for i, line in lines if line.stops}:
            confidence = self.study.confidence
            halves = {name: m.estimates.half_widths(confidence) for name, m in metrics.items()}
            for i, line in failing.items():
                known = {
                    k: Interval(m.estimates.values[i], halves[k][i]) for k, m in metrics.items()
                }
                if found := rare_failures(line, int(store.values["jobs"][i].sum()), known):
                    rare[i] = [found]
        return rare

    def _unsteady(self, store: ReplicationStore) -> samples.Mask:
        """Return the scenarios that an automatic warm-up has not brought to a steady state.

        Those that had no pilots are judged by Little's law: in a steady state, the area under wip
        is on average the sum of the cycle times.
        """
        count, area = len(self._scenarios), store.values["area"]
        unsteady = np.zeros(count, np.bool_)
        if self.study.warmup is None and len(self._pilots.lines) < count:
            gains = area - store.values["held"]
            unsteady = steady.drifts(self.study, gains, area, steady.RISK / count)
            unsteady[[*self._pilots.lines]] = False
        unsteady[[*self._pilots.unsteady]] = True
        return unsteady

    def _known_rate(self, scenario: int) -> float | None:
        """Return the long-run throughput of a stable line, where its means alone give that."""
        line = self._scenarios[scenario].line
        plain = not line.random and not line.stops
        return 1 / line.pace if line.arrivals or plain else None

    def _in_step(self, store: ReplicationStore, throughput: samples.Estimates) -> list[int]:
        """Return the scenarios in which failures that all replications share bias throughput."""
        halves = samples.quotient(throughput.half_widths(self.study.confidence), throughput.values)
        found = []
        for i, line in self._pilots.lines.items():
            jobs, elapsed = (store.values[key][i].mean() for key in ("jobs", "elapsed"))
            warmup = self.plan.warmup / (1 if self.plan.jobs else line.pace)
            if biases(shared_repair(line, warmup, jobs), elapsed, halves[i]):
                found.append(i)
        return found
