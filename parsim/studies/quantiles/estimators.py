"""The estimators of a `quantiles` study, and what each needs. Nothing here is slow to import."""

from collections.abc import Sequence
from decimal import Decimal

from parsim.kernels.tap.plan import PLAIN, Series

SKETCH, ORDER = "sketch", "order"
MAX_MIN, BOX_COX = "cornish-fisher-maxmin", "cornish-fisher-boxcox"
_POWERS = {"cornish-fisher": PLAIN, "cornish-fisher-power": -2, MAX_MIN: PLAIN, BOX_COX: None}
EXPANSIONS = tuple(_POWERS)
ESTIMATORS = (SKETCH, ORDER, *EXPANSIONS)

MOST_MOMENTS = 5_000_000
"""The sets of moments that a job may keep, at 40 bytes each. A replication has one of each series,
for each thing that it observes."""
PILOTS = 4
"""The replications of each scenario from which its Box-Cox powers are chosen."""
_LARGEST_GROUP = 2**62

_SKETCH_SECONDS, _CHOICE_SECONDS, _REPLICATION_SECONDS = 8e-3, 4e-3, 15e-6
_TAP_SECONDS, _SERIES_SECONDS, _ORDER_SECONDS = 7e-9, 2.5e-9, 50e-9
"""These three are for each observation."""


def series_of(estimator: str, level: float) -> tuple[Series, float]:
    """Return the series that an expansion is of, and the level at which that has the quantile.

    A group is as large as brings that level near 0.5. Decimals give the same bits on any CPU.
    """
    if estimator != MAX_MIN:
        return Series(_POWERS[estimator]), level
    upper = level >= 0.5
    near = Decimal(str(level)) if upper else 1 - Decimal(str(level))
    size = (
        min(round(Decimal("0.5").ln() / near.ln()), _LARGEST_GROUP) if near < 1 else _LARGEST_GROUP
    )
    if size == 1:
        return Series(), level
    return Series(group=size if upper else -size), float(near**size if upper else 1 - near**size)


def all_series(estimators: Sequence[str], levels: Sequence[float]) -> tuple[Series, ...]:
    """Return each series that some estimators need, once."""
    each = (series_of(e, level)[0] for e in estimators if e in EXPANSIONS for level in levels)
    return tuple(dict.fromkeys(each))


def seconds(
    estimators: Sequence[str], levels: Sequence[float], replications: int, observations: float
) -> float:
    """Return about what it costs to estimate one metric of one scenario, and to store its sketch.

    The `observations` are those of one replication.
    """
    fixed = _SKETCH_SECONDS + (_CHOICE_SECONDS if BOX_COX in estimators else 0)
    if set(estimators) == {SKETCH}:
        return fixed
    each = _TAP_SECONDS + _SERIES_SECONDS * len(all_series(estimators, levels))
    if ORDER in estimators:
        each += _ORDER_SECONDS
    return fixed + replications * (_REPLICATION_SECONDS + observations * each)
