"""A selection: its winner, its guarantee, and how the field narrowed."""

import numpy as np

from parsim.core.figures import unnamed_keys
from parsim.report import buffers, rows
from parsim.report.axis import Axis
from parsim.report.chart import BLUE, GREEN, Chart
from parsim.report.plot import Plot
from parsim.report.view import View
from parsim.studies.select.promises import Promise, guarantee

_RIVALS, _STEPS = 10, 400
_SHAPING = {"stations", "table", "rate", "service"}
"""Keys that may change the number of stations, and so what each gap is."""


def sentences(view: View) -> list[str]:
    """Return what to do, which scenario that is, and how sure that is."""
    found, metric = view.execution["selection"], view.study["metric"]
    (keys,) = view.rows("scenarios", 1, scenario=view.first)
    del keys["scenario"]
    if view.count == 1:
        return [f'The only design is "{view.first}".']
    extreme = "highest" if view.study["goal"] == "max" else "lowest"
    aim = f"for the {extreme} {view.noun(metric)}"
    said = [f'Of {view.count:,} designs, choose "{view.first}" {aim}.']
    if given := unnamed_keys(view.first, keys):
        said.append(f"It has {given}.")
    if "buffer" in keys and not keys.keys() & _SHAPING:
        steps = buffers.changes(view)
        if len(keys) > 1:
            said += buffers.advice(view, steps) if steps else []
        elif steps is None:
            said += buffers.gain(view)
        else:
            choice = f"The choice was {aim}, among {view.count:,} designs."
            said = [*buffers.advice(view, steps), *buffers.gain(view), choice]
    kept = int(view.column("selection", "selected").to_numpy().sum())
    least = (found["delta"] or 0) * view.scale(metric)
    delta = f"{least:.10g} {view.unit_of(metric)}".rstrip()
    promise = Promise(found["guarantee"])
    return [*said, guarantee(promise, view.level, view.noun(metric), delta, kept)]


def survivors(view: View) -> Chart | None:
    """Return how many scenarios were still being simulated, after each number of replications."""
    if not view.has("selection") or view.count == 1:
        return None
    counts, stopped = np.unique(view.column("selection", "n").to_numpy(), return_counts=True)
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


def standings(view: View) -> Chart | None:
    """Return how far the next few are behind the winner."""
    if not view.has("selection") or view.count == 1:
        return None
    scale, colours = view.scale(view.study["metric"]), {True: GREEN, False: BLUE}
    points = [
        rows.Estimate(row["scenario"], row["behind"] * scale, colour=colours[row["selected"]])
        for row in view.top("selection", _RIVALS, "rank", highest=False)
        if row["behind"] is not None
    ]
    caption = (
        "How much worse the leading rivals did than the winner, which is at the top. "
        "These gaps have no interval, and their order has no guarantee."
    )
    if delta := (view.execution["selection"]["delta"] or 0) * scale:
        caption += f" One within {delta:.10g} is as good as tied with it."
    caption += " One below zero did better." * any(point.value < 0 for point in points)
    caption += f" These are {len(points)} of {view.count:,} designs." * (len(points) < view.count)
    title = f"behind in {view.axis_title(view.study['metric'])}"
    return rows.estimates(points, title, "The winner and its rivals", caption, zero=True)
