"""Sketches as plain tables, and back.

`sketch` has a row for each bucket that is in use. `sketch_ranges` has one for each scenario and
metric, in the same order, with what else is needed to rebuild its sketches exactly.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from parsim.kernels.tally.reals import RealSketch
from parsim.results import schemas
from parsim.results.result import Result
from parsim.stats.samples import Reals
from parsim.studies.replicate.metrics import FEW_BEYOND, Metric
from parsim.studies.replicate.store import ReplicationStore

NAMES = "sketch", "sketch_ranges"


class Stored(NamedTuple):
    """One scenario's sketches of one metric."""

    facts: dict[str, Any]
    """The row of `sketch_ranges`."""
    buckets: Any
    low: Reals
    high: Reals
    counts: Any
    """By section and bucket."""

    def sketches(self) -> tuple[Any, list[Any]]:
        """Return the whole sketch, and those of the sections, which are given its range."""
        facts, kind, unit = self.facts, RealSketch, ""
        if facts["tick"]:
            from parsim.kernels.tally.sketch import Sketch  # It needs Numba.

            kind, unit = Sketch, "_ticks"  # type: ignore[assignment]
        ends = facts[f"least{unit}"], facts[f"most{unit}"]
        whole = kind(self.buckets, self.counts.sum(axis=0, dtype=np.int64), *ends)
        return whole, [kind(self.buckets, counts, *ends) for counts in self.counts]


def tables(
    names: pa.Array, store: ReplicationStore, metrics: Mapping[str, Metric]
) -> dict[str, pa.Table]:
    """Return the two tables, unless nothing was sketched. The store gives up its sketches."""
    observed = {m.quantile.name: (m, m.quantile) for m in metrics.values() if m.quantile}
    each = [store.sections(name, quantile.merged) for name, (_, quantile) in observed.items()]
    ranges, pieces = [], []
    held = (own for name in observed for own in store.sketches[name].values())
    kind = np.result_type(np.uint8, *{one.counts.dtype for own in held for one in own.values()})
    for i, (scenario, *own) in enumerate(zip(names.to_pylist(), *each, strict=True)):
        for (name, (metric, quantile)), sections in zip(observed.items(), own, strict=True):
            del store.sketches[name][i]
            if metric.missing is not None and metric.missing[i]:
                continue
            whole, tick = quantile.wholes[i], quantile.tick(i)
            low, high = (_times(edges, tick) for edges in whole.bounds())
            row = {"scenario": scenario, "metric": name, "count": whole.size, "tick": tick}
            row |= {"buckets": len(low), "sections": len(sections)}
            # Too few beyond one quantile says nothing of other levels.
            short = any(own.withheld[i] for own in metric.shortfalls if own.cause != FEW_BEYOND)
            row["interval"] = not (short or np.isnan(metric.estimates.errors[i]).any())
            if whole.size:
                row |= {"least": float(low[0]), "most": float(high[-1])}
                row |= {"least_ticks": whole.least, "most_ticks": whole.most} if tick else {}
            ranges.append(row)
            pieces.append(_buckets(row, whole, low, high, _dense(whole, sections, kind)))
    if not pieces:
        return {}
    buckets = pa.concat_tables(pieces)
    return dict(zip(NAMES, (buckets, schemas.table("sketch_ranges", ranges)), strict=True))


def stored(result: Result) -> Iterator[Stored]:
    """Yield what `tables` stored."""
    buckets, ranges = map(result.table, NAMES)
    start = 0
    for facts in ranges.to_pylist():
        own, start = buckets.slice(start, facts["buckets"]), start + facts["buckets"]
        counts = own["sections"].combine_chunks().flatten().to_numpy()
        numbers, low, high = (own[name].to_numpy() for name in ("bucket", "low", "high"))
        by_section = np.ascontiguousarray(counts.reshape(-1, facts["sections"]).T)
        yield Stored(facts, numbers, low, high, by_section)


def _times(ticks: Reals, tick: float | None) -> Reals:
    """A tick is a power of ten. Dividing keeps decimals exact."""
    unit = Fraction(repr(tick or 1.0))
    return ticks * float(unit.numerator) / float(unit.denominator)


def _dense(whole: Any, sections: list[Any], kind: Any) -> Any:
    """Return the counts by bucket and section."""
    counts = np.zeros((len(sections), len(whole.used)), kind)
    first, last = int(whole.used.min(initial=0)), int(whole.used.max(initial=0))
    places = np.empty(last - first + 1, np.int64)
    places[whole.used - first] = np.arange(len(whole.used))
    for row, section in zip(counts, sections, strict=True):
        row[places.take(section.used - first)] = section.counts
    return counts.T


def _buckets(row: Mapping[str, Any], whole: Any, low: Reals, high: Reals, counts: Any) -> pa.Table:
    starts = np.arange(0, counts.size + 1, counts.shape[1], dtype=np.int32)
    return pa.table(
        {
            **{key: pa.repeat(row[key], len(low)) for key in ("scenario", "metric")},
            "bucket": whole.used.astype(np.int32),
            "low": low,
            "high": high,
            "count": whole.counts.astype(np.int64),
            "sections": pa.ListArray.from_arrays(starts, counts.ravel()),
        }
    )
