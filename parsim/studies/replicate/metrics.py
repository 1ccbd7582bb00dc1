"""A measure of every scenario, from its replications, and what those must have seen."""

import math
from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.tally.block import quantile_name
from parsim.stats.quantiles import Pooled, estimates_of, pooled_quantile
from parsim.stats.samples import Estimates, Mask, Reals, quotient, ratios, share_bounds
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import Merger, ReplicationStore

_ENOUGH_COUNTED, _FEWEST_COUNTED = 30, 10
"""How many observations of a ratio are to have counted something, and must for an interval."""
FEW_BEYOND = "too little has been seen beyond the quantile"


class Shortfall(NamedTuple):
    """Something that each scenario's replications must have seen enough of."""

    growth: Reals
    """By what factor their number must grow. At 1 or less it is enough."""
    withheld: Mask
    """Where they have seen too little for any interval."""
    cause: str
    """Why that is, as the end of a sentence."""


class Quantile(NamedTuple):
    """The observations that a metric is a quantile of, and its level."""

    name: str
    """The observations' name, in the store."""
    level: float
    merged: Merger
    wholes: list[Any]
    """Each scenario's sketch of all its replications."""
    ticks: Reals | None
    """Each scenario's, if the sketches count in ticks."""

    def tick(self, scenario: int) -> float | None:
        """Return the time that is 1 in a scenario's sketches, if they count in ticks."""
        return None if self.ticks is None else float(self.ticks[scenario])


class Metric(NamedTuple):
    """One measure of every scenario."""

    each: Reals
    """The metric's value in each replication."""
    estimates: Estimates
    method: str
    shortfalls: tuple[Shortfall, ...] = ()
    missing: Mask | None = None
    """The scenarios that do not have this metric at all."""
    least: float = -math.inf
    most: float = math.inf
    """The metric is never outside `least` and `most`."""
    trials: Reals | None = None
    """For a share whose observations were all 0 or 1, how many they are. Elsewhere it is 0."""
    aside: Mask | None = None
    """The scenarios in which it has no say in the number of replications."""
    quantile: Quantile | None = None

    def lacking(self, shortfall: Shortfall) -> "Metric":
        """Return the metric with one more shortfall."""
        return self._replace(shortfalls=(*self.shortfalls, shortfall))

    def without_interval(self, where: Mask) -> "Metric":
        """Return the metric with no interval in some scenarios, whatever the replications."""
        shortfalls = tuple(
            Shortfall(np.where(where, 0.0, own.growth), own.withheld & ~where, own.cause)
            for own in self.shortfalls
        )
        return self._replace(estimates=self.estimates.withheld(where), shortfalls=shortfalls)

    @property
    def withheld(self) -> Mask:
        """The scenarios that have seen too little for an interval."""
        none = np.zeros(len(self.each), np.bool_)
        return np.asarray(np.any([none, *(own.withheld for own in self.shortfalls)], axis=0))

    def bounds(self, confidence: float) -> tuple[Reals, Reals]:
        """Return the ends of each scenario's interval, which are NaN if it has none."""
        low, high = self.estimates.bounds(confidence)
        none = self.withheld | np.isnan(low)
        if self.trials is not None:
            exact = share_bounds(self.estimates.values, self.trials, confidence)
            low, high = np.where(self.trials > 0, exact, (low, high))
        low, high = np.where(none, np.nan, np.clip((low, high), self.least, self.most))
        return low, high


def ratio(study: ReplicateSpec, above: Reals, below: Reals) -> Metric:
    """Return a ratio of totals, as the mean of short replications' own ratios is biased."""
    estimates = ratios(above, below)
    if study.antithetic:
        estimates = estimates.in_pairs()
    metric = Metric(quotient(above, below), estimates, "ratio of totals")
    return metric.lacking(seldom_counted(study, below))


def seldom_counted(study: ReplicateSpec, counts: Reals) -> Shortfall:
    """Return the shortfall of a metric of things that some replications have none of."""
    observed, seen = counts.shape[1] // study.runs_per_observation, _observations(study, counts > 0)
    growth = np.where((seen > 0) & (seen < observed), _ENOUGH_COUNTED / np.maximum(1, seen), 0.0)
    withheld = (seen > 0) & (seen < max(2, min(_FEWEST_COUNTED, observed / 2)))
    return Shortfall(growth, withheld, "too few replications had anything to measure")


def trials_of(study: ReplicateSpec, shares: Reals) -> Reals:
    """Return each scenario's count of observations, if its replications' shares are all 0 or 1."""
    given = ~np.isnan(shares)
    flags = (np.isin(shares, (0, 1)) | ~given).all(axis=1)
    return np.where(flags, _observations(study, given), 0.0)


def _observations(study: ReplicateSpec, holds: Mask) -> Reals:
    """Return in how many of each scenario's observations something holds. A pair is one."""
    seen = holds.reshape(len(holds), -1, study.runs_per_observation).any(axis=2)
    return np.asarray(seen.sum(axis=1), np.float64)


def quantiles(
    study: ReplicateSpec,
    store: ReplicationStore,
    name: str,
    merged: Merger,
    ticks: Reals | None = None,
    label: str = "",
) -> dict[str, Metric]:
    """Return the quantiles of some observations, over all of each scenario's replications.

    The mean of the replications' own quantiles would have a bias that more of them do not lessen.
    """
    found: dict[float, list[Pooled]] = {level: [] for level in study.quantiles}
    wholes = []
    for sections in store.sections(name + label, merged):
        wholes.append(whole := merged(sections))
        for level, own in found.items():
            own.append(pooled_quantile(whole, sections, level, study.confidence))
    metrics = {}
    for level, own in found.items():
        growth = np.array([one.growth for one in own])
        metric = quantile_name(name, level) + label
        metrics[metric] = Metric(
            store.values[metric],
            estimates_of(own, 1.0 if ticks is None else ticks),
            "pooled sketch, Woodruff",
            (Shortfall(growth, np.array([one.unbounded for one in own]), FEW_BEYOND),),
            quantile=Quantile(name + label, level, merged, wholes, ticks),
        )
    return metrics
