"""The charts that any study of any model may have."""

import itertools

import numpy as np

from parsim.report import rows
from parsim.report.axis import Axis
from parsim.report.chart import BLUE, GREY, ORANGE, SERIES, Chart
from parsim.report.document import Illustrations
from parsim.report.plot import Plot
from parsim.studies.answer.model import Leading
from parsim.studies.answer.view import View

_COMPARED, _FEWEST_VALUES, _BINS = 20, 20, 30


def side_by_side(view: View, leading: Leading) -> Illustrations:
    """Draw the scenarios, or the best of many, and how they differ from the baseline."""
    if view.count == 1:
        return {}
    less = f'Each scenario less "{view.featured}"'
    return {
        "scenarios": _estimates(view, leading, "summary", "The scenarios"),
        "differences": _estimates(view, leading, "differences", less),
    }


def _estimates(view: View, leading: Leading, table: str, title: str) -> Chart | None:
    (metric, higher), paired = leading, table == "differences"
    caption = f"Each bar is a {view.interval}."
    if view.count > _COMPARED and view.has(table):
        found = view.top(table, _COMPARED, "estimate", higher is not False, metric=metric)
        end = "lowest" if higher is False else "highest"
        caption += f" These are the {len(found)} {end} of {view.count:,} scenarios."
    else:
        found = [row for row in view.rows(table, metric=metric) if row["estimate"] is not None]
    if paired:
        caption += " One that crosses zero does not show a difference."
    points = [rows.Estimate(r["scenario"], r["estimate"], r["low"], r["high"]) for r in found]
    if not points:
        return None
    along, is_share = view.model.axis_title(metric), metric in view.model.shares
    return rows.estimates(points, along, title, caption, zero=paired, percent=is_share)


def spread(view: View, metric: str) -> Illustrations:
    """Draw how the observations vary, and how a metric varies between replications."""
    return {"distribution": _distribution(view), "replications": _replications(view, metric)}


def _distribution(view: View) -> Chart | None:
    if not (found := view.pictures.get("distribution")):
        return None
    model, metric = view.model, found["metric"]
    curves = {name: np.array(own) * model.scale(metric) for name, own in found["curves"].items()}
    x = Axis.around(itertools.chain(*curves.values()), zero=bool(model.unit_of(metric)))
    y_title = f"share of {model.items} at or below"
    plot = Plot(x, Axis(0, 1, percent=True), model.axis_title(metric), y_title)
    for (name, values), colour in zip(curves.items(), SERIES, strict=False):
        points = [*zip(values, found["levels"], strict=True)]
        plot.line(points, colour, name if len(curves) > 1 else "")
    caption = "Go across from a share, and down to the value that it stays within."
    if len(curves) < view.count and not view.chosen:
        caption += f" Of {view.count:,} scenarios, only the first are drawn."
    where = "" if len(curves) > 1 else view.of(next(iter(curves)))
    return plot.chart(f"The distribution of {model.noun(metric)}{where}", caption)


def _replications(view: View, metric: str) -> Chart | None:
    if not view.has("replications") or metric not in view.where("replications").column_names:
        return None
    column = view.where("replications", scenario=view.featured)[metric]
    values = column.drop_null().to_numpy() * view.model.scale(metric)
    if len(values) < _FEWEST_VALUES or not 1e-9 * abs(values).max() < np.ptp(values) < 1e300:
        return None
    counts, edges = np.histogram(values, min(_BINS, round(1.5 * len(values) ** 0.5)))
    x, y = Axis.around(edges.tolist()), Axis.around(counts.tolist(), zero=True, whole=True)
    plot = Plot(x, y, view.model.axis_title(metric), "replications")
    for (left, edge), count in zip(itertools.pairwise(edges), counts, strict=True):
        right = edge - (edge - left) / 12
        plot.area([(left, 0), (left, count), (right, count), (right, 0)], BLUE, 0.75)
    plot.line([(values.mean(), 0), (values.mean(), y.high)], ORANGE, "mean")
    runs = "runs, in antithetic pairs" if view.study.get("antithetic") else "independent runs"
    caption = f"How {view.model.noun(metric)} varies by chance, over {len(values):,} {runs}."
    return plot.chart(f"From run to run{view.of()}", caption)


def warmup(view: View) -> Chart | None:
    """Draw how some pilot runs warm up."""
    if not (found := view.pictures.get("warmup")):
        return None
    values = [value * view.model.scale(found["metric"]) for value in found["y"]]
    x, y = Axis.around(found["x"], zero=True), Axis.around(values, zero=True)
    along = f"{view.model.items} done" if found["in_jobs"] else view.model.axis_title("time")
    plot, end = Plot(x, y, along, view.model.axis_title(found["metric"])), found["warmup"]
    plot.area([(0, 0), (0, y.high), (end, y.high), (end, 0)], GREY, 0.3)
    plot.line([*zip(found["x"], values, strict=True)], BLUE)
    plot.mark(end, "warm-up ends")
    runs = f"The mean of {found['runs']} pilot runs" if found["runs"] > 1 else "One pilot run"
    caption = (
        f"{runs} from the start. The shaded part is not measured. After it the curve should have "
        "no trend, though it still wavers by chance."
    )
    return plot.chart(f"The warm-up{view.of()}", caption)
