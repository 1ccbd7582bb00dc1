"""The charts of a plant's losses, and of its fixes."""

import math
from collections.abc import Sequence

from parsim.core.figures import plain_places
from parsim.core.words import capitalised
from parsim.models.plant.losses import answer, table
from parsim.models.plant.words import station
from parsim.report import bars
from parsim.report.axis import Axis
from parsim.report.bars import Bar
from parsim.report.chart import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Chart
from parsim.studies.answer.view import Row, View

_MOST_STOPS = 8
_EXPLAINED = {
    table.BLOCKED.kind: "blocked downstream",
    table.STARVED.kind: "starved of work",
}


def losses(view: View) -> Chart | None:
    """Draw one station's way from its ideal rate down to the good output."""
    if not (rows := answer.shown(view)):
        return None
    model, span, factors = view.model, answer.span_of(view, rows), answer.effectiveness(rows)
    (good,) = (row["share"] for row in rows if row["kind"] == table.GOOD.kind)
    ideal = math.fsum(row["rate"] for row in rows) * model.scale("throughput")
    time = span.length * math.fsum(row["calendar"] for row in rows) if span else 100.0

    def figures(share: float) -> list[str]:
        return [f"{share * whole:z,.{plain_places(whole)}f}" for whole in (time, ideal)]

    drawn, left = [Bar("At the ideal rate", 0, 1, GREY, figures(1), strong=True)], 1.0
    for name, share, colour in _steps(rows):
        if figures(share) != figures(0):
            drawn.append(Bar(capitalised(name), left - share, left, colour, figures(share)))
        left -= share
    drawn.append(Bar("Good output", 0, good, BLUE, figures(good), strong=True))
    legend = {
        f"stopped: availability {factors.availability:.1%}": RED,
        f"idle: performance {factors.performance:.1%}": ORANGE,
        f"wasted: quality {factors.quality:.1%}": PURPLE,
    }
    where = station(rows[0]["station"])
    role = "station that sets the line's ideal rate"
    if view.has("tools"):
        flagged = any(row["bottleneck"] for row in view.featured_rows("tools"))
        role = f"group of machines that {'limits the factory most' if flagged else 'is idle least'}"
    caption = (
        f"The {role} is {where}. Of the scheduled time of a machine there, {good:.1%} goes "
        f"into good {model.items}: that is its overall equipment effectiveness (OEE). Each loss "
        "is shown with the output that it stands for, which is not what its removal would gain."
    )
    headings = [
        (span.unit, span.words) if span else ("% of", "its time"),
        _heading(view, "throughput"),
    ]
    axis = Axis(0, max(1.0, *(bar.end for bar in drawn), *(bar.start for bar in drawn)))
    title = f"Where the {'hours go' if span else 'time goes'}{view.of()}"
    return bars.chart(drawn, axis, headings, title, caption, legend)


def _steps(rows: Sequence[Row]) -> list[tuple[str, float, str]]:
    """Return each loss's name, share and colour: by the factors of OEE, and then by size."""
    stopped, idle, wasted = [], [], []
    for row in sorted(rows, key=lambda row: (row["kind"] == table.REST.kind, -row["share"])):
        kind, share = row["kind"], row["share"]
        name = _EXPLAINED.get(kind) or table.in_words(row["cause"])
        if kind in table.UNAVAILABLE:
            stopped.append((name, share, RED))
        elif kind in table.DEFECTIVE:
            wasted.append((name, share, PURPLE))
        elif kind != table.GOOD.kind:
            idle.append((name, share, ORANGE))
    if len(stopped) > _MOST_STOPS + 1:
        others = math.fsum(share for _, share, _ in stopped[_MOST_STOPS:])
        stopped[_MOST_STOPS:] = [(f"{len(stopped) - _MOST_STOPS:,} other stops", others, RED)]
    return stopped + idle + wasted


def fixes(view: View) -> Chart | None:
    """Draw what each fix is worth by itself."""
    if not (found := answer.ranked(view)):
        return None
    metric, drawn = found[0]["metric"], []
    most = max(abs(row["estimate"]) for row in found)
    places = max(0, plain_places(most) - 1) if most else 0
    for row in found:
        ends = None if row["low"] is None else (row["low"], row["high"])
        colour = GREEN if ends and ends[0] > 0 else GREY
        gain = row["estimate"] if metric == "throughput" else -row["estimate"]
        figure = f"{gain:+z,.{places}f}"
        drawn.append(Bar(capitalised(row["fix"]), 0, row["estimate"], colour, [figure], ends))
    values = (value for bar in drawn for value in (bar.end, *(bar.interval or ())))
    what = (
        "adds to the output"
        if metric == "throughput"
        else f"cuts from the {view.model.noun(metric)}"
    )
    caption = (
        f"What each change {what}, if it is made alone, everywhere and in full. Each was "
        "simulated with the same luck as the rest, and the gains do not add up. A line is a "
        f"{view.interval}, and a grey bar is no sure gain."
    )
    title = f"What to fix first{view.of()}"
    return bars.chart(
        drawn, Axis.around(values, zero=True), [_heading(view, metric)], title, caption
    )


def _heading(view: View, metric: str) -> tuple[str, str]:
    """Return a metric's unit in two lines."""
    unit, items = view.model.unit_of(metric), view.model.items
    if metric == "throughput":
        return items, unit.removeprefix(items).strip() if view.model.time_unit else "per unit"
    first, _, last = unit.rpartition(" ")
    return first, last
