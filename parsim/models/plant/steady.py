"""What the intervals of lines and factories need, when parsim chose where they are measured."""

import math
from collections.abc import Callable

import numpy as np

from parsim.stats.samples import Mask, Reals
from parsim.stats.special import stdtrit
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.spec import ReplicateSpec

RISK = 0.001
"""Of seeing a drift in one direction, where there is none."""
_NOTICEABLE, _ROUNDING = 0.01, 1e-9


def drifts(study: ReplicateSpec, gains: Reals, levels: Reals, risk: float = RISK) -> Mask:
    """Return the scenarios whose replications gain or lose over 1% of a level, beyond chance."""
    gains = gains.reshape(len(gains), -1, study.runs_per_observation).mean(axis=2)
    n = gains.shape[1]
    chance = stdtrit(n - 1, 1 - risk) * gains.std(axis=1, ddof=1) / math.sqrt(n)
    least = np.maximum(chance, _NOTICEABLE * levels.mean(axis=1))
    return np.asarray(np.abs(gains.mean(axis=1)) > least)


def reaching(throughput: Metric, rate_of: Callable[[int], float | None]) -> Metric:
    """Widen a throughput that never varied, to hold the long-run rate where that is known.

    In a model with no chance, a run may take in one more job at only a few points of a cycle. A
    stagger can then miss all of those.
    """
    values, slack = throughput.estimates.values, throughput.estimates.slack.copy()
    for i in np.flatnonzero(np.ptp(throughput.each, axis=1) <= _ROUNDING * values).tolist():
        if (rate := rate_of(i)) and abs(values[i] - rate) > _ROUNDING * rate:
            slack[i] = 2 * abs(values[i] - rate)
    return throughput._replace(estimates=throughput.estimates._replace(slack=slack))


def withheld(metrics: dict[str, Metric], unsteady: Mask) -> dict[str, Metric]:
    """Return the metrics without intervals in the scenarios that are not in a steady state."""
    return {name: metric.without_interval(unsteady) for name, metric in metrics.items()}
