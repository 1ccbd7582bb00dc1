"""A path on the event engine. It runs in one piece, and a greater length starts it again."""

import math
from typing import Any

from parsim.core.findings import Finding
from parsim.core.work import Ask, Procedure, Task
from parsim.models.event_engine import findings as event_findings
from parsim.models.event_engine.overload import overload
from parsim.models.event_engine.replications.long_run import PATH_STREAM, LongRun, long_run
from parsim.models.event_engine.replications.windows import Sums, sums_of
from parsim.models.event_engine.replicator import causes, losses, tables
from parsim.models.event_engine.replicator.checks import stalls_in
from parsim.models.event_engine.replicator.pilot_run import find_warmup
from parsim.models.line import findings
from parsim.models.line.on_events.equivalent import equivalent
from parsim.models.line.on_events.model import EventLineModel, first_length, most_jobs
from parsim.models.line.path import estimates
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.cost import time_for
from parsim.models.plant.capacity.waits import cycles
from parsim.models.plant.findings import pilots_unsettled
from parsim.models.plant.spec import MOST_LOTS
from parsim.models.plant.warmups import NEGLIGIBLE, FoundWarmup
from parsim.studies.job import JobSpec
from parsim.studies.path.measurement import Measurement, Periods
from parsim.studies.path.spec import PathSpec
from parsim.studies.replicate.plan import NEARLY_FIXED


class EventPath:
    """The `PathRun` of a line on the event engine."""

    def __init__(self, job: JobSpec[EventLineModel, PathSpec], scenario: int) -> None:
        scenarios = job.model.scenarios
        self._seed, self._study, self._name = job.seed, job.study, scenarios.name(scenario)
        self._line, self._plant = scenarios[scenario].given, scenarios.plant(scenario)
        self._static = loading(self._plant)
        self._pilots: FoundWarmup | None = None
        self._rows: dict[str, list[dict[str, Any]]] = {}
        self._losses: list[dict[str, Any]] = []
        self.first_length = first_length(job.study, self._plant)
        self.most_jobs = most_jobs(job.study, self._plant)

    def filling(self) -> float:
        return self._plant.places / (1 if self._study.jobs else self._static.rate)

    def rows(self, measured: Measurement) -> dict[str, list[dict[str, Any]]]:
        named = {"scenario": self._name}
        rows = {table: own for table, own in self._rows.items() if own} | {"losses": self._losses}
        return {table: [named | row for row in own] for table, own in rows.items()}

    def measure(self, length: float) -> Procedure[Measurement]:
        study, plant, in_jobs = self._study, self._plant, bool(self._study.jobs)
        pilots = yield from self._run_pilots(length)
        warmup = pilots.rounded(in_jobs=in_jobs).length if study.warmup is None else study.warmup
        ends = warmup, warmup + length
        task = Task(
            long_run, (plant, self._seed, PATH_STREAM, ends, in_jobs, bool(study.quantiles))
        )
        (outcome,) = yield Ask([task], "Running the path")
        run: LongRun = outcome.value
        sums = sums_of(run.sums, 0)
        self._rows = tables.rows(plant, self._static, sums, float(run.tick))
        self._losses = [*losses.rows(plant, sums, float(run.tick))]
        found = self._estimates(run)
        stalls = stalls_in(plant, sums, 1, ("deadlocked", "stalled"))
        full = self._full(sums)
        if troubles := stalls or [*self._overloads(pilots), *full]:
            estimates.without_steady_state(found, stuck=bool(stalls))
        elif study.warmup is None and not pilots.settled:
            troubles.append(pilots_unsettled(fix="Give a longer study.warmup."))
        found.warmup, found.findings = warmup, [*troubles, findings.path_in_one_piece()]
        if full:
            found.shortfalls.clear()  # No greater length would help.
            (ticks,) = sums["run"]["elapsed"]
            found.warmup = warmup if ticks < run.end else 0
            found.length = found.jobs if in_jobs else float(ticks * run.tick)
        where = {"worker": outcome.worker, "seconds": outcome.seconds, "rounds": 1}
        found.segments = [
            {"start": 0.0, "end": float(run.end * run.tick), "coupled_at": 0.0, **where}
        ]
        return found

    def _run_pilots(self, length: float) -> Procedure[FoundWarmup]:
        """Find the warm-up, and whether a queue grows, unless neither needs to be known."""
        study, plant = self._study, self._plant
        unlimited = self._line.arrivals or math.inf in self._line.buffers
        rigs = len(plant.groups) > len(self._line.stations)
        delays = any(group.delay for group in plant.groups)
        if self._static.overloaded or not self._static.capacity:
            return FoundWarmup(0, 0.0, False)
        if not self._pilots and (study.warmup is None or unlimited or rigs or delays):
            time = time_for(plant, self._static, length) if study.jobs else length
            task = Task(find_warmup, (plant, self._seed, math.inf, not study.jobs, time))
            (outcome,) = yield Ask([task], "Finding how the line settles")
            self._pilots = outcome.value
        return self._pilots or FoundWarmup(0, 0.0, True)

    def _estimates(self, run: LongRun) -> Measurement:
        elapsed, finished, held, areas, *queues = run.rows()
        queues, sketches = queues[: len(self._line.stations)], [[one] for one in run.sketches]
        periods = Periods(run.tick, finished, elapsed, held, queues, sum(areas), sketches, areas)
        like = equivalent(self._line, self._plant)
        fixed = (c for c in cycles(self._plant) if c.variation < NEARLY_FIXED)
        cycle = max((c.length for c in fixed if c.beat > NEGLIGIBLE * c.length), default=0.0)
        return estimates.measure(like, self._study, periods, self._rows["stations"], cycle=cycle)

    def _overloads(self, pilots: FoundWarmup) -> list[Finding]:
        """Return why the line cannot keep up, if it cannot."""
        if static := overload(self._plant, self._static):
            return [static]
        return [] if pilots.growing is None else [causes.growth(self._plant, pilots.growing)]

    def _full(self, sums: Sums) -> list[Finding]:
        """Return a warning if the run ended early, as the line could hold no more."""
        if not sums["run"]["turned_away"][0]:
            return []
        queues = sums["groups"]["queue"]
        longest = self._plant.groups[queues.index(max(queues))].name
        return [event_findings.plant_full(plant="line", group=longest, most_lots=MOST_LOTS)]
