"""How the answer was reached: the warm-up, the bounding paths, the segments and the speedup."""

from parsim.core.words import count
from parsim.report.axis import Axis
from parsim.report.chart import BLUE, GREEN, GREY, ORANGE, PURPLE, Chart
from parsim.report.markup import joined, tag
from parsim.report.plot import Plot, scale_across
from parsim.report.view import View

_SEGMENTS, _WORKERS, _LANE = 2000, 32, 18


def warmup(view: View) -> Chart | None:
    """Return how some pilot runs settle."""
    if not (found := view.pictures.get("warmup")):
        return None
    x, y = (Axis.around(found[key], zero=True) for key in "xy")
    along = (
        f"{view.item}s done" if found["in_jobs"] else "time" + f" ({view.units})" * bool(view.unit)
    )
    up = "jobs past the first station" if found["metric"] == "held" else found["metric"]
    plot = Plot(x, y, along, view.axis_title(up))
    end = found["warmup"]
    plot.area([(0, 0), (0, y.high), (end, y.high), (end, 0)], GREY, 0.3)
    plot.line([*zip(found["x"], found["y"], strict=True)], BLUE)
    plot.mark(end, "warm-up ends")
    runs = f"The mean of {found['runs']} pilot runs" if found["runs"] > 1 else "One pilot run"
    caption = (
        f"{runs} from the start. The shaded part is not measured. After it the curve should have "
        "no trend, though it still wavers by chance."
    )
    return plot.chart(f"The warm-up{view.of_first}", caption)


def bounds(view: View) -> Chart | None:
    """Return the bounding paths of one trial."""
    if not (found := view.pictures.get("bounds")):
        return None
    empty, *full = ([*zip(found["x"], path, strict=True)] for path in found["paths"])
    x, y = Axis.around(found["x"], zero=True), Axis.around(map(max, found["paths"]), zero=True)
    plot = Plot(x, y, "time" + f" ({view.units})" * bool(view.unit), "jobs past the first station")
    plot.area(empty + full[0][::-1], GREY, 0.35)
    plot.line(full[0], ORANGE, "a full start")
    plot.line(full[1], PURPLE, "the other full start", dashed=True)
    plot.line(empty, BLUE, "an empty start")
    caption = "One trial, in which the line starts empty and full, and then meets the same luck. "
    if found["met"] is None:
        caption += "They had not met by the end of this picture."
    else:
        plot.mark(found["met"], "they meet")
        caption += "Once they meet, the start no longer matters. So a run can be split by time."
    return plot.chart(f"Bounding paths{view.of_first}", caption)


def segments(view: View) -> Chart | None:
    """Return which worker ran each part of a path that was split."""
    if len(rows := view.rows("segments", _SEGMENTS, scenario=view.first)) < 2:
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
    title = "simulated time" + f" ({view.units})" * bool(view.unit)
    drawing = joined([*scale_across(axis, title, 0, height), *bars])
    total = len(view.column("segments", "segment", scenario=view.first))
    lane = "a row for each worker" if len(workers) <= _WORKERS else "several workers to a row"
    caption = (
        f"The run was cut into {total:,} segments, drawn with {lane}. Each but the first began "
        "from a guess. Its beginning was run again until it joined the true path, so the answer "
        "is that of one unbroken run."
    )
    caption += f" These are the first {len(rows):,}." * (len(rows) < total)
    legend = {"run once": BLUE, "run again": ORANGE}
    return Chart(f"The segments{view.of_first}", caption, drawing, height, (6, 16, 44, 8), legend)


def sentences(view: View) -> list[str]:
    """Return the speedup of the largest pool, if pools were timed."""
    rows = [row for row in view.rows("speedup", 200) if row.get("scaling", "strong") == "strong"]
    if not rows or (row := max(rows, key=lambda row: row["workers"]))["workers"] == 1:
        return []
    within = f" (95% interval {row['low']:.2f} to {row['high']:.2f})" if row.get("low") else ""
    cores = row.get("cores") or row["workers"]
    shared = f", which shared {count(cores, 'core')}," * (cores < row["workers"])
    return [
        f"On {row['workers']:,} workers{shared} the job ran {row['speedup']:.2f} times as fast as "
        f"on one{within}, not counting their start. The answer was the same."
    ]


def speedup(view: View) -> Chart | None:
    """Return what was measured and what is projected, against the ideal."""
    if not (rows := view.rows("speedup", 200)):
        return None
    projection = view.info.get("speedup", {}).get("projection") or {"rows": []}
    projected = [(row["workers"], row["speedup"]) for row in projection["rows"]]
    points = [(1, 1), *projected, *((row["workers"], row["speedup"]) for row in rows)]
    x = Axis.around((workers for workers, _ in points), log=True)
    y = Axis.around(
        [*(gain for _, gain in points), max(workers for workers, _ in points)], log=True
    )
    plot = Plot(x, y, "workers", "speedup")
    plot.line([(1, 1), (most := max(workers for workers, _ in points), most)], GREY, "ideal")
    if projected:
        plot.line([(1, 1), *projected], ORANGE, "projected, not measured", dashed=True)
    for row in rows:
        weak = row.get("scaling") == "weak"
        colour = GREEN if weak else BLUE
        plot.dot(row["workers"], row["speedup"], colour, (row.get("low"), row.get("high")))
        plot.name("measured, with more work" if weak else "measured", colour)
    return plot.chart("Speedup", "Against the best run on one core, once the pool has started.")
