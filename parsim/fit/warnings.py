"""Which warnings `parsim fit` gives about the measured times."""

from collections.abc import Iterator

import numpy as np

from parsim.core.findings import Finding
from parsim.fit import findings
from parsim.stats.fitting.diagnostics import Signs
from parsim.stats.fitting.measured import Measured

_FEW = 30
_COARSE = 0.5
"""A step of this many standard deviations adds 2% to the variance."""


def warnings(data: Measured, signs: Signs) -> Iterator[Finding]:
    """Yield the warnings that hold whichever distribution is fitted to these times."""
    if data.n < _FEW:
        yield findings.few_times(times=data.n, fewest=_FEW)
    if zeros := int(np.count_nonzero(data.times == 0)):
        yield findings.zero_times(zeros=zeros)
    if data.step >= _COARSE * data.sd:
        yield findings.times_rounded(different=len(data.values), sd=data.sd)
    low, high = signs.low_outliers, signs.high_outliers
    if low or high:
        rest = data.ordered[low : data.n - high]
        yield findings.times_have_outliers(
            low=(low, data.ordered[max(0, low - 1)]),
            high=(high, data.ordered[-max(1, high)]),
            least=rest[0],
            most=rest[-1],
            mean=rest.mean(),
        )
    if (dip := signs.valley) is not None:
        yield findings.times_have_humps(dip=dip, share_below=float(np.mean(data.times < dip)))
    if signs.is_sorted:
        yield findings.times_sorted()
    if signs.drift:
        first, _, last = (float(np.median(part)) for part in np.array_split(data.times, 3))
        yield findings.times_drift(correlation=signs.drift, first_median=first, last_median=last)
    if signs.serial:
        yield findings.times_correlated(correlation=signs.serial)
