"""The chart of a path's segments."""

from parsim.report.axis import Axis
from parsim.report.chart import BLUE, ORANGE, Chart
from parsim.report.markup import joined, tag
from parsim.report.plot import scale_across
from parsim.studies.answer.view import View

_SEGMENTS, _WORKERS, _LANE = 2000, 32, 18


def segments(view: View) -> Chart | None:
    """Draw which worker ran each part of a path that was split."""
    if len(rows := view.rows("segments", _SEGMENTS, scenario=view.featured)) < 2:
        return None
    axis, bars = Axis(0, max(row["end"] for row in rows) or 1), []
    workers = sorted({row["worker"] for row in rows})
    lanes = {worker: i % _WORKERS for i, worker in enumerate(workers)}
    for row in rows:
        start, end = axis.share(row["start"]), axis.share(row["end"])
        joins = end if row["coupled_at"] is None else axis.share(row["coupled_at"])
        place = {"x": f"{start:.3%}", "y": _LANE * lanes[row["worker"]], "height": _LANE - 4}
        edge = {"stroke": "white", "stroke_width": 1 if len(rows) < 150 else 0}
        bars.append(tag("rect", width=f"{end - start:.3%}", fill=BLUE, **place, **edge))
        if joins > start:
            bars.append(tag("rect", width=f"{min(joins, end) - start:.3%}", fill=ORANGE, **place))
    height = _LANE * min(len(workers), _WORKERS)
    title = f"simulated {view.model.axis_title('time')}"
    drawing = joined([*scale_across(axis, title, 0, height), *bars])
    total = view.where("segments", scenario=view.featured).num_rows
    lane = "a row for each worker" if len(workers) <= _WORKERS else "several workers to a row"
    caption = (
        f"The run was cut into {total:,} segments, drawn with {lane}. Each but the first began "
        "from a guess. Its beginning was run again until it joined the true path, so the answer "
        "is that of one unbroken run."
    )
    if len(rows) < total:
        caption += f" These are the first {len(rows):,}."
    legend = {"run once": BLUE, "run again": ORANGE}
    return Chart(f"The segments{view.of()}", caption, drawing, height, (6, 16, 44, 8), legend)
