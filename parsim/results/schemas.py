"""The columns of each table. `scenarios`, `replications` and `sketch` take theirs from the job."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

_CHUNK_ROWS = 2**19
"""One Arrow array holds at most 2 GB of text."""
_TEXT, _REAL, _WHOLE = pa.string(), pa.float64(), pa.int64()

_ESTIMATE = {
    "metric": _TEXT,
    "estimate": _REAL,
    "low": _REAL,
    "high": _REAL,
    "n": _WHOLE,
    "method": _TEXT,
}
_ON_CURVE = {"scenario": _TEXT, "load": _REAL, "throughput": _REAL, "metric": _TEXT}
_BAND = dict.fromkeys(("estimate", "low", "high"), _REAL)
_OBSERVED = {"scenario": _TEXT, "metric": _TEXT}
_OF_ESTIMATOR = {**_OBSERVED, "level": _REAL, "estimator": _TEXT}
_COLUMNS = {
    "summary": {"scenario": _TEXT, **_ESTIMATE},
    "differences": {"scenario": _TEXT, "baseline": _TEXT, **_ESTIMATE},
    "quantiles": {**_OF_ESTIMATOR, **_BAND, "relative_difference": _REAL},
    "moments": {
        **_OF_ESTIMATOR,
        "power": _REAL,
        **dict.fromkeys(("group", "count"), _WHOLE),
        **dict.fromkeys(("mean", "sd", "skewness", "kurtosis"), _REAL),
    },
    "sketch_ranges": {
        **_OBSERVED,
        **dict.fromkeys(("count", "buckets", "sections"), _WHOLE),
        **dict.fromkeys(("least", "most", "tick"), _REAL),
        **dict.fromkeys(("least_ticks", "most_ticks"), _WHOLE),
        "interval": pa.bool_(),
    },
    "at_level": {**_OBSERVED, "level": _REAL, **_BAND},
    "at_within": {**_OBSERVED, "within": _REAL, **_BAND},
    "stations": {
        "scenario": _TEXT,
        "station": _TEXT,
        "busy": _REAL,
        "blocked": _REAL,
        "starved": _REAL,
        "down": _REAL,
        "queue": _REAL,
        "bottleneck": pa.bool_(),
        **dict.fromkeys(("setup", "maintenance", "closed", "waiting", "critical"), _REAL),
    },
    "tools": {
        "scenario": _TEXT,
        "tool": _TEXT,
        "area": _TEXT,
        "machines": _WHOLE,
        **dict.fromkeys(("busy", "setup", "down", "maintenance", "closed", "waiting"), _REAL),
        **dict.fromkeys(("idle", "queue", "throughput", "batch"), _REAL),
        **dict.fromkeys(("setups", "breakdowns", "services"), _REAL),
        "bottleneck": pa.bool_(),
        "blocked": _REAL,
        "critical": _REAL,
    },
    "losses": {
        **dict.fromkeys(("scenario", "station", "cause", "kind"), _TEXT),
        **dict.fromkeys(("share", "rate", "calendar"), _REAL),
    },
    "fixes": {
        **dict.fromkeys(("scenario", "fix", "kind", "metric"), _TEXT),
        **_BAND,
        "n": _WHOLE,
    },
    "releases": {
        **dict.fromkeys(("scenario", "release", "product"), _TEXT),
        "priority": _WHOLE,
        **dict.fromkeys(("throughput", "wip", "cycle_time", "on_time"), _REAL),
    },
    "crews": {
        "scenario": _TEXT,
        "crew": _TEXT,
        "operators": _WHOLE,
        "busy": _REAL,
        "on_shift": _REAL,
        "bottleneck": pa.bool_(),
        "critical": _REAL,
    },
    "queue_limits": {
        **dict.fromkeys(("scenario", "product", "step", "until"), _TEXT),
        "limit": _REAL,
        "lots": _WHOLE,
        "late": _WHOLE,
    },
    "curve": {
        **_ON_CURVE,
        "simulated": _REAL,
        **_BAND,
        "order": _WHOLE,
        **dict.fromkeys(("simulated_low", "simulated_high"), _REAL),
    },
    "fine_curve": {**_ON_CURVE, **_BAND},
    "fits": {
        **dict.fromkeys(("scenario", "metric", "shape"), _TEXT),
        **dict.fromkeys(("theta1", "theta2", "theta3", "theta4", "p_value", "pull"), _REAL),
    },
    "effort": {
        "scenario": _TEXT,
        "load": _REAL,
        "replications": _WHOLE,
        "warmup": _REAL,
        "measured": _WHOLE,
        "jobs": _WHOLE,
    },
    "limits": {
        **dict.fromkeys(("scenario", "metric"), _TEXT),
        **dict.fromkeys(("limit", "load", "throughput", "low", "high", "least"), _REAL),
    },
    "selection": {
        "scenario": _TEXT,
        "selected": pa.bool_(),
        "estimate": _REAL,
        "n": _WHOLE,
        "behind": _REAL,
        "rank": _WHOLE,
    },
    "sensitivity": {
        **dict.fromkeys(("factor", "metric"), _TEXT),
        **_BAND,
        **dict.fromkeys(("kind", "family", "label"), _TEXT),
        **dict.fromkeys(("step", "cost"), _REAL),
        "n": _WHOLE,
        "method": _TEXT,
    },
    "constraints": {
        **dict.fromkeys(("scenario", "constraint", "metric"), _TEXT),
        "limit": _REAL,
        **_BAND,
        "met": pa.bool_(),
    },
    "trace": {
        **dict.fromkeys(("scenario", "kind", "station"), _TEXT),
        **dict.fromkeys(("machine", "part"), _WHOLE),
        **dict.fromkeys(("product", "cause"), _TEXT),
        **dict.fromkeys(("entered", "arrived", "start", "finish", "left"), _REAL),
        **dict.fromkeys(("outcome", "origin"), _TEXT),
        "released": _REAL,
    },
    "trace_window": {"scenario": _TEXT, "start": _REAL, "end": _REAL},
    "segments": {
        "scenario": _TEXT,
        "segment": _WHOLE,
        "start": _REAL,
        "end": _REAL,
        "coupled_at": _REAL,
        "rounds": _WHOLE,
        "worker": _WHOLE,
        "seconds": _REAL,
    },
    "speedup": {
        "workers": _WHOLE,
        "startup": _REAL,
        "seconds": _REAL,
        "speedup": _REAL,
        "efficiency": _REAL,
        **dict.fromkeys(("low", "high"), _REAL),
        "scaling": _TEXT,
        "work": _REAL,
        **dict.fromkeys(("simulating", "coupling", "splicing", "waiting"), _REAL),
        **dict.fromkeys(("repeats", "cores"), _WHOLE),
        "projected": _REAL,
    },
}

EXECUTION_TABLES = frozenset({"segments", "speedup"})
"""The tables that describe how a job ran. Every other table is the same on any pool."""


def schema(name: str) -> pa.Schema:
    """Return the schema of one of the tables with fixed columns."""
    return pa.schema(_COLUMNS[name])


def table(name: str, rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    """Build one of the tables with fixed columns, from its rows."""
    return pa.Table.from_pylist(rows, schema=schema(name))


def from_columns(name: str, columns: Mapping[str, Any]) -> pa.Table:
    """Build one of the tables with fixed columns, from an array for each column."""
    return pa.Table.from_pydict(columns, schema=schema(name))


def taken(texts: pa.Array, numbers: Any) -> pa.ChunkedArray:
    """Return the column whose rows are `texts[number]`, for each of the numbers."""
    starts = range(0, len(numbers), _CHUNK_ROWS)
    return pa.chunked_array([texts.take(numbers[i : i + _CHUNK_ROWS]) for i in starts], pa.string())


def nullable(values: Any) -> pa.Array:
    """Return a column of floats, with null in place of NaN."""
    return pa.array(values, mask=np.isnan(values))
