"""The `coupling` study: how long a model's bounding paths take to meet."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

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

_METRICS = ("coupling_time", "upper_coupling_time")
_MARGIN = 4
_SHORTEST_TASK_SECONDS, _LONGEST_TASK_SECONDS = 0.0005, 0.02


def run(job: JobSpec[Coupled, CouplingSpec], workers: int, stored: object) -> Procedure[Output]:
    """Study each scenario by itself."""
    memory = job.model.coupling_memory()
    return each_scenario(lambda i: _replicated(job, i), job.scenarios, memory, workers)


def _replicated(job: JobSpec[Coupled, CouplingSpec], scenario: int) -> Procedure[Output]:
    """Run a scenario's replications, and give each metric's mean with an interval."""
    study, name = job.study, job.scenarios.name(scenario)
    n, seconds = study.replications, job.model.coupling_cost(scenario).seconds
    tasks = [job.model.coupling_task(scenario, job.seed, some) for some in _ranges(n, seconds)]
    outcomes = yield Ask(tasks, "Coupling")

    times = dict(zip(_METRICS, np.concatenate([o.value for o in outcomes])[:n].T, strict=True))
    whole, upper = intervals(times["coupling_time"], times["upper_coupling_time"], study.confidence)
    summary = [
        summary_row(name, metric, Estimate(interval, n, "t interval"))
        for metric, interval in zip(_METRICS, (whole, upper), strict=True)
    ]
    warnings = []
    if (missed := missed_events(study.confidence) * whole.estimate / n) > upper.estimate:
        enough = rounded(_MARGIN * n * missed / upper.estimate, 1)
        warnings.append(findings.upper_coupling_time_vague(replications=n, enough=enough))
    each = {"scenario": pa.repeat(name, n), "replication": np.arange(n, dtype=np.int64), **times}
    tables = {"summary": schemas.table("summary", summary), "replications": pa.table(each)}
    return Output(tables, warnings)


def intervals(whole: Reals, upper: Reals, confidence: float) -> tuple[Bounded, Bounded]:
    """Return the mean times for all the paths to meet, and for the upper two.

    The upper two mostly meet at once, but now and then take as long as all three. So their
    interval allows for a few such replications, which a small sample can lack.
    """
    found = samples.means(np.stack([whole, upper]))
    lows, highs = found.bounds(confidence)
    ends = zip(found.values.tolist(), np.maximum(0, lows).tolist(), highs.tolist(), strict=True)
    first, (mean, low, high) = (Bounded(*row) for row in ends)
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
