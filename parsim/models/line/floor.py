"""A line, as the report's layout draws it."""

import itertools
import math
from collections.abc import Sequence

from parsim.core.words import count
from parsim.models.line.lowering.layout import Layout
from parsim.models.line.lowering.loops import circuits
from parsim.models.line.spec import LineSpec
from parsim.models.plant.replay.places import places_of
from parsim.report.replay.floor import Floor, Link, Place
from parsim.studies.answer.view import Row

_MOST_STATIONS, _MOST_RIGS = 100, 4


def floor(line: LineSpec, stations: Sequence[Row]) -> Floor:
    """Return a line's floor. That of a long line has the stations around its bottleneck."""
    layout, total = Layout(line), len(line.names)
    middle = next((j for j, row in enumerate(stations) if row["bottleneck"]), 0)
    first = max(0, min(middle - _MOST_STATIONS // 2, total - _MOST_STATIONS))
    numbers = {j: k for k, j in enumerate(range(total)[first : first + _MOST_STATIONS])}
    pairs, buffers = zip(line.entries("machines"), line.stations, strict=True), (*line.buffers, 0)
    machines = [math.inf if given == math.inf else station.machines for given, station in pairs]
    places = places_of([(line.names[j], machines[j], buffers[j]) for j in numbers])
    links = [
        Link("flow", numbers[j], numbers[fed])
        for j, fed in enumerate(layout.feeds)
        if j in numbers and fed in numbers
    ]
    for store, (start, *rest) in circuits(line, layout):
        if start in numbers and (end := rest[-1] if rest else start) in numbers:
            links.append(
                Link("pallets", numbers[end], numbers[start], count(store.pallets, "pallet"))
            )
    for j, rework in enumerate(line.entries("rework")):
        to = line.names.index(rework.to) if rework and rework.to else j
        if not (rework and j in numbers and to in numbers):
            continue
        label, rig = f"rework {rework.share * 100:.3g}%", None
        if rework.time.mean and rework.machines <= _MOST_RIGS:
            rig = len(places)
            places.append(Place(f"{line.names[j]} (rework)", rework.machines, None))
        links.append(Link("rework", numbers[j], numbers[to], label, rig))
    branches = [
        [numbers[j] for j in run]
        for branch in layout.branches
        for is_shown, run in itertools.groupby(branch, numbers.__contains__)
        if is_shown
    ]
    if line.arrivals and layout.branches[0][0] in numbers:
        links.append(Link("flow", len(places), branches[0][0]))
        branches[0].insert(0, len(places))
        places.append(Place("Arrivals", 0, None))
    return Floor(places, links, branches)
