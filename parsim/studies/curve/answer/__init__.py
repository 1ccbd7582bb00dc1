"""The answer of a `curve` study: lead time against throughput."""

from collections.abc import Mapping
from typing import Any

from parsim.core.figures import estimate_cells, figure, percent
from parsim.core.words import capitalised, count
from parsim.report.document import MOST_ROWS, Block, Illustrations
from parsim.studies.answer.study import StudyAnswer
from parsim.studies.answer.view import Row, View
from parsim.studies.curve.keys import MOST_CALLS
from parsim.studies.curve.spec import CurveJob

_SHAPES = {"rising": "a rising curve", "u": "a U-shaped curve", None: "no curve"}
_POINTS = 2000
LIMITS = 6
"""So many limits lead the answer. Any others follow the curves."""


class CurveAnswer(StudyAnswer):
    """The curves, and the throughputs that keep to the limits."""

    def question(self, execution: Mapping[str, Any]) -> str:
        keys, loads, ends = self.keys, sorted(self.keys["loads"]), []
        if precision := keys.get("precision"):
            forecast = keys["stopping"] == "forecast"
            aim = "until the means flatten to" if forecast else "for a precision of"
            ends.append(f"{aim} {percent(precision)}")
        if budget := keys.get("budget"):
            ends.append(f"within a budget of {budget:,.0f} {self.model.items}")
        return (
            f"a curve at {len(loads)} loads from {loads[0]:g} to {loads[-1]:g}, by the "
            f"{keys['strategy']} strategy, {' and '.join(ends)}"
        )

    def cost(self, job: CurveJob) -> list[str]:
        budget = job.study.budget
        most = f"{budget:,} observations" if budget else f"{MOST_CALLS:,} {self.model.runs}"
        return super().cost(job) or [f"Estimated cost: at most {most}, for each scenario."]

    def sentences(self, view: View) -> list[str]:
        texts = [_limit_sentence(view, row) for row in view.rows("limits", LIMITS)]
        mean = metrics(view)[0] if view.has("curve") else ""
        if rows := points(view, "curve", view.featured, mean, "estimate"):
            first, last = (f"{view.amount(r)} at {r['load']:.0%}" for r in (rows[0], rows[-1]))
            other = f", and {last}" if len(rows) > 1 else ""
            start = capitalised(subject(view, mean)) + view.of(end=",")
            texts.append(f"{start} is {first} of capacity{other}.")
        return texts or ["The run gave no curve."]

    def figures(self, view: View) -> list[Block]:
        capacities = [
            view.about({"scenario": row["scenario"]}) | self._capacity(view, row)
            for row in view.rows("summary")
        ]
        curve, band = [], f"{view.level} band"
        for row in view.rows("curve"):
            value, interval = figure(row["estimate"], ".4g"), "see the warnings"
            if row["high"] is not None:
                value, interval = estimate_cells(row)
            rate = row["throughput"] * self.model.scale("throughput")
            place = {"load": f"{row['load']:g}", "throughput": view.model.number(rate)}
            own = {"estimate": value, band: interval, "unit": view.unit(row)}
            curve.append(view.about(row) | place | own)
        limits = [_limit_sentence(view, row) for row in view.rows("limits")[LIMITS:]]
        if limits and (more := view.where("limits").num_rows - MOST_ROWS) > 0:
            limits.append(f"The table limits has {count(more, 'more row')}.")
        tables = view.table("summary", capacities, "shape"), view.table("curve", curve, band)
        return [*tables, *limits]

    def _capacity(self, view: View, row: Row) -> dict[str, str]:
        own, capacity = view.execution["scenarios"][row["scenario"]], f"{row['estimate']:.6g}"
        if row["low"] < row["high"]:
            capacity = "{} ({})".format(*estimate_cells(row))
        return {
            self.model.axis_title("capacity"): capacity,
            f"{self.model.items} simulated": f"{own['jobs']:,}",
            "shape": _SHAPES[own["shape"]],
        }

    def illustrations(self, view: View) -> Illustrations:
        from parsim.studies.curve.answer.charts import curves

        return {**curves(view), **self.model.illustrations(view)}


def points(view: View, table: str, scenario: str, metric: str, known: str) -> list[Row]:
    """Return the rows of one curve in which a column is `known`."""
    rows = view.rows(table, _POINTS, scenario=scenario, metric=metric)
    return [view.scaled(r, ["throughput"], "throughput") for r in rows if r[known] is not None]


def metrics(view: View) -> list[str]:
    """Return the metrics that have a curve. The first is the mean."""
    return [*dict.fromkeys(row["metric"] for row in view.featured_rows("curve"))]


def subject(view: View, metric: str) -> str:
    """Return a curve's metric in words that tell the mean from a quantile."""
    noun, is_mean = view.model.noun(metric), [metric] == metrics(view)[:1]
    if noun == metric:
        return f"the mean of {metric}" if is_mean else metric
    return f"mean {noun}" if is_mean else f"the {noun}"


def _limit_sentence(view: View, stored: Row) -> str:
    row = view.scaled(stored, ("throughput", "low", "high", "least"), "throughput")
    limit = view.model.amount(row["limit"], row["metric"], "g")
    aim = f"{subject(view, row['metric'])} within {limit}{view.of(row['scenario'])}"
    if row["throughput"] is None:
        if row["high"] is not None:
            most = view.model.number(row["high"])
            return f"None of these loads is shown to keep {aim}. It may be, up to {most}."
        band = points(view, "fine_curve", row["scenario"], row["metric"], "low")
        near = any(point["low"] <= row["limit"] for point in band)
        return f"None of these loads {'is shown to keep' if near else 'keeps'} {aim}."
    rate = f"{view.model.number(row['throughput'])} {view.model.unit_of('throughput')}".rstrip()
    lowest = row["least"]
    least = f" It is not met below {view.model.number(lowest)}." if lowest is not None else ""
    load = f"which is {row['load']:.1%} of capacity"
    if row["high"] is None and row["low"] == row["throughput"]:
        return f"Even the highest load on the curve keeps {aim}: {rate}, {load}.{least}"
    within = f"{view.interval} {_interval(view, row)}"
    return f"To keep {aim}, run at up to {rate} ({within}), {load}.{least}"


def _interval(view: View, limit: Row) -> str:
    """Return the interval of a row of `limits`. Either end may lie outside the loads."""
    if limit["low"] is None and limit["high"] is None:
        return "wider than these loads"
    low = "none" if limit["low"] is None else view.model.number(limit["low"])
    high = "beyond these loads" if limit["high"] is None else view.model.number(limit["high"])
    return f"{low} to {high}"
