"""The tables of a `replicate` study, built column by column."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from parsim.results.schemas import from_columns, nullable, taken
from parsim.stats.samples import Reals, unseen_chance
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.spec import ReplicateSpec


def tables(
    study: ReplicateSpec, names: pa.Array, metrics: Mapping[str, Metric], least: float
) -> dict[str, pa.Table]:
    """Return `summary`, `differences` and `replications`. No metric is below `least`."""
    pairs = ", antithetic pairs" if study.antithetic else ""
    each = {name: metric.each for name, metric in metrics.items()}
    count = next(iter(each.values())).shape[1]
    observations = count // study.runs_per_observation
    none = np.zeros(len(names), np.bool_)
    has = ~np.stack([none if m.missing is None else m.missing for m in metrics.values()], axis=1)
    compared = has & has[study.baseline]
    compared[study.baseline] = False

    def rows(kept: Any, found: Sequence[tuple[Reals, Reals, Reals]]) -> dict[str, Any]:
        scenarios, which = np.nonzero(kept)
        values, low, high = (np.stack(own, axis=1)[kept] for own in zip(*found, strict=True))
        return {
            "scenario": taken(names, scenarios),
            "metric": taken(pa.array(metrics.keys()), which),
            "estimate": nullable(values),
            "low": nullable(low),
            "high": nullable(high),
            "n": np.full(len(which), observations),
            "method": taken(pa.array(m.method + pairs for m in metrics.values()), which),
        }

    own = []
    for metric in metrics.values():
        low, high = metric.bounds(study.confidence)
        own.append((metric.estimates.values, np.maximum(least, low), high))
    differences = rows(compared, [_difference(study, metric) for metric in metrics.values()])
    differences["baseline"] = taken(names, np.full(len(differences["n"]), study.baseline))
    return {
        "summary": from_columns("summary", rows(has, own)),
        "differences": from_columns("differences", differences),
        "replications": replications_table(names, range(count), each),
    }


def _difference(study: ReplicateSpec, metric: Metric) -> tuple[Reals, Reals, Reals]:
    """Return each scenario less the baseline, and the ends of that interval."""
    less = metric.estimates.withheld(metric.withheld).less(study.baseline)
    low, high = less.bounds(study.confidence)
    if metric.trials is not None:
        # Two shares that have agreed in every trial may still differ in one that is yet to come.
        trials = np.minimum(metric.trials, metric.trials[study.baseline])
        for i in np.flatnonzero((trials > 0) & (low == high)):
            unseen = unseen_chance(int(trials[i]), study.confidence)
            low[i], high[i] = low[i] - unseen, high[i] + unseen
    widest = metric.most - metric.least
    return less.values, np.maximum(-widest, low), np.minimum(widest, high)


def replications_table(names: pa.Array, numbers: range, each: Mapping[str, Reals]) -> pa.Table:
    """Return a row for each scenario and replication, from each metric's row for each scenario."""
    scenarios = np.arange(len(names), dtype=np.int32)
    replications = np.arange(numbers.start, numbers.stop, dtype=np.int64)
    return pa.table(
        {
            "scenario": taken(names, np.repeat(scenarios, len(numbers))),
            "replication": np.tile(replications, len(names)),
            **{name: nullable(values.ravel()) for name, values in each.items()},
        }
    )
