"""Pilot runs for a report's pictures of the warm-up and the bounding paths.

They do not bear on the answer, and take a small part of the job's time or are left out.
"""

import itertools
import math
from typing import Any

import numpy as np

from parsim.core.work import Task
from parsim.errors import ParsimError
from parsim.models.factory.spec import FactorySpec
from parsim.models.line.spec import LineSpec
from parsim.results.result import Result, winner
from parsim.space.scenarios import FactoryScenarios, LineScenarios
from parsim.studies.job import JobSpec
from parsim.studies.path.spec import CouplingSpec, PathSpec
from parsim.studies.pictures import Pictures
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.select.spec import SelectSpec

_PERIODS, _RUNS = 48, 16
_SPAN = 1.5
"""A picture of the warm-up is this many times as long."""
_SECONDS, _SHARE, _LONGEST = 0.04, 0.1, 3.0
"""Pilots may take this long, or this share of the job's time on one core, up to the longest."""


def task_for(job: JobSpec, result: Result) -> Task | None:
    """Return the task that gives the pictures of the winner, the baseline or the first scenario."""
    study, execution = job.study, result.info["execution"]
    if not isinstance(study, PathSpec | CouplingSpec | ReplicateSpec):
        return None
    number = study.baseline if isinstance(study, ReplicateSpec) else 0
    if isinstance(study, SelectSpec):
        number = winner(result)
    chosen = execution.get("scenarios", {}).get(job.scenarios.name(number), execution)
    warmup, in_jobs = chosen.get("warmup") or 0, bool(getattr(study, "jobs", None))
    seconds = min(_LONGEST, max(_SECONDS, _SHARE * (job.seconds or 0)))
    terms = job.seed, warmup, in_jobs, seconds
    if isinstance(job.scenarios, FactoryScenarios):
        return Task(_of_factory, (job.scenarios.factory(number), *terms)) if warmup else None
    if not isinstance(job.scenarios, LineScenarios):
        return None
    line = job.scenarios[number].line
    if isinstance(study, CouplingSpec) or chosen.get("engine") == "markov":
        return Task(_of_markov, (line, job.seed, warmup, seconds))
    return Task(_of_recursion, (line, *terms, isinstance(study, PathSpec))) if warmup else None


def _runs(seconds: float, each: float) -> int:
    return int(min(_RUNS, seconds / max(each, 1e-9)))


def _warmup(metric: str, x: Any, y: Any, warmup: float, in_jobs: bool, runs: int) -> Pictures:
    points = [(float(a), float(b)) for a, b in zip(x, y, strict=True) if math.isfinite(a + b)]
    series = {"x": [a for a, _ in points], "y": [b for _, b in points]}
    facts = {"metric": metric, "warmup": warmup, "in_jobs": in_jobs, "runs": runs}
    return {"warmup": facts | series} if len(points) > 1 else {}


def _of_markov(line: LineSpec, seed: int, warmup: float, seconds: float) -> Pictures:
    from parsim.models.line import settling

    if len(line.stations) == 1:
        return {}
    times, paths, met = settling.closing_in(line, seed)
    found: Pictures = {"bounds": {"x": times, "paths": paths, "met": met}}
    period = _SPAN * warmup / _PERIODS
    if warmup and (runs := _runs(seconds, 1e-8 * _SPAN * warmup * line.event_rate)):
        held = [0, *settling.filling(line, seed, runs, period, _PERIODS)]
        found |= _warmup("held", period * np.arange(_PERIODS + 1), held, warmup, False, runs)
    return found


def _of_recursion(
    line: LineSpec, seed: int, warmup: float, in_jobs: bool, seconds: float, path: bool
) -> Pictures:
    """Each study's own kernel is used, so that no other has to be compiled."""
    from parsim.models.line.recursion.cost import step_seconds

    if path:
        from parsim.models.line.settling import departures as profile
    else:
        from parsim.models.line.replications.run import profile  # type: ignore[assignment]

    period = math.ceil(_SPAN * (warmup if in_jobs else warmup / line.pace) / _PERIODS)
    if not (runs := _runs(seconds, (period * _PERIODS + line.phantoms) * step_seconds(line))):
        return {}
    try:
        elapsed, cycle_times = profile(line, seed, runs, period, _PERIODS)
    except ParsimError:  # An unstable line may overflow past the end of its warm-up.
        return {}
    x = period * np.arange(1, _PERIODS + 1) if in_jobs else [*itertools.accumulate(elapsed)]
    return _warmup("cycle_time", x, cycle_times, warmup, in_jobs, runs)


def _of_factory(
    factory: FactorySpec, seed: int, warmup: float, in_jobs: bool, seconds: float
) -> Pictures:
    from parsim.models.factory.capacity.cost import replication
    from parsim.models.factory.replications.pilots import profile

    length = _SPAN * warmup
    cost = replication(factory, None if in_jobs else length, length if in_jobs else None, 0)
    if not 0 < cost.time < math.inf or not (runs := _runs(seconds, cost.seconds + 0.005)):
        return {}
    try:
        found = profile(factory, seed, range(runs), cost.time, _PERIODS)
    except ParsimError:
        return {}
    times = cost.time / _PERIODS * (np.arange(_PERIODS) + 0.5)
    x = np.cumsum(found.finished.mean(axis=0)) if in_jobs else times
    return _warmup("wip", x, found.wip.mean(axis=0), warmup, in_jobs, runs)
