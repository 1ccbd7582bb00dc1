"""Whether a Cornish-Fisher estimate can be trusted."""

from collections.abc import Mapping

import numpy as np

from parsim.core.findings import Finding
from parsim.kernels.tap.plan import FRAME
from parsim.stats.quantiles import correlation_span
from parsim.stats.samples import Estimates, Mask, Reals, quotient
from parsim.studies.collector import Collector
from parsim.studies.quantiles import findings
from parsim.studies.quantiles.estimators import EXPANSIONS, MAX_MIN, series_of
from parsim.studies.quantiles.found import Found
from parsim.studies.quantiles.spec import QuantilesSpec
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.store import ReplicationStore

_MATTERS = 0.01
_FALSE_ALARMS = 0.01
"""At most, among all of one estimator's quantiles in all the scenarios."""


def check_expansion(
    study: QuantilesSpec,
    estimator: str,
    found: Mapping[str, Found],
    sketched: Mapping[str, Metric],
    collector: Collector,
) -> None:
    """Warn where an estimator has failed, and where it disagrees with the sketch."""
    if estimator not in EXPANSIONS or not found:
        return
    faults: dict[str, dict[str, Mask]] = {}
    gaps: dict[str, Reals] = {}
    for name, one in found.items():
        sketch = sketched[name].estimates
        for fault, mask in one.faults.items():
            if (mask := mask & ~np.isnan(sketch.values)).any():
                faults.setdefault(fault, {})[name] = mask
        confidence = 1 - _FALSE_ALARMS / (len(found) * len(sketch.values))
        gap = _gap(one.estimates, sketch, confidence, min(_MATTERS, study.precision or 1))
        if gap.any():
            gaps[name] = gap
    for fault, masks in faults.items():
        where = np.any([*masks.values()], axis=0)
        collector.add_where(_failure(fault, estimator, [*masks]), where)
    if gaps:
        worst = max(gap.max() for gap in gaps.values())
        collector.add_where(
            findings.expansion_disagrees(estimator=estimator, metrics=[*gaps], gap=worst),
            np.any([*gaps.values()], axis=0),
        )


def _failure(fault: str, estimator: str, metrics: list[str]) -> Finding:
    """Return the warning for one of the `faults` of what an estimator found."""
    if fault == "no_interval":
        return findings.expansion_without_interval(estimator=estimator, metrics=metrics)
    if fault == "not_monotone":
        return findings.expansion_not_monotone(estimator=estimator, metrics=metrics)
    return findings.expansion_without_estimate(estimator=estimator, metrics=metrics, cause=fault)


def check_groups(
    store: ReplicationStore,
    found: Mapping[str, Found],
    sketched: Mapping[str, Metric],
    collector: Collector,
) -> None:
    """Warn where the members of max/min's groups are nearer than the observations stay alike.

    Such runs have seen little of the tail, so the sketch is often too unsure to disagree.
    """
    alike: dict[str, Mask] = {}
    short = False
    for name, one in found.items():
        quantile, known = sketched[name].quantile, ~np.isnan(one.estimates.values)
        assert quantile
        if (group := abs(series_of(MAX_MIN, quantile.level)[0].group)) == 1:
            continue
        chance = _FALSE_ALARMS / (len(found) * len(known))
        each = zip(quantile.wholes, store.sections(quantile.name, quantile.merged), strict=True)
        for i, (whole, sections) in enumerate(each):
            frame = min(FRAME, whole.size / store.replications)
            apart = max(1, frame / group)
            if known[i] and correlation_span(whole, sections, quantile.level, chance) > apart:
                alike.setdefault(name, np.zeros_like(known))[i] = True
                short |= frame < FRAME
    if alike:
        longest = FRAME if short else None
        collector.add_where(
            findings.groups_correlated(estimator=MAX_MIN, metrics=[*alike], longest=longest),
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
