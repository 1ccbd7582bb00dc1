"""Whether there are enough replications, and if not, how many to run.

The decisions use the values alone, so a study stops at the same count on any pool.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from parsim.stats.samples import Mask, Reals
from parsim.studies.collector import Collector
from parsim.studies.replicate import findings
from parsim.studies.replicate.metrics import Metric, Shortfall
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.rounding import rounded

_LEAST_GROWTH, _MOST_GROWTH = 1.25, 10.0
"""Each look at an interval is a chance to stop on one that is narrow by luck, so there are few."""
_MARGIN = 1.15
PER_SQUARED_SKEWNESS = 10
"""With so many observations, times their squared skewness, an interval's long side is widened by
at most about 60%."""


def next_count(study: ReplicateSpec, count: int, metrics: Mapping[str, Metric]) -> int | None:
    """Return how many replications to have next, or None if the study is over."""
    if not study.max_replications or count >= study.max_replications:
        return None
    growth = max(float(own.max()) for metric in metrics.values() for own in needs(study, metric))
    if growth <= 1:
        return None
    more = count * min(_MOST_GROWTH, max(_LEAST_GROWTH, _MARGIN * growth))
    step = math.lcm(2, study.turns * study.runs_per_observation)
    return min(study.max_replications, step * math.ceil(more / step))


def diagnose(
    study: ReplicateSpec,
    count: int,
    metrics: Mapping[str, Metric],
    collector: Collector,
    more: str = "",
) -> None:
    """Add what this many replications have not given. `more` says how to get more of them."""
    if study.precision:
        _check_precision(study, count, metrics, collector, more or "Raise study.max_replications")
    more = more or "Give that as study.replications"

    def enough(growths: Mapping[str, Reals]) -> float:
        return rounded(count * max(float(growth.max()) for growth in growths.values()))

    by_cause: dict[str, dict[str, Shortfall]] = {}
    for name, metric in metrics.items():
        for shortfall in metric.shortfalls:
            if shortfall.withheld.any():
                by_cause.setdefault(shortfall.cause, {})[name] = shortfall
    for cause, short in by_cause.items():
        growths = {name: np.where(own.withheld, own.growth, 0.0) for name, own in short.items()}
        collector.add_where(
            findings.interval_withheld(
                metrics=[*short], cause=cause, enough=enough(growths), fix=more
            ),
            np.any([own.withheld for own in short.values()], axis=0),
        )

    growths = {
        name: np.where(metric.withheld, 0.0, _counted(metric, _for_skewness(metric)))
        for name, metric in metrics.items()
    }
    if skewed := _above_one(growths):
        collector.add_where(
            findings.interval_skewed(
                metrics=[*skewed], replications=count, enough=enough(skewed), fix=more
            ),
            _anywhere(skewed),
        )


def needs(study: ReplicateSpec, metric: Metric) -> Iterator[Reals]:
    """Yield by what factor each scenario's sample must grow, for each of the reasons."""
    yield _counted(metric, _for_skewness(metric))
    if study.precision:
        yield _counted(metric, _for_precision(study, metric))
    for shortfall in metric.shortfalls:
        yield _counted(metric, shortfall.growth)


def _counted(metric: Metric, growth: Reals) -> Reals:
    """Return a growth, but none in the scenarios where a metric is set aside."""
    return growth if metric.aside is None else np.where(metric.aside, 0.0, growth)


def _for_skewness(metric: Metric) -> Reals:
    skewness = metric.estimates.skewness()
    if metric.trials is not None:  # Their interval is exact at any count.
        skewness = np.where(metric.trials > 0, 0.0, skewness)
    return PER_SQUARED_SKEWNESS * skewness * skewness / int(metric.estimates.errors.shape[1])


def _for_precision(study: ReplicateSpec, metric: Metric) -> Reals:
    """An interval narrows with the square root of the count. What was always 0 has no precision."""
    assert study.precision
    values, errors, slack, _ = metric.estimates
    chance = longer_side(metric, study.confidence) - slack
    allowed = np.maximum(0, study.precision * np.abs(values) - slack)
    with np.errstate(all="ignore"):
        excess = np.where(chance > 0, chance / allowed, 0.0)
        # The bound on what has never happened narrows with the count itself.
        return np.where(errors.any(axis=1), excess * excess, np.where(values == 0, 0.0, excess))


def longer_side(metric: Metric, confidence: float) -> Reals:
    """Return how far each scenario's interval reaches from its estimate, at most."""
    low, high = metric.bounds(confidence)
    values = metric.estimates.values
    return np.maximum(high - values, values - low)


def _above_one(growths: Mapping[str, Reals]) -> dict[str, Reals]:
    return {name: growth for name, growth in growths.items() if growth.max() > 1}


def _anywhere(growths: Mapping[str, Reals]) -> Mask:
    return np.asarray(np.max([*growths.values()], axis=0) > 1)


def _check_precision(
    study: ReplicateSpec, count: int, metrics: Mapping[str, Metric], collector: Collector, more: str
) -> None:
    assert study.precision
    missed = _above_one({n: _counted(m, _for_precision(study, m)) for n, m in metrics.items()})
    if not missed:
        return
    name = max(missed, key=lambda name: missed[name].max())
    worst = int(missed[name].argmax())
    value = abs(metrics[name].estimates.values[worst])
    side = longer_side(metrics[name], study.confidence)[worst]
    names = [name, *(other for other in missed if other != name)]
    if side >= value:
        finding = findings.precision_missed_near_zero(
            precision=study.precision, metrics=names, replications=count
        )
    else:
        finding = findings.precision_missed(
            precision=study.precision,
            metrics=names,
            replications=count,
            reached=side / value,
            enough=rounded(missed[name][worst] * count),
            fix=more,
        )
    collector.add_where(finding, _anywhere(missed))
