"""The charts of a search."""

from collections.abc import Sequence

from parsim.report.axis import Axis
from parsim.report.chart import BLUE, GREY, Chart
from parsim.report.plot import Plot
from parsim.studies.answer.view import View
from parsim.studies.optimize.answer import design

_BAR = 0.4


def buffers(view: View) -> Chart | None:
    """Draw the places in each gap, now and in the chosen design."""
    gaps = [one for one in design.variables(view) if one["gap"] is not None]
    if len(gaps) < 2:
        return None
    sizes = [one[key] or 0 for one in gaps for key in ("present", "chosen")]
    x = Axis.around([gaps[0]["gap"] + 0.5, gaps[-1]["gap"] + 1.5], whole=True)
    plot = Plot(x, Axis.around(sizes, zero=True, whole=True), "after station number", "places")
    for key, name, colour, offset in (
        ("present", "now", GREY, -_BAR),
        ("chosen", "chosen", BLUE, 0),
    ):
        for one in (one for one in gaps if one[key] is not None):
            left, top = one["gap"] + 1 + offset, one[key]
            plot.area([(left, 0), (left, top), (left + _BAR, top), (left + _BAR, 0)], colour, 1)
            plot.name(name, colour)
    return plot.chart(
        "The chosen buffers beside the present ones", "Each bar is one buffer's size."
    )


def frontier(view: View, metrics: Sequence[str]) -> Chart | None:
    """Draw one metric against the other. A cost goes across."""
    up, across = sorted(metrics, key=lambda metric: design.is_exact(view, metric))
    columns, points = [up, f"{up}_low", f"{up}_high"], []
    for row in view.rows("frontier"):
        if row[up] is not None and row[across] is not None:
            own = view.scaled(view.scaled(row, columns, up), [across], across)
            points.append([own[column] for column in (across, *columns)])
    if not points:
        return None
    x = Axis.around(point[0] for point in points)
    y = Axis.around(value for point in points for value in point[1:] if value is not None)
    plot = Plot(x, y, design.title(view, across), design.title(view, up))
    plot.line(sorted((point[0], point[1]) for point in points), GREY)
    for at, value, *ends in points:
        plot.dot(at, value, BLUE, ends)
    caption = f"Each point is a design, with the {view.interval} of its {view.model.noun(up)}."
    return plot.chart("The frontier", caption)
