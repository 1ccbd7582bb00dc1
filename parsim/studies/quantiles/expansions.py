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
from parsim.studies.quantiles.findings import FEWEST
from parsim.studies.quantiles.found import Found
from parsim.studies.quantiles.spec import QuantilesSpec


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
        return [one._replace(faults={**one.faults, "not_monotone": turns}) for one in found]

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
    return np.where(sums[..., COUNT] < FEWEST, np.nan, found)


def _faults(
    series: Series, whole: Reals, estimates: samples.Estimates
) -> Iterator[tuple[str, Mask]]:
    """Yield why there is no estimate or no interval, with the first cause that holds."""
    left = np.isnan(estimates.values)
    yield "no_interval", np.isnan(estimates.errors).any(axis=1) & ~left
    causes = {
        "few_observations" if series.group == 1 else "few_groups": whole[:, COUNT] < FEWEST,
        "not_positive": np.isnan(whole[:, MEAN]) & (series.power != PLAIN),
        "constant": whole[:, SECOND] == 0,
        "overflow": np.isnan(moments.shape(whole).kurtosis),
        "out_of_range": left,
    }
    for cause, holds in causes.items():
        yield cause, holds & left
        left = left & ~holds
