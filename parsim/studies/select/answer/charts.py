"""The charts of a selection among several scenarios."""

import numpy as np

from parsim.report import rows
from parsim.report.axis import Axis
from parsim.report.chart import BLUE, GREEN, Chart
from parsim.report.plot import Plot
from parsim.studies.answer.view import View

_RIVALS, _STEPS = 10, 400


def survivors(view: View) -> Chart:
    """Draw how many scenarios were still being simulated, after each number of replications."""
    counts, stopped = np.unique(view.result.table("selection")["n"].to_numpy(), return_counts=True)
    left = view.count - np.cumsum(stopped) + stopped
    chosen = np.unique(np.linspace(0, len(counts) - 1, _STEPS).astype(int))
    steps = [(max(1, int(counts[i])), int(left[i])) for i in chosen]
    starts = [max(1, steps[0][0] // 4), *(n for n, _ in steps)]
    points = [p for start, (n, k) in zip(starts, steps, strict=False) for p in ((start, k), (n, k))]
    y = Axis.around([1, view.count], zero=view.count < 50, log=view.count >= 50, whole=True)
    plot = Plot(Axis.around(starts, log=True), y, "replications of each", "designs still simulated")
    plot.line(points, BLUE)
    caption = "How many designs were given at least so many replications."
    return plot.chart("How the field narrowed", caption)


def standings(view: View) -> Chart:
    """Draw how far the next few are behind the winner."""
    scale, colours = view.model.scale(view.study["metric"]), {True: GREEN, False: BLUE}
    points = [
        rows.Estimate(row["scenario"], row["behind"] * scale, colour=colours[row["selected"]])
        for row in view.top("selection", _RIVALS, "rank", highest=False)
        if row["behind"] is not None
    ]
    caption = (
        "How much worse the leading rivals did than the winner, which is at the top. "
        "These gaps have no interval, and their order has no guarantee."
    )
    if delta := view.execution["selection"]["delta"]:
        caption += f" One within {delta * scale:.10g} is as good as tied with it."
    if any(point.value < 0 for point in points):
        caption += " One below zero did better."
    if len(points) < view.count:
        caption += f" These are {len(points)} of {view.count:,} designs."
    title = f"behind in {view.model.axis_title(view.study['metric'])}"
    return rows.estimates(points, title, "The winner and its rivals", caption, zero=True)
