"""Curves, in words and tables."""

from collections.abc import Mapping
from typing import Any

from parsim.cli.layout import columns, first_rows, rest
from parsim.core.figures import estimate_cells, figure, limit_interval, percent
from parsim.results.result import Result
from parsim.studies.curve.spec import CurveSpec

_SHAPES = {"rising": "a rising curve", "u": "a U-shaped curve", None: "no curve"}


def question(study: CurveSpec) -> str:
    """Return what a curve study asks."""
    loads = f"{len(study.loads)} loads from {study.loads[0]:g} to {study.loads[-1]:g}"
    ends = [f"within a budget of {study.budget:,} jobs"] if study.budget else []
    if study.precision:
        aim = "until the means flatten to" if study.stopping == "forecast" else "for a precision of"
        ends.insert(0, f"{aim} {percent(study.precision)}")
    return f"a curve at {loads}, by the {study.strategy} strategy, {' and '.join(ends)}"


def answer(study: CurveSpec, result: Result) -> list[str]:
    """Return the capacities and shapes, the curves, and the throughputs that keep to the limits."""
    chosen = result.info["execution"]["scenarios"]
    single, level = len(chosen) == 1, percent(study.confidence)
    rows = [["scenario", "metric", "load", "throughput", "estimate", f"{level} band"]]
    for row in first_rows(result.table("curve")):
        numbers = f"{row['load']:g}", f"{row['throughput']:.4g}"
        rows.append([row["scenario"], row["metric"], *numbers, *_cells(row)])
    curves = columns([row[single:] for row in rows], right=range(2 - single, 5 - single))
    parts = [_outlines(result, chosen), curves + rest(result, "curve")]
    if study.limits and result.table("limits").num_rows:
        rows = [["scenario", "metric", "limit", "highest throughput", "load", f"{level} interval"]]
        rows += [_limit(row) for row in first_rows(result.table("limits"))]
        table = columns([row[single:] for row in rows], right=range(2 - single, 5 - single))
        parts.append(table + rest(result, "limits"))
    return parts


def _cells(row: dict[str, Any]) -> list[str]:
    if row["high"] is None:
        return [figure(row["estimate"], ".4g"), "see the warnings"]
    return estimate_cells(row)


def _outlines(result: Result, chosen: Mapping[str, Mapping[str, Any]]) -> str:
    lines = []
    for row in first_rows(result.table("summary")):
        own, capacity = chosen[row["scenario"]], f"{row['estimate']:.6g}"
        if row["low"] < row["high"]:
            capacity = "{} ({})".format(*estimate_cells(row))
        start = f"{row['scenario']}: the" if len(chosen) > 1 else "The"
        lines.append(
            f"{start} capacity is {capacity}. {own['jobs']:,} jobs gave {_SHAPES[own['shape']]}."
        )
    return "\n".join(lines) + rest(result, "summary")


def _limit(row: dict[str, Any]) -> list[str]:
    start = [row["scenario"], row["metric"], f"{row['limit']:g}"]
    if row["throughput"] is None:
        maybe = "" if row["high"] is None else f"; but it may be, up to {row['high']:.4g}"
        return [*start, "-", "-", f"not met at any of these loads{maybe}"]
    interval = limit_interval(row)
    if row["least"] is not None:
        interval += f"; not met below {row['least']:.4g}"
    return [*start, f"{row['throughput']:.4g}", f"{row['load']:.3f}", interval]
