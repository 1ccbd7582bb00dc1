"""What the `replicate` study needs of any kind of model."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from parsim.stats import samples
from parsim.stats.samples import Estimates, Mask, Reals
from parsim.studies.replicate.ledger import Ledger, Part
from parsim.studies.replicate.remarks import Remarks
from parsim.tally.block import Block
from parsim.work import Procedure, Task


class Metric(NamedTuple):
    """One measure of every scenario."""

    each: Reals
    """Its value in each replication."""
    estimates: Estimates
    method: str
    tails: Reals | None = None
    """For a quantile, how many observations a replication has beyond it, on the nearer side."""
    missing: Mask | None = None
    """The scenarios that do not have this metric at all."""


class Model(Protocol):
    """A job's scenarios, ready to be replicated."""

    least: float
    """No metric is below this."""

    def preparation(self) -> Task:
        """Return the task that readies a worker."""

    def scout(self, said: Remarks) -> Procedure[float | None]:
        """Do what comes before the replications, and return the warm-up if there is one."""

    def task_size(self, least: int, share: int) -> int:
        """Return how many replications to put in a task, if each worker has `share` to do."""

    def run(self, parts: Sequence[Part], stage: str) -> Procedure[list[Block]]:
        """Run some parts, each as a task."""

    def metrics(self, ledger: Ledger) -> dict[str, Metric]:
        """Return the metrics of the replications so far."""

    def finish(self, ledger: Ledger, said: Remarks) -> dict[str, pa.Table]:
        """Remark on all the replications, and return the tables that only this model has."""


def quantile(level: float, each: Reals, sketches: Mapping[int, Any], units: Any = 1.0) -> Metric:
    """Return a quantile of each scenario's observations, over all its replications.

    The mean of the replications' own quantiles would have a bias that more of them do not lessen.
    """
    found = np.full((len(each), 3), np.nan)
    for scenario, sketch in sketches.items():
        if sketch.size:
            found[scenario] = *sketch.quantile(level), sketch.size
    pooled, slack, count = found.T
    estimates = samples.sectioned(pooled * units, slack * units, each)
    tails = count / each.shape[1] * min(level, 1 - level)
    return Metric(each, estimates, "sketch, sectioning", tails)
