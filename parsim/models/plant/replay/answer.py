"""The layout in an answer: its words, its colours and its clock."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal

from parsim.core.units import seconds_in
from parsim.core.words import capitalised
from parsim.models.plant import limit
from parsim.models.plant.replay.period import STEPS, Period
from parsim.models.plant.shares import SHARES
from parsim.models.plant.words import listed
from parsim.report.chart import FAINT, Chart
from parsim.report.replay.floor import Floor, Frames, Link, Look, Place, unpacked
from parsim.report.replay.section import layout
from parsim.studies.answer.view import Row, View
from parsim.studies.pictures import Pictures

_SHARES = SHARES | {"closed": ("closed", FAINT)}
_RING = "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0"
_SIGNS = {
    "busy": "M-2-3.5l5.5 3.5l-5.5 3.5z",
    "setup": "M-5-2h9l-3-3M5 2h-9l3 3",
    "down": "M-4-4l8 8M4-4l-8 8",
    "maintenance": "M-5 0h10M0-5v10",
    "waiting": "M-5.5 0h2.5m1.75 0h2.5m1.75 0h2.5",
    "blocked": "M-2.5-4.5v9M2.5-4.5v9",
    "starved": _RING,
    "idle": _RING,
    "closed": "M-4.5 0h9",
}
_CAUSES = {"setup": "changeover", "waiting": "needs crew"}
"""The causes of the stops that have no names of their own."""
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def illustration(view: View, about: Mapping[str, str], areas: Mapping[str, str]) -> Chart | None:
    """Draw the featured scenario's layout. Its stations' descriptions and areas go by name."""
    if not (found := view.pictures.get("replay")):
        return None
    kind = view.model.keys["kind"]
    rows = view.featured_rows("stations" if kind == "line" else "tools")
    flags = _flags(view, rows)
    places = [
        place._replace(
            name=f"Station {place.name}" if place.name.isdigit() and kind == "line" else place.name,
            about=", ".join(filter(None, [about.get(place.name), place.about])),
            area=areas.get(place.name, ""),
            flag=flags.get(place.name, ""),
        )
        for place in (Place(*own) for own in found["places"])
    ]
    floor = Floor(places, [Link(*own) for own in found["links"]], found["branches"])
    caption = _key(view, floor, len(rows))
    if not flags and (crews := [row for row in view.featured_rows("crews") if row["bottleneck"]]):
        caption += (
            f" The bottleneck is no machine, but {listed('crew', [row['crew'] for row in crews])}."
        )
    if "period" not in found:
        return layout(floor, None, f"The layout{view.of()}", caption)
    period = Period(*found["period"])
    frames = _frames(view, period, found)
    title = f"One {period.whole} of the {kind}" if period.whole else f"The {kind} at work"
    clock = ", counting only working hours" if "week" in view.result.info["job"] else ""
    until = "" if period.whole == "week" else f" to {frames.clocks[-1]}"
    caption = (
        f"One simulated run, from {frames.clocks[0]}{until}{clock}. Another would differ. {caption}"
    )
    return layout(floor, frames, title + view.of(), caption)


def _flags(view: View, rows: Sequence[Row]) -> dict[str, str]:
    """Return the label of each bottleneck. If a line's is not measured, mark the least capacity."""
    names = [row.get("station") or row["tool"] for row in rows]
    flagged = [j for j, row in enumerate(rows) if row["bottleneck"]]
    flags = {names[j]: limit.label(rows[j], len(flagged)) for j in flagged}
    least = view.pictures.get("least_capacity", {}).get(view.featured)
    if least and not limit.is_measured(rows):
        flags = {names[j]: "least capacity" for j in least["stations"]}
    return flags if len(flags) < len(rows) else {}


def _key(view: View, floor: Floor, total: int) -> str:
    """Say how to read a layout, and what it leaves out."""
    on_line = (floor.places[j] for branch in floor.branches for j in branch)
    shown = sum(place.machines != 0 for place in on_line) or len(floor.places)
    if not floor.branches:
        text = "Each square is a machine, and the arrows are the main flows, wider where busier."
        return text + (
            f" These are the {shown} busiest of {total:,} groups." if shown < total else ""
        )
    text = "Each square is a machine, and each box between stations is a buffer with its count."
    return text + (f" These are {shown} of its {total:,} stations." if shown < total else "")


def _frames(view: View, period: Period, found: Pictures) -> Frames:
    idle = "starved" if view.model.keys["kind"] == "line" else "idle"
    states = [idle if state == "starved" else state for state, _ in found["looks"]]
    looks = [_look(state, cause) for state, (_, cause) in zip(states, found["looks"], strict=True)]
    legend = [_look(state, "") for state in _SIGNS if state in states]
    clocks, labels = _clocks(view, period)
    ends = [min(step + STEPS, period.steps) for step in range(0, period.steps, STEPS)]
    each = period.unit or view.model.amount(period.each, "time")
    counted = capitalised(f"{view.model.items} made in each {each}")
    still, counts = _still(found["tracks"], states, period.steps), [*zip(labels, ends, strict=True)]
    return Frames(clocks, found["tracks"], looks, legend, still, counts, counted)


def _look(state: str, cause: str) -> Look:
    words, colour = _SHARES[state]
    words = f"{state}: {cause}" if cause else words
    return Look(words, colour, _SIGNS[state], cause or _CAUSES.get(state, ""))


def _still(tracks: Mapping[str, str], states: Sequence[str], steps: int) -> int:
    """Return the frame nearest to the middle, of those with the fewest machines closed."""
    closed = [0] * (steps + 1)
    if "closed" in states:
        machines = (unpacked(own) for name, own in tracks.items() if name.startswith("machine"))
        closed = [own.count(states.index("closed")) for own in zip(*machines, strict=True)]
    return min(range(steps + 1), key=lambda frame: (closed[frame], abs(frame - steps // 2)))


def _clocks(view: View, period: Period) -> tuple[list[str], list[str]]:
    """Return the time of each frame, and a label for each unit of the period."""
    job, steps = view.result.info["job"], range(period.steps + 1)
    times = [period.start + step * period.each / STEPS for step in steps]
    numbers = range(1, math.ceil(period.steps / STEPS) + 1)
    if not period.unit:
        places = max(0, -Decimal(period.each / STEPS).adjusted())
        return [f"time {time:,.{places}f}" for time in times], [*map(str, numbers)]
    unit, day = float(seconds_in(view.model.time_unit, job)), round(seconds_in("day", job))
    origin, dates, hours = period.start if "week" in job else 0, [], []
    for step, time in enumerate(times):
        days, seconds = divmod(round((time - origin) * unit), day)
        if "week" in job and step == period.steps and not seconds:  # It ends with its last day.
            days, seconds = days - 1, day
        date = f"Day {days + 1}" if "week" in job else _DAYS[days % 7]
        if period.unit == "week" and "week" not in job:
            date = f"Week {step // STEPS + 1}, {date}"
        dates.append(date)
        hours.append(f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}")
    letters, comma = 8 if "minute" in period.unit else 5, "," if "week" in job else ""
    clocks = [f"{date}{comma} {hour[:letters]}" for date, hour in zip(dates, hours, strict=True)]
    labels = {"week": [f"wk {number}" for number in numbers], "day": dates[:-1:STEPS]}
    return clocks, labels.get(period.unit, [hour[:5] for hour in hours[:-1:STEPS]])
