"""What one more place in each gap adds to a line's throughput, for a search."""

import math

import numpy as np

from parsim.core.work import Ask, Procedure, Task
from parsim.models.line.prices import cost
from parsim.models.line.prices.run import critical_paths
from parsim.models.line.spec import LineSpec
from parsim.stats.samples import Reals
from parsim.studies.replicate.spec import ReplicateSpec

_TASK_SECONDS = 0.01


def place_prices(
    line: LineSpec, seed: int, runs: ReplicateSpec, stage: str
) -> Procedure[tuple[float, Reals]]:
    """Return the throughput over some replications, and each gap's price."""
    warmup, jobs = runs.warmup or 0, runs.jobs or (runs.horizon or 0) / line.pace
    warmup, jobs = math.ceil(warmup if runs.jobs else warmup / line.pace), math.ceil(jobs)
    each = max(1, int(_TASK_SECONDS / cost.seconds(line, jobs + 2 * warmup)))
    count = min(runs.replications, 2 * math.ceil(runs.replications / each / 2))
    parts = (range(first, runs.replications, count) for first in range(count))
    outcomes = yield Ask([Task(_times, (line, seed, part, warmup, jobs)) for part in parts], stage)
    elapsed, *saved = np.concatenate([outcome.value for outcome in outcomes]).sum(axis=0)
    throughput = float(runs.replications * jobs / elapsed)
    return throughput, throughput * np.array(saved) / elapsed


def _times(line: LineSpec, seed: int, replications: range, warmup: int, jobs: int) -> Reals:
    found = critical_paths(line, seed, replications, warmup, jobs)
    return np.column_stack([found["elapsed"], found["place"]])
