"""The `coupling` study: how long a line's bounding paths take to meet."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.tally.block import Block
from parsim.models.line.markov import cost
from parsim.models.line.markov.coupling import coupling_times, load_coupling_kernels
from parsim.results import schemas
from parsim.space.scenarios import Scenario
from parsim.stats import samples
from parsim.stats.intervals import missed_events, with_missed
from parsim.stats.samples import Reals
from parsim.studies.each import each_scenario
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Answer, Bounded, Estimate, Findings, summary_row
from parsim.studies.path.spec import CouplingSpec
from parsim.studies.rounding import rounded

_METRICS = ("coupling_time", "upper_coupling_time")
_MARGIN = 4
_SHORTEST_TASK_SECONDS, _LONGEST_TASK_SECONDS = 0.0005, 0.02


def preparation(job: JobSpec) -> Task:
    """Return the task that readies a worker."""
    return Task(load_coupling_kernels)


def conduct(job: JobSpec, workers: int, stored: Iterable[Block]) -> Procedure[Answer]:
    """Study each scenario by itself. Its tasks are all looked up, so no block is `stored`."""
    return each_scenario(procedure, job, workers)


def procedure(job: JobSpec, scenario: Scenario, workers: int) -> Procedure[Findings]:
    """Run the replications, and give each metric's mean with an interval."""
    study, line, name = job.study, scenario.line, scenario.name
    assert isinstance(study, CouplingSpec)
    n, seconds = study.replications, cost.coupling_seconds(line)
    ranges = _ranges(n, seconds)
    tasks = [Task(coupling_times, (line, job.seed, a, b), (b - a) * seconds) for a, b in ranges]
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
        warnings.append(
            f"The interval of upper_coupling_time is wide, as {n:,} replications may have missed "
            f"its rare long times. Raise study.replications to about {enough:,.0f}."
        )
    each = {"scenario": pa.repeat(name, n), "replication": np.arange(n, dtype=np.int64), **times}
    tables = {"summary": schemas.table("summary", summary), "replications": pa.table(each)}
    return Findings(tables, warnings)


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


def _ranges(count: int, seconds: float) -> Iterator[tuple[int, int]]:
    """Cover the replications with ranges that any other count has too, and so can reuse.

    They start short, as the last runs past the count.
    """
    fewest, most = (math.ceil(t / seconds) for t in (_SHORTEST_TASK_SECONDS, _LONGEST_TASK_SECONDS))
    last = 0
    while (first := last) < count:
        last += min(most, max(fewest, first // 4))
        yield first, last
