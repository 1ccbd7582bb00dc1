"""The `coupling` study: how long a model takes to forget how it started."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from parsim.core.findings import Finding
from parsim.core.work import Ask, Procedure
from parsim.results import schemas
from parsim.stats import samples
from parsim.stats.intervals import missed_events, with_missed
from parsim.stats.samples import Reals
from parsim.studies.coupling import findings
from parsim.studies.coupling.capability import Coupled
from parsim.studies.coupling.spec import CouplingSpec
from parsim.studies.each import each_scenario
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Bounded, Estimate, Output, summary_row
from parsim.studies.rounding import rounded

_NO_ESTIMATE = Estimate(None, 0, "did not meet")
_MARGIN = 4
_SHORTEST_TASK_SECONDS, _LONGEST_TASK_SECONDS = 0.0005, 0.02


def run(job: JobSpec[Coupled, CouplingSpec], workers: int, stored: object) -> Procedure[Output]:
    """Study each scenario by itself."""
    memory = job.model.coupling_memory()
    return each_scenario(lambda i: _replicated(job, i), job.scenarios, memory, workers)


def _replicated(job: JobSpec[Coupled, CouplingSpec], scenario: int) -> Procedure[Output]:
    """Run a scenario's replications, and give each metric's mean with an interval."""
    study, name = job.study, job.scenarios.name(scenario)
    n, trials = (
        study.replications,
        (yield from job.model.coupling_trials(scenario, job.seed, study)),
    )
    found: Sequence[Bounded] = ()
    if isinstance(trials, Finding):
        times, warnings = np.full((len(study.metrics), n), np.nan), [trials]
    else:
        outcomes = yield Ask([*map(trials.task, _ranges(n, trials.seconds))], "Coupling")
        times = np.concatenate([outcome.value for outcome in outcomes])[:n].T
        found, warnings = _means(times, study)
    estimates = [Estimate(one, n, "t interval") for one in found] or [_NO_ESTIMATE]
    summary = [summary_row(name, *pair) for pair in zip(study.metrics, estimates, strict=True)]
    each = {"scenario": pa.repeat(name, n), "replication": np.arange(n, dtype=np.int64)}
    each |= zip(study.metrics, map(schemas.nullable, times), strict=True)
    tables = {"summary": schemas.table("summary", summary), "replications": pa.table(each)}
    return Output(tables, warnings)


def _means(times: Reals, study: CouplingSpec) -> tuple[Sequence[Bounded], list[Finding]]:
    """Return each metric's mean, or none if a trial was given up, and any warning."""
    n = study.replications
    if study.max_jobs:
        if count := int(np.isnan(times).sum()):
            return (), [
                findings.trials_did_not_meet(missed=count, replications=n, jobs=study.max_jobs)
            ]
        return _bounded(times, study.confidence), []
    whole, upper = intervals(times[0], times[1], study.confidence)
    warnings = []
    if (missed := missed_events(study.confidence) * whole.estimate / n) > upper.estimate:
        enough = rounded(_MARGIN * n * missed / upper.estimate, 1)
        warnings.append(findings.upper_coupling_time_vague(replications=n, enough=enough))
    return (whole, upper), warnings


def _bounded(times: Reals, confidence: float) -> list[Bounded]:
    """Return the mean of each row, with its interval."""
    found = samples.means(times)
    lows, highs = found.bounds(confidence)
    ends = zip(found.values.tolist(), np.maximum(0, lows).tolist(), highs.tolist(), strict=True)
    return [Bounded(*row) for row in ends]


def intervals(whole: Reals, upper: Reals, confidence: float) -> tuple[Bounded, Bounded]:
    """Return the mean times for all the paths to meet, and for the upper two.

    The upper two mostly meet at once, but now and then take as long as all three. So their
    interval allows for a few such replications, which a small sample can lack.
    """
    first, (mean, low, high) = _bounded(np.stack([whole, upper]), confidence)
    missed = missed_events(confidence) * first.estimate / len(whole)
    return first, Bounded(mean, low, mean + with_missed(high - mean, missed))


def _ranges(count: int, seconds: float) -> Iterator[range]:
    """Cover the replications with ranges that any other count has too, and so can reuse.

    They start short, as the last runs past the count.
    """
    fewest, most = (math.ceil(t / seconds) for t in (_SHORTEST_TASK_SECONDS, _LONGEST_TASK_SECONDS))
    last = 0
    while (first := last) < count:
        last += min(most, max(fewest, first // 4))
        yield range(first, last)
