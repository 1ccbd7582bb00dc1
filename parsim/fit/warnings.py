"""The warnings of `parsim fit` about the measured times, in words."""

from collections.abc import Iterator

import numpy as np

from parsim.core.words import count
from parsim.stats.fitting.doubts import Signs
from parsim.stats.fitting.measured import Measured

_FEW = 30
_COARSE = 0.5
"""A step of this many standard deviations adds 2% to the variance."""


def number(value: float) -> str:
    """Return a time to five digits."""
    return f"{value:.0f}" if 1e5 <= value < 1e15 else f"{value:.5g}"


def warnings(data: Measured, signs: Signs) -> Iterator[str]:
    """Yield each reason to doubt any distribution of these times."""
    if data.n < _FEW:
        yield (
            f"{data.n} times are too few to show a shape, and rare long ones are probably "
            f"missing. Measure at least {_FEW}, and better 100."
        )
    if zeros := np.count_nonzero(data.times == 0):
        yield (
            f"{zeros:,} of the times {'is' if zeros == 1 else 'are'} zero. If a zero marks a "
            "missing value or a skipped step, leave its cell blank."
        )
    if data.step >= _COARSE * data.sd:
        yield (
            f"The times are heavily rounded: {len(data.values):,} different values, with a "
            f"standard deviation of {data.sd:.3g}. That hides their shape. Measure more finely."
        )
    yield from _outliers(data, signs.low_outliers, signs.high_outliers)
    if (valley := signs.valley) is not None:
        yield (
            f"The times have two humps or more, with {np.mean(data.times < valley):.0%} of them "
            f"below a dip near {number(valley)}. If they mix products, operators or stoppages, "
            "fit each apart."
        )
    yield from _order(data, signs)


def _outliers(data: Measured, low: int, high: int) -> Iterator[str]:
    if not low + high:
        return
    rest = data.ordered[low : data.n - high]
    groups = [
        (low, f"{number(data.ordered[low - 1])}{' or less' if low > 1 else ''}"),
        (high, f"{number(data.ordered[-high])}{' or more' if high > 1 else ''}"),
    ]
    found = " and ".join(f"{count(n, 'outlier')} of {size}" for n, size in groups if n)
    yield (
        f"The times have {found}. The others, from {number(rest[0])} to {number(rest[-1])}, have "
        f"a mean of {number(rest.mean())}. All are kept: correct any slip, and model stoppages "
        "by uptime and repair."
    )


def _order(data: Measured, signs: Signs) -> Iterator[str]:
    if signs.is_sorted:
        yield "The times are sorted, so they cannot be checked for drift or serial correlation."
    if drift := signs.drift:
        yield (
            f"The times drift {'up' if drift > 0 else 'down'}: {_evidence(data, drift)}. "
            "Fit only the period that the model is to stand for."
        )
    if serial := signs.serial:
        effect = "understate" if serial > 0 else "overstate"
        yield (
            f"Each time has a serial correlation of {serial:+.2f} with the one before. parsim "
            f"draws times independently, so it will tend to {effect} queues and blocking."
        )


def _evidence(data: Measured, drift: float) -> str:
    """Return figures that show a drift. It is one of ranks, which outliers can hide from means."""
    first, last = (number(np.median(part)) for part in np.array_split(data.times, 3)[::2])
    if (float(last) - float(first)) * drift > 0:
        return f"the first third has a median of {first}, and the last {last}"
    return f"their ranks have a correlation of {drift:+.2f} with their place in the file"
