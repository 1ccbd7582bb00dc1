"""Cycle time against throughput."""

import itertools
from collections.abc import Iterator

from parsim.core.figures import limit_interval
from parsim.core.words import count
from parsim.report.axis import Axis
from parsim.report.chart import GREY, SERIES, Chart
from parsim.report.plot import Plot
from parsim.report.view import Row, View

_SCENARIOS, _METRICS, _LIMITS, _POINTS = 6, 4, 6, 2000
_HEIGHTS = ("estimate", "low", "high", "simulated", "simulated_low", "simulated_high")


def _known(view: View, table: str, scenario: str, metric: str, key: str) -> list[Row]:
    rows = view.rows(table, _POINTS, scenario=scenario, metric=metric)
    return [row for row in rows if row[key] is not None]


def _metrics(view: View) -> list[str]:
    rows = view.rows("curve", _POINTS, scenario=view.first)
    return [*dict.fromkeys(row["metric"] for row in rows)][:_METRICS]


def sentences(view: View) -> list[str]:
    """Return the throughput that keeps to each limit, and the ends of the curve."""
    said = [_limit(view, row) for row in view.rows("limits", _LIMITS)]
    if said and (more := view.result.table("limits").num_rows - len(said)):
        said.append(f"The table limits has {count(more, 'more row')}.")
    for metric in _metrics(view)[:1]:
        if rows := _known(view, "curve", view.first, metric, "estimate"):
            a, b = (f"{view.amount(row)} at {row['load']:.0%}" for row in (rows[0], rows[-1]))
            where = view.of_first + "," * bool(view.of_first)
            subject = _subject(view, metric)
            other = f", and {b}" * (len(rows) > 1)
            said.append(f"{subject[0].upper()}{subject[1:]}{where} is {a} of capacity{other}.")
    return said or ["The run gave no curve."]


def _subject(view: View, metric: str) -> str:
    """A limit on the mean is not one on every job, so the words say which it is."""
    if metric != _metrics(view)[0]:
        return metric if view.python else f"the {view.noun(metric)}"
    return f"the mean of {metric}" if view.python else f"mean {view.noun(metric)}"


def _limit(view: View, row: Row) -> str:
    limit = f"{row['limit']:g} {view.unit_of(row['metric'])}".rstrip()
    aim = f"{_subject(view, row['metric'])} within {limit}{view.of(row['scenario'])}"
    if row["throughput"] is None:
        sure = row["high"] is None and not _near(view, row)
        return f"None of these loads {'keeps' if sure else 'is shown to keep'} {aim}."
    rate = f"{row['throughput']:.4g} {view.unit_of('throughput')}".rstrip()
    least = f" It is not met below {row['least']:.4g}." if row["least"] is not None else ""
    load = f"which is {row['load']:.0%} of capacity"
    if row["high"] is None and row["low"] == row["throughput"]:
        return f"Even the highest load on the curve keeps {aim}: {rate}, {load}.{least}"
    interval = f"{view.level} interval {limit_interval(row)}"
    return f"To keep {aim}, run at up to {rate} ({interval}), {load}.{least}"


def _near(view: View, limit: Row) -> bool:
    """Whether the band reaches down to a limit at any load."""
    rows = _known(view, "fine_curve", limit["scenario"], limit["metric"], "low")
    return any(row["low"] <= limit["limit"] for row in rows)


def _edges(row: Row) -> list[tuple[float, float]]:
    return [(row["throughput"], row[key]) for key in ("low", "high")]


def charts(view: View) -> Iterator[Chart]:
    """Yield a chart for each of the first metrics, with the first scenarios in it."""
    if not view.has("curve"):
        return
    names = [row["scenario"] for row in view.rows("scenarios", _SCENARIOS)]
    caption = f"The curve, in its {view.level} band. Each point is one load's own estimate."
    caption += f" These are the first {_SCENARIOS} scenarios." * (view.count > _SCENARIOS)
    for metric in _metrics(view):
        fitted = [_known(view, "fine_curve", name, metric, "estimate") for name in names]
        points = [_known(view, "curve", name, metric, "simulated") for name in names]
        if not (every := [row for rows in fitted + points for row in rows]):
            continue
        heights = [r[k] for r in every for k in _HEIGHTS if r.get(k) is not None]
        x, y = Axis.around(r["throughput"] for r in every), Axis.around(heights, zero=True)
        plot = Plot(x, y, view.axis_title("throughput"), view.axis_title(metric))
        for row in view.rows("limits", _LIMITS, scenario=view.first, metric=metric):
            if y.low < (limit := row["limit"]) < y.high:
                plot.line([(x.low, limit), (x.high, limit)], GREY, "limit", dashed=True)
        for name, rows, dots, colour in zip(names, fitted, points, SERIES, strict=False):
            for banded, run in itertools.groupby(rows, lambda row: row["high"] is not None):
                if banded:
                    low, high = zip(*(_edges(row) for row in run), strict=True)
                    plot.area([*low, *high[::-1]], colour)
            middle = [(row["throughput"], row["estimate"]) for row in rows]
            plot.line(middle, colour, name * (view.count > 1))
            for row in dots:
                ends = row["simulated_low"], row["simulated_high"]
                plot.dot(row["throughput"], row["simulated"], colour, ends)
        noun = _subject(view, metric).removeprefix("the ")
        title = metric if view.python else noun[0].upper() + noun[1:]
        yield plot.chart(f"{title} against throughput", caption)
