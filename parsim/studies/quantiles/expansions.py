"""The four Cornish-Fisher estimators. Each expands one series, and has a jackknife's interval."""

from collections.abc import Iterator, Sequence

import numpy as np

from parsim.kernels.tap import moments
from parsim.kernels.tap.moments import COUNT, MEAN, SECOND
from parsim.kernels.tap.plan import PLAIN, Series
from parsim.kernels.tap.powers import undone
from parsim.kernels.tap.tapped import Tapped
from parsim.stats import cornish_fisher, samples
from parsim.stats.samples import Mask, Reals
from parsim.studies.quantiles.estimators import MAX_MIN, series_of
from parsim.studies.quantiles.found import Found
from parsim.studies.quantiles.spec import QuantilesSpec

_FEWEST = 10
_NONE = "gives no estimate of {}: "
_FEW = f"there are under {_FEWEST} observations. Make more or longer replications."
_FEW_GROUPS = (
    f"the replications hold under {_FEWEST} groups of about 0.7 / (1 - q) observations, or 0.7 / q "
    "below the median. Make them longer."
)
_NOT_POSITIVE = "its power needs every observation to be above 0, and some are not. Use the sketch."
_CONSTANT = "what it expands never varies, and so has no skewness or kurtosis. Use the sketch."
_VAST = "the observations are too large or too small for their fourth powers. Rescale them."
_BEYOND = "its expansion reaches a value that no observation could have. Use the sketch."
_NO_INTERVAL = (
    "gives no interval for {}: its estimate depends on one section of the replications alone. Make "
    "more or longer replications."
)
_TURNS = (
    "is not monotone in the level for {}: over the levels asked and the median, a higher one can "
    "give a lower estimate. The distribution is too far from normal for it. Use the sketch."
)


class Expansions:
    """One expansion, of one thing that a model observes, in every scenario.

    `powers` are each scenario's from the pilot, if it gave one. No estimate is below `least`.
    """

    def __init__(
        self,
        study: QuantilesSpec,
        estimator: str,
        tapped: Sequence[Tapped],
        section: int,
        series: Sequence[Series],
        powers: Sequence[int | None],
        least: float,
    ) -> None:
        self._levels, self._estimator, self._series = study.quantiles, estimator, series
        self._powers, self._least = np.array(powers, np.float64), least
        self._each = np.stack([own.moments for own in tapped], axis=1)
        """By replication, scenario and series."""
        starts = range(0, len(self._each), section)
        sections = np.array([moments.merged(self._each[i : i + section]) for i in starts])
        self._whole = moments.merged(sections)
        self._without = np.array(
            [moments.merged(np.delete(sections, i, axis=0)) for i in range(len(sections))]
        )

    def found(self, each: bool) -> list[Found]:
        """Return the study's quantiles in order, and if `each`, those of each replication."""
        found = [self._at(level, each) for level in self._levels]
        falls = np.diff([one.estimates.values for one in found], axis=0) < 0
        turns = falls.any(axis=0) | self._turns(found[0])
        return [one._replace(faults={**one.faults, _TURNS: turns}) for one in found]

    def _at(self, level: float, each: bool) -> Found:
        series, shifted = series_of(self._estimator, level)
        column, z = self._series.index(series), cornish_fisher.normal_quantile(shifted)
        powers = self._powers if series.power is None else np.full_like(self._powers, series.power)

        def estimated(sums: Reals) -> Reals:
            return np.maximum(self._least, _quantiles(sums[..., column, :], powers, z))

        whole = self._whole[:, column].copy()
        whole[np.isnan(powers), MEAN:] = np.nan
        estimates = samples.jackknifed(estimated(self._whole), estimated(self._without).T)
        facts = {"power": powers / PLAIN, "group": np.full(len(powers), abs(series.group))}
        facts |= {"count": whole[:, COUNT], **moments.shape(whole)._asdict()}
        faults = dict(_faults(series, whole, estimates))
        return Found(estimates, estimated(self._each).T if each else None, faults, facts)

    def _turns(self, found: Found) -> Mask:
        """Return where the one expansion that serves all the levels turns back among them."""
        facts = found.moments
        if self._estimator == MAX_MIN:
            return np.zeros(len(self._powers), np.bool_)
        ends = min(0.5, *self._levels), max(0.5, *self._levels)
        skewness = np.where(facts["power"] < 0, -facts["skewness"], facts["skewness"])
        low, high = map(cornish_fisher.normal_quantile, ends)
        return cornish_fisher.turns(skewness, facts["kurtosis"], low, high)


def _quantiles(sums: Reals, powers: Reals, z: float) -> Reals:
    """The scenarios are on the last axis. A negative power turns the order round."""
    found = np.full(sums.shape[:-1], np.nan)
    for power in np.unique(powers[~np.isnan(powers)]).astype(int).tolist():
        shape = moments.shape(sums[..., powers == power, :])
        found[..., powers == power] = undone(
            cornish_fisher.expansion(*shape, -z if power < 0 else z), power
        )
    return np.where(sums[..., COUNT] < _FEWEST, np.nan, found)


def _faults(
    series: Series, whole: Reals, estimates: samples.Estimates
) -> Iterator[tuple[str, Mask]]:
    """Yield why there is no estimate or no interval, with the first cause that holds."""
    left = np.isnan(estimates.values)
    yield _NO_INTERVAL, np.isnan(estimates.errors).any(axis=1) & ~left
    causes = {
        _FEW if series.group == 1 else _FEW_GROUPS: whole[:, COUNT] < _FEWEST,
        _NOT_POSITIVE: np.isnan(whole[:, MEAN]) & (series.power != PLAIN),
        _CONSTANT: whole[:, SECOND] == 0,
        _VAST: np.isnan(moments.shape(whole).kurtosis),
        _BEYOND: left,
    }
    for cause, holds in causes.items():
        yield _NONE + cause, holds & left
        left = left & ~holds
