"""Replications of a line."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from parsim.models.line.replications import cost, run
from parsim.models.line.replications.plan import Plan
from parsim.results import schemas
from parsim.simd import LANES
from parsim.stats import samples
from parsim.studies.replicate import scouting
from parsim.studies.replicate.ledger import Ledger, Part, size
from parsim.studies.replicate.model import Metric, quantiles
from parsim.studies.replicate.remarks import Remarks
from parsim.studies.specs import JobSpec, ReplicateSpec
from parsim.studies.stations import station_rows, station_shares
from parsim.tally import sketch, wide
from parsim.tally.block import Block
from parsim.work import Ask, Procedure, Task

_SCOUTED = 200
"""The most scenarios that get pilot runs."""
_WITH_STATIONS = 10_000
"""The most scenarios for which there is a table of stations."""
_TASK_SECONDS, _LONGEST_SECONDS = 0.1, 10.0
_RATIOS = {
    "throughput": ("jobs", "elapsed"),
    "wip": ("area", "elapsed"),
    "cycle_time": ("held", "jobs"),
}


class LineModel:
    """All the scenarios share one warm-up, so that they are compared over the same draws."""

    least = 0.0

    def __init__(self, job: JobSpec) -> None:
        study = job.study
        assert isinstance(study, ReplicateSpec)
        self._study, self._scenarios = study, job.lines
        self._sample = {i: job.lines[i].line for i in job.lines.sample(_SCOUTED)}
        self._plan = Plan(
            job.seed,
            study.jobs,
            study.horizon,
            study.warmup or 0,
            study.quantiles,
            study.common,
            study.antithetic,
            stations=len(job.lines) <= _WITH_STATIONS,
        )

    def preparation(self) -> Task:
        """Return the task that loads the kernels."""
        return Task(run.load_kernels)

    def scout(self, said: Remarks) -> Procedure[float]:
        """Look for unstable lines, and find the warm-up if the job gives none."""
        unstable = yield from self._unstable(said)
        if self._study.warmup is None:
            stable = [i for i in self._sample if i not in unstable]
            warmup = (yield from self._warmup(stable, said)) if stable else 0
            self._plan = dataclasses.replace(self._plan, warmup=warmup)
        return self._plan.warmup

    def task_size(self, least: int, share: int) -> int:
        """Take enough to be worth a call, and whole sets of lanes unless those take very long."""
        lines = self._sample.values()
        seconds = max(cost.replication_seconds(line, self._plan) for line in lines)
        seconds += max(map(cost.scenario_seconds, lines)) / self._study.replications
        count = max(least, math.ceil(_TASK_SECONDS / seconds))
        if LANES * seconds < _LONGEST_SECONDS:
            count += -count % LANES
        return min(count, share)

    def run(self, parts: Sequence[Part], stage: str) -> Procedure[list[Block]]:
        """Run some parts, each as a task."""
        lines = {some: self._scenarios.lines(some.start, some.stop) for some in dict(parts)}
        tasks = [
            Task(run.replicate, (lines[part[0]], self._plan, *part), size(part), lookup=False)
            for part in parts
        ]
        return [outcome.value for outcome in (yield Ask(tasks, stage))]

    def metrics(self, ledger: Ledger) -> dict[str, Metric]:
        """Return ratios of totals, as the mean of short replications' own ratios is biased."""
        values, metrics = ledger.values, {}
        for name, keys in _RATIOS.items():
            above, below = (values[key] for key in keys)
            each = samples.quotient(above, below)
            metrics[name] = Metric(each, samples.ratios(above, below), "ratio of totals")
        if self._plan.quantiles:
            ticks = run.ticks(self._scenarios.lines(0, len(self._scenarios)), self._plan)
            units = np.array(ticks, float)
            metrics |= quantiles(self._study, ledger, "cycle_time", sketch.merged, units)
        return metrics

    def finish(self, ledger: Ledger, said: Remarks) -> dict[str, pa.Table]:
        """Return the table of stations, unless there are too many scenarios."""
        longer = f"Make study.{'jobs' if self._plan.jobs else 'horizon'} greater."
        said.warn_where(
            f"In some replications no job left the line, or no time passed. {longer}",
            (ledger.values["jobs"] * ledger.values["elapsed"] == 0).any(axis=1),
        )
        if not self._plan.stations:
            said.notes.append(f"With over {_WITH_STATIONS:,} scenarios there is no stations table.")
            return {}
        totals, windows = (wide.integers(ledger.sums[name]) for name in ("stations", "window"))
        rows = []
        for scenario, own, ticks in zip(self._scenarios, totals, windows, strict=True):
            shares, _ = station_shares(scenario.line, own.ravel().tolist(), ticks)
            rows += station_rows(scenario, shares)
        return {"stations": schemas.table("stations", rows)}

    def _unstable(self, said: Remarks) -> Procedure[set[int]]:
        study, seed = self._study, self._plan.seed
        tasks = {
            i: Task(
                scouting.instability,
                (line, seed, study.jobs or (study.horizon or 0) / line.pace, study.confidence),
            )
            for i, line in self._sample.items()
            if line.arrivals or len(line.sections) > 1
        }
        if not tasks:
            return set()
        outcomes = yield Ask(list(tasks.values()), "Checking that the line is stable")
        found = {i: o.value for i, o in zip(tasks, outcomes, strict=True) if o.value}
        for i, warning in found.items():
            said.warn(warning, [i])
        if len(self._sample) < len(self._scenarios):
            said.notes.append(f"Only {self._scouted} were checked for a queue that keeps growing.")
        return set(found)

    def _warmup(self, stable: list[int], said: Remarks) -> Procedure[float]:
        tasks = [Task(scouting.settling, (self._sample[i], self._plan.seed)) for i in stable]
        outcomes = yield Ask(tasks, "Finding the warm-up")
        jobs, times, settled = zip(*(outcome.value for outcome in outcomes), strict=True)
        said.warn(
            "The pilot runs did not settle, so the warm-up may be too short and the estimates "
            "biased. Give a longer study.warmup, or use a path study.",
            [i for i, done in zip(stable, settled, strict=True) if not done],
        )
        if len(self._sample) < len(self._scenarios):
            said.notes.append(f"The warm-up is the longest that {self._scouted} needed.")
        warmup = float(f"{max(jobs if self._plan.jobs else times):.2g}")
        return int(warmup) if self._plan.jobs else warmup

    @property
    def _scouted(self) -> str:
        return f"{len(self._sample):,} of the {len(self._scenarios):,} scenarios"
