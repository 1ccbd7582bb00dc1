"""Replications of a plant.

`pilots` find the warm-up, by the rules in `pilot_run`. `metrics` and `tables` give the answer.
`checks` looks for deadlock and overload, `causes` for why, and `biases` for the rest.
"""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from parsim.core.findings import Finding
from parsim.core.work import Procedure, Task
from parsim.kernels.tap.plan import Tapping
from parsim.models.event_engine import findings
from parsim.models.event_engine.model import EventModel
from parsim.models.event_engine.periods import Periods, as_planned
from parsim.models.event_engine.rare_events import plant_lots, rare_breakdowns
from parsim.models.event_engine.replications import run
from parsim.models.event_engine.replications.windows import sums_of, with_any
from parsim.models.event_engine.replicator import losses, tables
from parsim.models.event_engine.replicator import metrics as measures
from parsim.models.event_engine.replicator.biases import Biases, period_notes
from parsim.models.event_engine.replicator.checks import Checks, growth_in, unsteady
from parsim.models.event_engine.replicator.pilots import Pilots
from parsim.models.plant import steady
from parsim.models.plant.capacity import cost, is_random, loading
from parsim.models.plant.capacity.waits import Breakdown, Cycle, breakdowns, cycles
from parsim.models.plant.failures import FEWEST_FOR_AN_INTERVAL
from parsim.models.plant.findings import not_steady
from parsim.models.plant.losses.table import scenarios_with_losses
from parsim.models.plant.replicator import PlantReplicator, few_jobs, lacking, seldom_failing
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.words import WORDS, listed
from parsim.results import schemas
from parsim.stats.samples import Mask, Reals
from parsim.studies.collector import Collector
from parsim.studies.job import JobSpec
from parsim.studies.replicate import quota
from parsim.studies.replicate.metrics import Metric, Shortfall
from parsim.studies.replicate.plan import Plan
from parsim.studies.replicate.replicator import Call
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import ReplicationStore

_TASK_SECONDS, _COSTED = 0.2, 10
_WORK_PER_READYING = 10
"""A task readies its plants afresh, so it is made this many times as long as that takes."""


