"""The `coupling` study: how long a line's bounding paths take to meet."""

import math

import numpy as np
import pyarrow as pa

from parsim.models.line.markov import cost
from parsim.models.line.markov.coupling import coupling_times, load_coupling_kernels
from parsim.results import schemas
from parsim.stats.intervals import mean_interval, too_skewed
from parsim.studies.each import each_scenario
from parsim.studies.findings import Answer, Findings, summary_row
from parsim.studies.specs import CouplingSpec, JobSpec, Scenario
from parsim.work import Ask, Procedure, Task

_METRICS = ("coupling_time", "upper_coupling_time")
_TASK_SECONDS = 0.02


def preparation(job: JobSpec) -> Task:
    """Return the task that readies a worker."""
    return Task(load_coupling_kernels)


def conduct(job: JobSpec, workers: int) -> Procedure[Answer]:
    """Study each scenario by itself."""
    return each_scenario(procedure, job, workers)


def procedure(job: JobSpec, scenario: Scenario, workers: int) -> Procedure[Findings]:
    """Run the replications, and give each metric's mean with a t interval."""
    study, line, name = job.study, scenario.line, scenario.name
    assert isinstance(study, CouplingSpec)
    n, seconds = study.replications, cost.coupling_seconds(line)
    each = math.ceil(min(_TASK_SECONDS / seconds, n / workers))
    ranges = [(first, min(n, first + each)) for first in range(0, n, each)]
    tasks = [Task(coupling_times, (line, job.seed, a, b), (b - a) * seconds) for a, b in ranges]
    outcomes = yield Ask(tasks, "Coupling")

    times = dict(zip(_METRICS, np.concatenate([o.value for o in outcomes]).T, strict=True))
    summary = [
        summary_row(name, metric, mean_interval(values.tolist(), study.confidence), n, "t interval")
        for metric, values in times.items()
    ]
    findings = Findings()
    findings.tables = {
        "summary": schemas.table("summary", summary),
        "replications": pa.table(
            {"scenario": pa.repeat(name, n), "replication": np.arange(n, dtype=np.int64), **times}
        ),
    }
    findings.warnings = [
        f"{metric} is skewed, and with {n:,} replications its interval may cover less often than "
        "it claims. Raise study.replications."
        for metric, values in times.items()
        if too_skewed(values.tolist())
    ]
    return findings
