"""A line's `[model]` table, read station by station, as docs/reference/lines.md describes it."""

import math
from dataclasses import dataclass

PER_STATION = {"service": None, "machines": 1, "scrap": 0, "rework": 0}
PER_GAP = {"buffer": math.inf, "transit": 0, "feeds": ""}
NOT_FOR_A_DELAY = {
    "uptime": math.inf,
    "repair": 0,
    "breakdowns": [],
    "maintenance": [],
    "outages": [],
    "shifts": [],
    "changeover": 0,
    "operators": {},
}
CLOCKS = {"every": "calendar", "every_working": "working", "every_jobs": "jobs"}


@dataclass
class Stop:
    breakdown: bool
    clock: str
    between: object
    length: object
    first: object = None
    staggered: bool = False


def span_at(timetable, now):
    """Return the span that holds a moment, or None."""
    table = timetable if isinstance(timetable, dict) else {"spans": timetable}
    every = table.get("every")
    # A span may have begun on the day before.
    days = (now // every - 1, now // every) if every else (0,)

    def holding(spans, days):
        moments = [now - day * (every or 0) for day in days]
        return next((span for span in spans for t in moments if span[0] <= t < span[1]), None)

    if holding(table.get("breaks", []), days):
        return None
    return holding(table["spans"], [day for day in days if day % 7 < table.get("days", 7)])


def on_shift(shifts, now):
    return not shifts or span_at(shifts, now) is not None


def count_at(count, now):
    if not isinstance(count, dict):
        return count
    span = span_at(count, now)
    return span[2] if span else 0


def most(count):
    return max(span[2] for span in count["spans"]) if isinstance(count, dict) else count


def is_one_for_each(key, value):
    if not isinstance(value, list):
        return False
    if key in ("breakdowns", "maintenance"):
        return any(isinstance(entry, list) for entry in value)
    if key in ("shifts", "outages"):
        return any(isinstance(e, dict) or not e or isinstance(e[0], list) for e in value)
    return True


def names_of(model):
    stations = model["stations"]
    return stations if isinstance(stations, list) else [str(j + 1) for j in range(stations)]


def station_keys(model, j):
    """Return every key of station j, and of the gap after it."""
    names = names_of(model)
    keys = PER_STATION | PER_GAP | NOT_FOR_A_DELAY
    for key in keys.keys() & model.keys():
        if key not in PER_GAP or j < len(names) - 1:
            keys[key] = model[key][j] if is_one_for_each(key, model[key]) else model[key]
    keys |= model.get("station", {}).get(names[j], {})
    if keys["machines"] == math.inf:
        keys |= NOT_FOR_A_DELAY
    if isinstance(keys["operators"], str):
        keys["operators"] = dict.fromkeys(("setup", "process"), keys["operators"])
    return keys


def stops_of(keys):
    own = {"uptime": keys["uptime"], "repair": keys["repair"]}
    stops = [
        Stop(True, one.get("clock", "working"), one["uptime"], one["repair"], *_start(one))
        for one in (own, *keys["breakdowns"])
        if one["uptime"] != math.inf
    ]
    for one in keys["maintenance"]:
        (every,) = one.keys() & CLOCKS.keys()
        stops.append(Stop(False, CLOCKS[every], one[every], one["time"], *_start(one)))
    return stops


def _start(stop):
    return stop.get("first"), stop.get("staggered", False)


def loops_of(model):
    pallets = model.get("pallets", [])
    if isinstance(pallets, int):
        pallets = {"count": pallets}
    return [pallets] if isinstance(pallets, dict) else pallets


def service_of(product, j, name, otherwise):
    own = product.get("service", otherwise)
    if isinstance(own, dict):
        return own.get(name, otherwise)
    return own[j] if isinstance(own, list) else own