class EventReplicator(PlantReplicator):
    """A job's plants."""

    _pilots: Pilots

    def __init__(self, job: JobSpec[EventModel, ReplicateSpec]) -> None:
        super().__init__(job)
        self._scenarios, self._kind = job.model.scenarios, job.model.scenarios.plant(0).kind
        self._pilots = Pilots(self._scenarios, job.seed, job.study)

    def preparation(self) -> Task:
        return Task(run.load_kernels)

    def _plants(self) -> Iterator[PlantSpec]:
        return map(self._scenarios.plant, range(len(self._scenarios)))

    def seconds(self) -> tuple[float, float]:
        """Return about the most time that a replication takes, and that readying a plant does."""
        plan = self.plan
        some = [self._scenarios.plant(i) for i in self._scenarios.sample(_COSTED)]
        warmup = plan.warmup + plan.stagger / 2
        each = max(cost.replication(f, plan.horizon, plan.jobs, warmup).seconds for f in some)
        return each, max(map(cost.scenario_seconds, some))

    def task_size(self, least: int, share: int) -> int:
        """Take enough to be worth a call, and the time to ready a plant."""
        seconds, readying = self.seconds()
        wanted = max(_TASK_SECONDS, _WORK_PER_READYING * readying)
        count = math.ceil(wanted / (seconds + readying / self.study.replications))
        return min(max(least, count), share)

    def call(self, plan: Plan, scenarios: range, section: int, tapping: Tapping | None) -> Call:
        plants = [*map(self._scenarios.plant, scenarios)]
        return functools.partial(run.replicate, plants, plan, scenarios, tapping=tapping)

    def growth(self) -> dict[int, Finding]:
        found = self._pilots.found.items()
        return {i: grew for i, one in found if (grew := growth_in(self._scenarios.plant(i), one))}

    def troubles(self, store: ReplicationStore, scenarios: Sequence[int]) -> list[list[Finding]]:
        checks = Checks(self.study, store, self._pilots)
        return [
            checks.look(row, plant, loading(plant), sums_of(store.sums, row)).warnings
            for row, plant in enumerate(map(self._scenarios.plant, scenarios))
        ]

    def unused(self) -> list[str]:
        return self._unused

    def each(self, values: Mapping[str, Reals]) -> dict[str, Reals]:
        return measures.each(self.study, values) | quota.each(self.study, values["finished"])

    def metrics(self, store: ReplicationStore) -> dict[str, Metric]:
        """Return the whole plant's, and then each product's."""
        metrics = measures.metrics(
            self.study, store, self._late_by_chance, self._drawn, self._unused
        )
        short = few_jobs(store.values["finished"], self._lots_needed)
        cycle_time, times = metrics["cycle_time"], store.values["elapsed"].sum(axis=1)
        halves = cycle_time.estimates.half_widths(self.study.confidence)
        seldom = [*map(rare_breakdowns, self._breakdowns, times, halves)]
        names = [one.name for own in seldom for one in own if one.expected < FEWEST_FOR_AN_INTERVAL]
        group = WORDS[self._kind].group
        cause = (
            f"under {FEWEST_FOR_AN_INTERVAL} breakdowns of some kind are expected in all at "
            f"{listed(group, [*dict.fromkeys(names)]) if names else f'a {group}'}"
        )
        failures = seldom_failing(seldom, cause)
        metrics = lacking(lacking(metrics, failures), short)
        if self.plan.stagger:
            metrics = lacking(metrics, self._seldom_met(store, halves))
            metrics["throughput"] = steady.reaching(metrics["throughput"], self._known_rate)
        cut_short = with_any(store.sums, "run", "turned_away")
        metrics = steady.withheld(metrics, self._unsteady(store) | cut_short)
        return quota.added(self.study, store.values["finished"], metrics)

    def period_length(self, scenario: int) -> float | None:
        periods = self._periods[scenario]
        return periods.mean if periods else super().period_length(scenario)

    @functools.cached_property
    def _periods(self) -> list[Periods | None]:
        """Each scenario's, once the warm-up is known."""
        return [as_planned(plant, self.plan) for plant in self._plants()]

    def _known_rate(self, scenario: int) -> float | None:
        plant = self._scenarios.plant(scenario)
        return None if plant.pulled else loading(plant).rate

    @functools.cached_property
    def _unused(self) -> list[str]:
        """The metrics that would be 0, or a copy of another, in every scenario."""
        uses = [(plant.scraps, plant.keeps_out) for plant in self._plants()]
        scraps, keeps_out = map(any, zip(*uses, strict=True))
        used = {"scrap": scraps, "wait_outside": keeps_out, "customer_time": keeps_out}
        return [name for name in used if not used[name]]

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
        """Each scenario's, but for those that its periods go round."""
        found = (cycles(plant, counted=bool(self.study.jobs)) for plant in self._plants())
        return [
            [cycle for cycle in own if not (periods and periods.go_round(cycle))]
            for own, periods in zip(found, self._periods, strict=True)
        ]

    @functools.cached_property
    def _late_by_chance(self) -> Mask:
        """The scenarios in which chance has a say in which lots are late."""
        return np.array(
            [
                is_random(plant)
                or any(release.due and release.due.random for release in plant.releases)
                or any("random" in (group.rule, group.wake) for group in plant.groups)
                for plant in self._plants()
            ]
        )

    @functools.cached_property
    def _drawn(self) -> dict[str, Mask]:
        """By each product's label, the scenarios that release it at random times."""
        drawn: dict[str, Mask] = {}
        for i, plant in enumerate(self._plants()):
            measured = set(plant.measured)
            for release in plant.releases:
                by_share = release.share < 1 and not release.run
                drawn_times = release.interval and release.interval.random
                if release.product in measured and (by_share or drawn_times):
                    label = f"[{plant.products[release.product].name}]"
                    drawn.setdefault(label, np.zeros(len(self._scenarios), np.bool_))[i] = True
        return drawn

    @functools.cached_property
    def _lots_needed(self) -> Reals:
        return np.array([*map(plant_lots, self._plants())])

    @functools.cached_property
    def _breakdowns(self) -> list[list[Breakdown]]:
        return [*map(breakdowns, self._plants())]

    def finish(
        self, store: ReplicationStore, metrics: dict[str, Metric], collector: Collector
    ) -> Procedure[dict[str, pa.Table]]:
        """Warn of plants that have no steady state, or have not reached it. Return the tables.

        Wip drifts both in an overloaded plant and after too short a warm-up. Pilots tell which.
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
        detailed = scenarios_with_losses(len(ticks), self.study.baseline)
        for i, tick in enumerate(ticks):
            plant, sums = self._scenarios.plant(i), sums_of(store.sums, i)
            found, name = loading(plant), {"scenario": self._scenarios.name(i)}
            warnings, moving[i], stable = checks.look(i, plant, found, sums)
            periods = self._periods[i]
            for warning in [*warnings, *(biases.look(i, plant, sums, periods) if stable else ())]:
                collector.add(warning, [i])
            for note in period_notes(self.study, plant, periods, store.replications):
                collector.add(note, [i])
            for table, own in tables.rows(plant, found, sums, tick).items():
                rows.setdefault(table, []).extend(name | row for row in own)
            if i in detailed:
                calendar = None
                if periods and len({*periods.lengths}) > 1:
                    calendar = periods.mean * store.replications
                rows.setdefault("losses", []).extend(
                    name | row for row in losses.rows(plant, sums, tick, calendar)
                )
        if biases.from_start:
            collector.add(findings.measured_from_start())
        collector.add_where(not_steady(), self._unsteady(store))
        measures.check_products(self._kind, self.study, store, moving, self._drawn, collector)
        always = ("stations", "tools", "releases", "losses")
        return {
            name: schemas.table(name, own) for name, own in rows.items() if own or name in always
        }
