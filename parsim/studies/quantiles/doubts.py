"""Reasons to doubt a Cornish-Fisher estimate."""

from collections.abc import Mapping

import numpy as np

from parsim.stats.samples import Estimates, Mask, Reals, quotient
from parsim.studies.estimators import EXPANSIONS, MAX_MIN
from parsim.studies.quantiles.found import Found
from parsim.studies.replicate.model import Metric
from parsim.studies.replicate.remarks import Remarks
from parsim.studies.specs import QuantilesSpec
from parsim.studies.words import some_of

_MATTERS = 0.01
_FALSE_ALARMS = 0.01
"""At most, among all of one estimator's quantiles in all the scenarios."""
_NEIGHBOURS = " If observations are correlated, longer replications make its groups less so."


def doubt(
    study: QuantilesSpec,
    estimator: str,
    found: Mapping[str, Found],
    sketched: Mapping[str, Metric],
    said: Remarks,
) -> None:
    """Warn where an estimator has failed, and where it disagrees with the sketch."""
    if estimator not in EXPANSIONS or not found:
        return
    faults: dict[str, dict[str, Mask]] = {}
    gaps: dict[str, Reals] = {}
    for name, one in found.items():
        sketch = sketched[name].estimates
        for text, mask in one.faults.items():
            if (mask := mask & ~np.isnan(sketch.values)).any():
                faults.setdefault(text, {})[name] = mask
        confidence = 1 - _FALSE_ALARMS / (len(found) * len(sketch.values))
        gap = _gap(one.estimates, sketch, confidence, min(_MATTERS, study.precision or 1))
        if gap.any():
            gaps[name] = gap
    for text, masks in faults.items():
        where = np.any([*masks.values()], axis=0)
        said.warn_where(f"{estimator} {text.replace('{}', some_of([*masks]))}", where)
    if gaps:
        worst = max(gap.max() for gap in gaps.values())
        by = f"up to {worst:.1%}" if worst < 10 else "over ten times its value"
        said.warn_where(
            f"{estimator} disagrees with the sketch on {some_of([*gaps])}, by {by}. Its interval "
            "covers the value of the expansion, and not the true quantile. Use the sketch."
            + _NEIGHBOURS
            * (estimator == MAX_MIN),
            np.any([*gaps.values()], axis=0),
        )


def _gap(own: Estimates, sketch: Estimates, confidence: float, matters: float) -> Reals:
    """Return the relative difference where it is beyond chance and matters, and elsewhere 0.

    Both come from the same sections, so their errors are paired.
    """
    apart = np.abs(own.values - sketch.values)
    paired = Estimates(apart, own.errors - sketch.errors, sketch.slack + sketch.grain, own.grain)
    clear = apart > np.maximum(paired.half_widths(confidence), matters * np.abs(sketch.values))
    return np.where(clear, np.nan_to_num(quotient(apart, np.abs(sketch.values)), nan=np.inf), 0.0)
