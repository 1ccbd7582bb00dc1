"""What an answer says of a line's bottleneck, and of its stations of least capacity."""

import functools
from collections.abc import Sequence
from typing import TypedDict

from parsim.core.words import some_of
from parsim.models.line.labels import labels
from parsim.models.plant import limit
from parsim.models.plant.words import station
from parsim.report.document import Rest, Table
from parsim.studies.answer.view import Row, View

_MOST_ROWS = 10_000


class Least(TypedDict):
    """A scenario's stations of least capacity, by number, and whether they are its bottleneck."""

    stations: list[int]
    capacity: float
    decides: bool


def sentences(view: View, fed: bool) -> list[str]:
    """Name the featured scenario's bottleneck, and what has the least capacity."""
    stations, crews = view.featured_rows("stations"), view.featured_rows("crews")
    least: Least | None = view.pictures.get("least_capacity", {}).get(view.featured)
    where, name = view.of(end=","), functools.partial(_name, view)
    if not least:  # The first release flagged those of least capacity.
        slowest = [row for row in stations if row["bottleneck"] and "critical" not in row]
        return [_least([*map(name, slowest)], len(stations), "", where)] if slowest else []
    slowest = [stations[j] for j in least["stations"]]
    names = [*map(name, slowest)]
    amount = view.model.amount(least["capacity"], "throughput") if least["capacity"] else ""
    if not limit.is_measured(stations):
        return [_least(names, len(stations), amount, where), *limit.unmeasured(view)]
    if least["decides"] and all(row["bottleneck"] for row in slowest):
        return [_by_capacity(names, len(stations), amount, where)]
    texts = limit.measured(view, stations + crews, name, fed)
    leading = [row for row in stations + crews if row["bottleneck"]]
    if leading == slowest and len({row["critical"] for row in leading}) == 1:
        worth = texts[1:] if len(leading) == 1 else []
        return [_by_capacity(names, len(stations), amount, where), *worth]
    text = _least(names, len(stations), amount, "")
    if len(slowest) == 1 and not slowest[0]["bottleneck"]:
        text += f" But 1% there is worth only {limit.gain(slowest[0])}."
    return [*texts, text]


def _by_capacity(slowest: Sequence[str], stations: int, amount: str, where: str) -> str:
    """Name a bottleneck that has the least capacity."""
    each, names = f"a capacity of {amount}" if amount else "", some_of(slowest)
    if len(slowest) == stations:
        return f"No one station{where} is the bottleneck: each has {each or 'the same capacity'}."
    if len(slowest) == 1:
        return f"The bottleneck{where} is {names}" + (f", with {each}." if each else ".")
    return f"The bottlenecks{where} are {names}" + (f", each with {each}." if each else ".")


def _least(slowest: Sequence[str], stations: int, amount: str, where: str) -> str:
    end = f": {amount}." if amount else "."
    if len(slowest) == stations:
        return f"Every station{where} has the same capacity{end}"
    return f"The least capacity{where} is that of {some_of(slowest)}{end}"


def described(view: View, name: str) -> str:
    """Return a station's name for a sentence, with what it does if the job says."""
    does = labels(view.model.keys, "description").get(name)
    return f"{station(name)} ({does})" if does else station(name)


def _name(view: View, row: Row) -> str:
    return described(view, row["station"]) if "station" in row else f'the crew "{row["crew"]}"'


def compared(view: View) -> Table:
    """Return the first scenarios' bottlenecks and least capacities, unless all are alike."""
    heading, scale = view.model.axis_title("capacity"), view.model.scale("capacity")
    cells = {}
    for name, least in view.pictures.get("least_capacity", {}).items():
        stations, crews = (view.rows(t, _MOST_ROWS, scenario=name) for t in ("stations", "crews"))
        leading = limit.named(stations + crews, lambda row: row.get("station") or _name(view, row))
        otherwise = "a conveyor or a rig" if limit.is_measured(stations) else "not measured"
        cells[name] = {
            "bottleneck": leading or otherwise,
            "least capacity": some_of([stations[j]["station"] for j in least["stations"]]),
            heading: view.model.number(least["capacity"] * scale),
        }
    alike = len(cells) == view.count and all(own == cells[view.featured] for own in cells.values())
    rows = [] if alike else [{"scenario": name, **own} for name, own in cells.items()]
    rest = Rest(view.count - len(rows), "scenario")
    return Table(rows, ("scenario", "bottleneck", "least capacity"), rest=rest)
