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
from parsim.studies.curve.course import Course
from parsim.studies.curve.fitted import Fitted
from parsim.studies.outputs import summary_row

Row = dict[str, Any]
_FINE_STEPS, _SEARCH_STEPS = 10, 200
"""From each simulated load to the next: in `fine_curve`, and in the search for a limit."""


def of(names: Sequence[str], courses: Sequence[Course]) -> dict[str, pa.Table]:
    """Return the tables, given each scenario's name and course."""
    makers = {"summary": _summary, "curve": _curve, "fine_curve": _fine, "fits": _fits}
    makers |= {"effort": _effort} | ({"limits": _limits} if courses[0].study.limits else {})
    named = list(zip(names, courses, strict=True))
    return {
        table: schemas.table(table, [row | {"scenario": n} for n, c in named for row in make(c)])
        for table, make in makers.items()
    }


def _summary(course: Course) -> Iterator[Row]:
    yield summary_row("", "capacity", course.subject.capacity)


def _curve(course: Course) -> Iterator[Row]:
    """It has a row for every load that was asked for. What is unknown is null."""
    loads, fitted = course.study.loads, course.fitted
    order = d_optimal_order(fitted.shape if fitted else "rising", loads)
    known: dict[tuple[str, float], Row] = {}
    if fitted:
        stable = np.array([point.load for point in course.subject.points])
        known = {(row["metric"], row["load"]): row for row in _banded(course, fitted, stable)}
        for place, (metric, curve) in enumerate(zip(course.metrics, fitted.curves, strict=True)):
            for load, *own in np.array([fitted.loads, *_kept(course, place, curve.own)]).T.tolist():
                if row := known.get((metric, load)):
                    row |= _cells(("simulated", "simulated_low", "simulated_high"), own)
    for metric, (i, load) in itertools.product(course.metrics, enumerate(loads)):
        row = {"load": load, "throughput": load * course.capacity, "metric": metric}
        yield known.get((metric, load), row) | {"order": order.index(i) + 1}


def _fine(course: Course) -> Iterator[Row]:
    if course.fitted:
        yield from _banded(course, course.fitted, _between(course, _FINE_STEPS))


def _fits(course: Course) -> Iterator[Row]:
    if fitted := course.fitted:
        for metric, curve, points in zip(course.metrics, fitted.curves, fitted.points, strict=True):
            row: Row = {"metric": metric, "shape": fitted.shape, "pull": 1.0}
            if formula := curve.formula:
                row |= {f"theta{i}": theta for i, theta in enumerate(formula.thetas, 1)}
                row["p_value"] = misfit.p_value(formula, fitted.loads, points)
            yield row


def _effort(course: Course) -> Iterator[Row]:
    for point in course.points:
        warmups = (point.warmup_as_given(course.study, order) for order in point.orders)
        yield {
            "load": point.load,
            "replications": point.runs * point.sections,
            "warmup": max(least + stagger / 2 for least, stagger in warmups),
            "measured": point.measured,
            "jobs": round(point.spent),
        }


def _limits(course: Course) -> Iterator[Row]:
    """The band's upper edge gives the low end of the interval, and its lower edge the high end."""
    if not (fitted := course.fitted):
        return
    loads = _between(course, _SEARCH_STEPS)
    for metric, band in zip(course.metrics, fitted.bands(loads), strict=True):
        edges = filled_in(band, rising=fitted.shape == "rising")
        for limit in course.study.limits:
            row: Row = {"metric": metric, "limit": limit}
            likely, widest, surest = (span_under(loads, edge, limit) for edge in edges)
            if likely:
                least, row["load"] = likely
                row["throughput"] = row["load"] * course.capacity
                row["least"] = least * course.capacity if least > loads[0] else None
            if surest:
                row["low"] = surest[1] * course.capacity
            if widest and widest[1] < loads[-1]:
                row["high"] = widest[1] * course.capacity
            yield row


def _between(course: Course, steps: int) -> Reals:
    """Return the stable loads, given or added, and some between each two."""
    loads = sorted({point.load for point in (*course.subject.points, *course.points)})
    gaps = itertools.pairwise(loads)
    inner = (round(a + (b - a) * k / steps, 12) for a, b in gaps for k in range(1, steps))
    return np.array(sorted({*loads, *(load for load in inner if loads[0] < load < loads[-1])}))


def _banded(course: Course, fitted: Fitted, loads: Reals) -> Iterator[Row]:
    for place, (metric, band) in enumerate(zip(course.metrics, fitted.bands(loads), strict=True)):
        for load, *own in np.array([loads, *_kept(course, place, band)]).T.tolist():
            row = {"load": load, "throughput": load * course.capacity, "metric": metric}
            yield row | _cells(("estimate", "low", "high"), own)


def _kept(course: Course, metric: int, band: Band) -> Reals:
    """Return a band, cut to the values that its metric can have. The mean's is the first.

    A python model's mean stays above 0 if every call did, and under 1 too if they look like shares.
    """
    least, most = 0.0 if course.model.queues else -math.inf, math.inf
    if not (course.model.queues or metric) and min(p.lowest for p in course.points) >= 0:
        least, most = 0.0, 1.0 if max(p.highest for p in course.points) <= 1 else math.inf
    return np.clip(band, least, most)


def _cells(names: Sequence[str], values: Sequence[float]) -> Row:
    """NaN becomes null."""
    return {name: None if math.isnan(x) else x for name, x in zip(names, values, strict=True)}
