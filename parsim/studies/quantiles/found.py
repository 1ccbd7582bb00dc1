"""What estimators start from, and what they find."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from parsim.kernels.tap.moments import KINDS
from parsim.kernels.tap.tapped import Tapped, joined
from parsim.stats.samples import Estimates, Mask, Reals
from parsim.studies.replicate.store import ReplicationStore


class Found(NamedTuple):
    """One estimator's version of one quantile, in every scenario."""

    estimates: Estimates
    each: Reals | None
    """The quantile in each replication, if that was asked for."""
    faults: Mapping[str, Mask] = {}
    """The scenarios in which the estimator failed, by how: see `checks`."""
    moments: Mapping[str, Reals] = {}
    """What the quantile was made from, by the columns of the table `moments`."""


def tapped(store: ReplicationStore, name: str, scenarios: int, series: int) -> list[Tapped]:
    """Return what was kept of some observations, in each scenario. Replications may have none."""

    def nothing(count: int) -> Tapped:
        return Tapped(np.zeros((count, series, KINDS)), np.zeros(count, np.int64), [])

    found = []
    for scenario in range(scenarios):
        parts, end = [], 0
        for first, block in sorted(store.taps[name].get(scenario, {}).items()):
            parts += [nothing(first - end), block]
            end = first + len(block.sizes)
        found.append(joined([*parts, nothing(store.replications - end)]))
    return found
