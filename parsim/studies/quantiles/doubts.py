"""Reasons to doubt a Cornish-Fisher estimate."""

from collections.abc import Mapping

import numpy as np

from parsim.core.words import some_of
from parsim.kernels.tap.plan import FRAME
from parsim.stats.quantiles import correlation_span
from parsim.stats.samples import Estimates, Mask, Reals, quotient
from parsim.studies.quantiles.estimators import EXPANSIONS, MAX_MIN, series_of
from parsim.studies.quantiles.found import Found
from parsim.studies.quantiles.spec import QuantilesSpec
from parsim.studies.remarks import Remarks
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.store import Ledger

_MATTERS = 0.01
_FALSE_ALARMS = 0.01
"""At most, among all of one estimator's quantiles in all the scenarios."""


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
            "covers the value of the expansion, and not the true quantile. Use the sketch.",
            np.any([*gaps.values()], axis=0),
        )


def doubt_groups(
    ledger: Ledger, found: Mapping[str, Found], sketched: Mapping[str, Metric], said: Remarks
) -> None:
    """Warn where the members of max/min's groups are nearer than the observations stay alike.

    Such runs have seen little of the tail, so the sketch is often too unsure to disagree.
    """
    alike: dict[str, Mask] = {}
    short = False
    for name, one in found.items():
        source, known = sketched[name].source, ~np.isnan(one.estimates.values)
        assert source
        if (group := abs(series_of(MAX_MIN, source.level)[0].group)) == 1:
            continue
        chance = _FALSE_ALARMS / (len(found) * len(known))
        each = zip(source.wholes, ledger.sections(source.name, source.merged), strict=True)
        for i, (whole, sections) in enumerate(each):
            frame = min(FRAME, whole.size / ledger.replications)
            apart = max(1, frame / group)
            if known[i] and correlation_span(whole, sections, source.level, chance) > apart:
                alike.setdefault(name, np.zeros_like(known))[i] = True
                short |= frame < FRAME
    if alike:
        longer = f", or much longer replications, of up to {FRAME:,} observations"
        said.warn_where(
            f"{MAX_MIN} may be biased towards the median on {some_of([*alike])}, as the members "
            "of its groups are correlated. More replications do not help. Use the sketch"
            f"{longer * short}.",
            np.any([*alike.values()], axis=0),
        )


def _gap(own: Estimates, sketch: Estimates, confidence: float, matters: float) -> Reals:
    """Return the relative difference where it is beyond chance and matters, and elsewhere 0.

    Both come from the same sections, so their errors are paired.
    """
    apart = np.abs(own.values - sketch.values)
    paired = Estimates(apart, own.errors - sketch.errors, sketch.slack + sketch.grain, own.grain)
    clear = apart > np.maximum(paired.half_widths(confidence), matters * np.abs(sketch.values))
    return np.where(clear, np.nan_to_num(quotient(apart, np.abs(sketch.values)), nan=np.inf), 0.0)
