"""The tables of a `curve` study."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from parsim.results import schemas
from parsim.stats.curves import misfit
from parsim.stats.curves.band import Band
from parsim.stats.curves.design import d_optimal_order
from parsim.stats.curves.inverse import filled_in, span_under
from parsim.stats.samples import Reals
from parsim.studies.curve.fitted import Fitted
from parsim.studies.curve.scenario import ScenarioCurve
from parsim.studies.outputs import summary_row

Row = dict[str, Any]
_FINE_STEPS, _SEARCH_STEPS = 10, 200
"""From each simulated load to the next: in `fine_curve`, and in the search for a limit."""


def of(names: Sequence[str], scenarios: Sequence[ScenarioCurve]) -> dict[str, pa.Table]:
    """Return the tables, given each scenario's name and curves."""
    makers = {"summary": _summary, "curve": _curve, "fine_curve": _fine, "fits": _fits}
    makers |= {"effort": _effort} | ({"limits": _limits} if scenarios[0].study.limit else {})
    named = list(zip(names, scenarios, strict=True))
    return {
        table: schemas.table(table, [row | {"scenario": n} for n, c in named for row in make(c)])
        for table, make in makers.items()
    }


def _summary(scenario: ScenarioCurve) -> Iterator[Row]:
    yield summary_row("", "capacity", scenario.subject.capacity)


def _curve(scenario: ScenarioCurve) -> Iterator[Row]:
    """Yield a row for every load that was asked for. What is unknown is null."""
    loads, fitted = scenario.study.loads, scenario.fitted
    order = d_optimal_order(fitted.shape if fitted else "rising", loads)
    known: dict[tuple[str, float], Row] = {}
    if fitted:
        stable = np.array([point.load for point in scenario.subject.points])
        known = {(row["metric"], row["load"]): row for row in _banded(scenario, fitted, stable)}
        for place, (metric, curve) in enumerate(zip(scenario.metrics, fitted.curves, strict=True)):
            for load, *own in np.array(
                [fitted.loads, *_kept(scenario, place, curve.own)]
            ).T.tolist():
                if row := known.get((metric, load)):
                    row |= _cells(("simulated", "simulated_low", "simulated_high"), own)
    for metric, (i, load) in itertools.product(scenario.metrics, enumerate(loads)):
        row = {"load": load, "throughput": load * scenario.capacity, "metric": metric}
        yield known.get((metric, load), row) | {"order": order.index(i) + 1}


def _fine(scenario: ScenarioCurve) -> Iterator[Row]:
    if scenario.fitted:
        yield from _banded(scenario, scenario.fitted, _between(scenario, _FINE_STEPS))


def _fits(scenario: ScenarioCurve) -> Iterator[Row]:
    if fitted := scenario.fitted:
        for metric, curve, points in zip(
            scenario.metrics, fitted.curves, fitted.points, strict=True
        ):
            row: Row = {"metric": metric, "shape": fitted.shape, "pull": 1.0}
            if formula := curve.formula:
                row |= {f"theta{i}": theta for i, theta in enumerate(formula.thetas, 1)}
                row["p_value"] = misfit.p_value(formula, fitted.loads, points)
            yield row


def _effort(scenario: ScenarioCurve) -> Iterator[Row]:
    for point in scenario.points:
        warmups = (point.warmup_as_given(scenario.study, order) for order in point.orders)
        yield {
            "load": point.load,
            "replications": point.runs * point.sections,
            "warmup": max(least + stagger / 2 for least, stagger in warmups),
            "measured": point.measured,
            "jobs": round(point.spent),
        }


def _limits(scenario: ScenarioCurve) -> Iterator[Row]:
    """The band's upper edge gives the low end of the interval, and its lower edge the high end."""
    if not (fitted := scenario.fitted):
        return
    loads = _between(scenario, _SEARCH_STEPS)
    for metric, band in zip(scenario.metrics, fitted.bands(loads), strict=True):
        edges = filled_in(band, rising=fitted.shape == "rising")
        for limit in scenario.study.limit:
            row: Row = {"metric": metric, "limit": limit}
            likely, widest, surest = (span_under(loads, edge, limit) for edge in edges)
            if likely:
                least, row["load"] = likely
                row["throughput"] = row["load"] * scenario.capacity
                row["least"] = least * scenario.capacity if least > loads[0] else None
            if surest:
                row["low"] = surest[1] * scenario.capacity
            if widest and widest[1] < loads[-1]:
                row["high"] = widest[1] * scenario.capacity
            yield row


def _between(scenario: ScenarioCurve, steps: int) -> Reals:
    """Return the stable loads, given or added, and some between each two."""
    loads = sorted({point.load for point in (*scenario.subject.points, *scenario.points)})
    gaps = itertools.pairwise(loads)
    inner = (round(a + (b - a) * k / steps, 12) for a, b in gaps for k in range(1, steps))
    return np.array(sorted({*loads, *(load for load in inner if loads[0] < load < loads[-1])}))


def _banded(scenario: ScenarioCurve, fitted: Fitted, loads: Reals) -> Iterator[Row]:
    for place, (metric, band) in enumerate(zip(scenario.metrics, fitted.bands(loads), strict=True)):
        for load, *own in np.array([loads, *_kept(scenario, place, band)]).T.tolist():
            row = {"load": load, "throughput": load * scenario.capacity, "metric": metric}
            yield row | _cells(("estimate", "low", "high"), own)


def _kept(scenario: ScenarioCurve, metric: int, band: Band) -> Reals:
    """Return a band, cut to the values that its metric can have. The mean's is the first.

    A python model's mean stays above 0 if every call did, and under 1 too if they look like shares.
    """
    least, most = 0.0 if scenario.loader.queues else -math.inf, math.inf
    if not (scenario.loader.queues or metric) and min(p.lowest for p in scenario.points) >= 0:
        least, most = 0.0, 1.0 if max(p.highest for p in scenario.points) <= 1 else math.inf
    return np.clip(band, least, most)


def _cells(names: Sequence[str], values: Sequence[float]) -> Row:
    """NaN becomes null."""
    return {name: None if math.isnan(x) else x for name, x in zip(names, values, strict=True)}
