"""The tables that set the estimators side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from parsim.results import schemas
from parsim.results.schemas import nullable, taken
from parsim.stats.samples import quotient
from parsim.studies.quantiles.estimators import EXPANSIONS, MAX_MIN
from parsim.studies.quantiles.found import Found
from parsim.studies.quantiles.spec import QuantilesSpec
from parsim.studies.replicate.metrics import Metric


def tables(
    study: QuantilesSpec,
    names: pa.Array,
    found: Mapping[str, Mapping[str, Found]],
    sketched: Mapping[str, Metric],
    least: float,
) -> dict[str, pa.Table]:
    """Return `quantiles`, and `moments` if any estimator has them. `found` is by estimator."""
    quantiles, moments = [], []
    for name, metric in sketched.items():
        if not (quantile := metric.quantile):
            continue
        has = np.ones(len(names), np.bool_) if metric.missing is None else ~metric.missing
        sketch = metric.estimates.values
        for estimator, own in found.items():
            row = {
                "has": has,
                "metric": quantile.name,
                "level": quantile.level,
                "estimator": estimator,
            }
            estimates = own[name].estimates
            values = estimates.values
            low, high = metric._replace(estimates=estimates).bounds(study.confidence)
            ends = {"low": np.maximum(least, low), "high": high}
            difference = quotient(values - sketch, np.abs(sketch))
            quantiles.append({**row, "estimate": values, **ends, "relative_difference": difference})
            if estimator == MAX_MIN:
                moments.append({**row, **own[name].moments})
            elif estimator in EXPANSIONS and quantile.level == study.quantiles[0]:
                moments.append({**row, "level": np.nan, **own[name].moments})
    built = {"quantiles": _table("quantiles", names, quantiles)}
    return built | ({"moments": _table("moments", names, moments)} if moments else {})


def _table(table: str, names: pa.Array, rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    """Repeat some rows for each scenario that `has` them. A number may be an array of theirs."""
    if not rows:
        return schemas.table(table, [])

    def stacked(key: str) -> Any:
        return np.stack([np.broadcast_to(row[key], len(names)) for row in rows], axis=1)

    kept = stacked("has")
    scenarios, which = np.nonzero(kept)
    columns = {"scenario": taken(names, scenarios)}
    for key, value in rows[0].items():
        if isinstance(value, str):
            columns[key] = taken(pa.array(row[key] for row in rows), which)
        elif key != "has":
            columns[key] = nullable(stacked(key)[kept])
    return schemas.from_columns(table, columns)
