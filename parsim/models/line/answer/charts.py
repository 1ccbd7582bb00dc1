"""The charts of a line."""

from parsim.core.words import capitalised
from parsim.models.line.answer import buffers
from parsim.models.line.answer.bottleneck import described
from parsim.models.plant import limit, shares
from parsim.report.axis import Axis
from parsim.report.chart import BLUE, GREY, ORANGE, PURPLE, Chart
from parsim.report.plot import Plot
from parsim.studies.answer.view import View

_STATIONS = 30


def stations(view: View) -> Chart | None:
    """Draw the stations in order. Of a long line, draw those around the bottleneck."""
    if not (found := view.featured_rows("stations")):
        return None
    sizes = buffers.sizes(view, len(found) - 1)
    slowest = [j for j, row in enumerate(found) if row["bottleneck"]]
    flagged = slowest if len(slowest) < len(found) else []
    start = max(0, min(min(slowest, default=0) - _STATIONS // 2, len(found) - _STATIONS))
    bars, fed = [], [after for _, after in buffers.gaps_of(view, found)]
    for j, row in enumerate(found[start : start + _STATIONS], start):
        name, below = row["station"], ""
        if j < len(fed) and (queue := fed[j]["queue"]) is not None:
            size = f"{buffers.in_words(sizes[j])}, " if sizes else ""
            below = f"\u2193 buffer: {size}{queue:,.1f} waiting on average"
            if fed.count(fed[j]) > 1 or fed[j] is not found[j + 1]:
                below = f"\u2192 {fed[j]['station']}: {size}{queue:,.1f} waiting there in all"
        name = capitalised(described(view, name)) if name.isdigit() else described(view, name)
        flag = limit.label(row, len(flagged)) if flagged else ""
        bars.append(shares.bar(row, name, flag, below))
    caption = (
        "How each station spends its time. A blocked one has nowhere to put its finished "
        f"{view.model.item}, and a starved one has none to work on."
    )
    if flagged and limit.is_measured(found):
        caption += " The bottleneck holds the line back most."
    if len(found) > _STATIONS:
        caption += f" These are stations {start + 1} to {start + _STATIONS} of {len(found):,}."
    return shares.chart(bars, found, f"The line{view.of()}", caption)


def bounds(view: View) -> Chart | None:
    """Draw the bounding paths of one trial."""
    if not (found := view.pictures.get("bounds")):
        return None
    empty, full, other = ([*zip(found["x"], path, strict=True)] for path in found["paths"])
    x, y = Axis.around(found["x"], zero=True), Axis.around(map(max, found["paths"]), zero=True)
    plot = Plot(x, y, view.model.axis_title("time"), view.model.axis_title("held"))
    plot.area(empty + full[::-1], GREY, 0.35)
    plot.line(full, ORANGE, "a full start")
    plot.line(other, PURPLE, "the other full start", dashed=True)
    plot.line(empty, BLUE, "an empty start")
    caption = "One trial, in which the line starts empty and full, and then meets the same luck. "
    if found["met"] is None:
        caption += "They had not met by the end of this picture."
    else:
        plot.mark(found["met"], "they meet")
        caption += "Once they meet, the start no longer matters. So a run can be split by time."
    return plot.chart(f"Bounding paths{view.of()}", caption)
