"""What a line has that does not fit a column: its products, pallets, timetables and crews."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from parsim.core.words import count, some_of
from parsim.kernels.random.distributions import constant
from parsim.models.line.as_read.times import hours, mean, outages, shifts
from parsim.models.line.keys.tables import Loop, Reworking
from parsim.models.line.lowering.layout import Layout
from parsim.models.line.spec import LineSpec
from parsim.models.plant.keys.crews import Attending
from parsim.models.plant.keys.levels import Levels
from parsim.models.plant.spec import Crew

_MOST, _MOST_LISTED = 8, 30
"""So many loops or crews are shown, or values of any other key. A sentence has so many names."""


def sentences(line: LineSpec, unit: str | None) -> list[str]:
    """Return a sentence for each such thing. Stations that are alike in it share one."""
    if not line.extras:
        return []

    def machines(given: float | Levels) -> str:
        return hours(given.timetable, unit) if isinstance(given, Levels) else ""

    kinds = [
        _products(line),
        _feeds(line),
        _arrivals(line, unit),
        (_pallets(line, loop, unit) for loop in _listed(line, "pallets")),
        _by_station(line, "rework", lambda given: _rework(given, unit)),
        _by_station(line, "machines", machines),
        _by_station(line, "shifts", lambda given: shifts(given.value, unit)),
        _by_station(line, "outages", lambda given: outages(given.value, unit)),
        (_crew(crew, unit) for crew in _listed(line, "crews")),
        _by_station(line, "operators", _operators),
    ]
    found = []
    for own in map(list, kinds):
        found += own[:_MOST]
        if len(own) > _MOST:
            found[-1] += f" The job has {len(own) - _MOST:,} more of these."
    return found


def _listed(line: LineSpec, key: str) -> tuple[Any, ...]:
    """Return the tables of a key that is for the whole line."""
    given = line.entries(key)[0]
    return given.value if given else ()


def _by_station(line: LineSpec, key: str, write: Callable[[Any], str]) -> Iterator[str]:
    """Yield a sentence for each value that a key has, with the stations at which it applies."""
    stations: dict[Any, list[str]] = {}
    each = zip(line.names, line.entries(key), line.entries("machines"), strict=True)
    for name, given, machines in each:
        if given and (machines != math.inf or key == "rework"):
            stations.setdefault(given, []).append(name)
    for given, names in stations.items():
        if text := write(given):
            where = (
                "every station"
                if len(names) == len(line.names) > 1
                else some_of(names, _MOST_LISTED)
            )
            yield f"{key.capitalize()} at {where}: {text}."


def _products(line: LineSpec) -> Iterator[str]:
    products = _listed(line, "products")
    if len(products) > 1 and products[0].run:
        runs = [f"{made.run:,} of {made.name}" for made in products]
        yield f"Products, in runs: {some_of(runs, _MOST_LISTED)}."
    elif len(products) > 1:
        shares = [f"{100 * made.share:.4g}% {made.name}" for made in products]
        yield f"Products, at random: {some_of(shares, _MOST_LISTED)}."


def _feeds(line: LineSpec) -> Iterator[str]:
    pairs = zip(line.names, line.entries("feeds"), strict=True)
    if joins := [f"{name} feeds {fed}" for name, fed in pairs if fed]:
        yield f"Each station feeds the next, but {some_of(joins, _MOST_LISTED)}."
    if len(starts := [line.names[branch[0]] for branch in Layout(line).branches]) > 1:
        yield f"{some_of(starts, _MOST_LISTED)} start from raw material, as no station feeds them."


def _arrivals(line: LineSpec, unit: str | None) -> Iterator[str]:
    if not (paced := line.entries("arrivals")[0]):
        return

    def gap(pace: float) -> str:
        return f"one per {mean(constant(paced.interval.mean / pace), unit)}"

    yield f"Arrivals: {hours(paced.pace, unit, gap)}."


def _pallets(line: LineSpec, loop: Loop, unit: str | None) -> str:
    first, last = loop.first or line.names[Layout(line).branches[0][0]], loop.last or line.names[-1]
    back = f"in {mean(loop.way_back, unit)}" if loop.way_back else "at once"
    if loop.places < math.inf:
        back += f", with {count(int(loop.places), 'place')} on the way"
    return f"Pallets: {loop.pallets:,} from {first} to {last}, which go back {back}."


def _rework(rework: Reworking, unit: str | None) -> str:
    text = f"{100 * rework.share:.4g}% go back to {rework.to or 'the same station'}"
    if not rework.time.mean:
        return f"{text} at once"
    rigs = "no limit on rigs" if rework.machines == math.inf else count(int(rework.machines), "rig")
    return f"{text} after {mean(rework.time, unit)} off the line, with {rigs}"


def _crew(crew: Crew, unit: str | None) -> str:
    size = hours(crew.present, unit) if crew.present else count(crew.operators, "operator")
    shifts = f"; on shift {hours(crew.shifts, unit)}" if crew.shifts else ""
    return f"The crew {crew.name}: {size}{shifts}."


def _operators(attending: Attending) -> str:
    tasks: dict[str, list[str]] = {}
    for task, crew in attending.tasks:
        tasks.setdefault(crew, []).append(task)
    return "; ".join(f"{crew} for {some_of(own)}" for crew, own in tasks.items())
