"""The estimates: in a table, and as the spread behind them."""

import numpy as np
from markupsafe import Markup

from parsim.core.figures import estimate_cells
from parsim.report import markup
from parsim.report.axis import Axis
from parsim.report.chart import BLUE, ORANGE, SERIES, Chart
from parsim.report.plot import Plot
from parsim.report.view import View

_MOST_ROWS = 60
_FEWEST_VALUES, _BINS = 20, 30


def table(view: View) -> Markup:
    """Return the first rows of `summary`, or of a curve study those of `curve`."""
    name = "curve" if view.has("curve") else "summary"
    named = view.count > 1 and not view.has("selection")
    groups = dict[str, list[list[str]]]()
    for row in (found := view.rows(name, _MOST_ROWS)):
        group, first = [row["scenario"]] * named, view.axis_title(row["metric"])
        if name == "curve":
            group, first = [*group, first], f"{row['load']:.1%} of capacity"
        cells = [first, *estimate_cells({"method": "", "n": 1} | row)]
        groups.setdefault(": ".join(group), []).append(cells)
    more = view.result.table(name).num_rows - len(found)
    rest = f"The table {name} has {more:,} more rows." * (more > 0)
    head = ["Load" if name == "curve" else "Metric", "Estimate", f"{view.level} interval"]
    return markup.joined([markup.table(head, groups), markup.tag("p", rest, class_="caption")])


def distribution(view: View) -> Chart | None:
    """Return the share of observations at or below each value, if the study kept a sketch."""
    if not (found := view.pictures.get("distribution")):
        return None
    curves, metric = found["curves"], found["metric"]
    x = Axis.around((v for own in curves.values() for v in own), zero=not view.python)
    y_title = "share at or below" if view.python else f"share of {view.item}s done"
    plot = Plot(x, Axis(0, 1, percent=True), view.axis_title(metric), y_title)
    for (name, values), colour in zip(curves.items(), SERIES, strict=False):
        plot.line([*zip(values, found["levels"], strict=True)], colour, name * (len(curves) > 1))
    caption = "Go across from a share, and down to the value that it stays within."
    if len(curves) < view.count and not view.has("selection"):
        caption += f" Of {view.count:,} scenarios, only the first are drawn."
    where = "" if len(curves) > 1 else view.of(next(iter(curves)))
    return plot.chart(f"The distribution of {view.noun(metric)}{where}", caption)


def replications(view: View) -> Chart | None:
    """Return a histogram of the leading metric's value in each replication."""
    metric = view.study.get("metric") or view.leading[0]
    if not view.has("replications") or metric not in view.result.table("replications").column_names:
        return None
    values = view.column("replications", metric, scenario=view.first).drop_null().to_numpy()
    values = values * view.scale(metric)
    if len(values) < _FEWEST_VALUES or not 1e-9 * abs(values).max() < np.ptp(values) < 1e300:
        return None
    counts, edges = np.histogram(values, min(_BINS, round(1.5 * len(values) ** 0.5)))
    x, y = Axis.around(edges.tolist()), Axis.around(counts.tolist(), zero=True, whole=True)
    plot = Plot(x, y, view.axis_title(metric), "replications")
    for left, right, count in zip(
        edges.tolist(), edges[1:].tolist(), counts.tolist(), strict=False
    ):
        right -= (right - left) / 12
        plot.area([(left, 0), (left, count), (right, count), (right, 0)], BLUE, 0.75)
    plot.line([(float(values.mean()), 0), (float(values.mean()), y.high)], ORANGE, "mean")
    runs = "runs, in antithetic pairs" if view.study.get("antithetic") else "independent runs"
    caption = f"How {view.noun(metric)} varies by chance, over {len(values):,} {runs}."
    return plot.chart(f"From run to run{view.of_first}", caption)
