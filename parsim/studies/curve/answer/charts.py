"""The charts of a `curve` study."""

import itertools

from parsim.core.words import capitalised
from parsim.report.axis import Axis
from parsim.report.chart import GREY, SERIES, Chart
from parsim.report.plot import Plot
from parsim.studies.answer.view import View
from parsim.studies.curve.answer import LIMITS, metrics, points, subject

_SCENARIOS, _METRICS = 6, 4
_HEIGHTS = ("estimate", "low", "high", "simulated", "simulated_low", "simulated_high")


def curves(view: View) -> dict[str, Chart]:
    """Draw a chart for each of the first metrics, with the first scenarios in it."""
    drawn = filter(None, (_chart(view, metric) for metric in metrics(view)[:_METRICS]))
    return {f"curve_{i}" if i > 1 else "curve": chart for i, chart in enumerate(drawn, 1)}


def _chart(view: View, metric: str) -> Chart | None:
    names = [row["scenario"] for row in view.rows("scenarios", _SCENARIOS)]
    fitted = [points(view, "fine_curve", name, metric, "estimate") for name in names]
    simulated = [points(view, "curve", name, metric, "simulated") for name in names]
    if not (every := [row for rows in fitted + simulated for row in rows]):
        return None
    heights = [row[key] for row in every for key in _HEIGHTS if row.get(key) is not None]
    x, y = Axis.around(row["throughput"] for row in every), Axis.around(heights, zero=True)
    plot = Plot(x, y, view.model.axis_title("throughput"), view.model.axis_title(metric))
    for row in view.rows("limits", LIMITS, scenario=view.featured, metric=metric):
        if y.low < (limit := row["limit"]) < y.high:
            plot.line([(x.low, limit), (x.high, limit)], GREY, "limit", dashed=True)
    for name, rows, dots, colour in zip(names, fitted, simulated, SERIES, strict=False):
        for banded, (*run,) in itertools.groupby(rows, lambda row: row["high"] is not None):
            if banded:
                lower = [(row["throughput"], row["low"]) for row in run]
                plot.area(lower + [(row["throughput"], row["high"]) for row in run[::-1]], colour)
        middle = [(row["throughput"], row["estimate"]) for row in rows]
        plot.line(middle, colour, name if view.count > 1 else "")
        for row in dots:
            ends = row["simulated_low"], row["simulated_high"]
            plot.dot(row["throughput"], row["simulated"], colour, ends)
    caption = f"The curve, in its {view.level} band. Each point is one load's own estimate."
    if view.count > _SCENARIOS:
        caption += f" These are the first {_SCENARIOS} scenarios."
    words = capitalised(subject(view, metric).removeprefix("the "))
    title = metric if view.model.noun(metric) == metric else words
    return plot.chart(f"{title} against throughput", caption)
