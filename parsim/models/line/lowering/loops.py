"""A line's loops of pallets, and the ways back that its reworked parts take."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from parsim.core.words import count, shown
from parsim.errors import Fault
from parsim.models.line.keys.tables import Loop
from parsim.models.line.lowering.layout import Layout
from parsim.models.line.spec import LineSpec
from parsim.models.plant.spec import MOST_LOTS, Store

_KEY = "model.pallets"


class Circuit(NamedTuple):
    """A loop of pallets, with the stations that they pass."""

    store: Store
    stations: list[int]


def circuits(line: LineSpec, layout: Layout) -> list[Circuit]:
    """Return a line's loops, and check that pallets can go round each."""
    given = line.entries("pallets")[0]
    found = [_circuit(line, layout, loop) for loop in (given.value if given else ())]
    starts = [circuit.stations[0] for circuit in found]
    if twice := next((line.names[j] for j in starts if starts.count(j) > 1), None):
        raise Fault(_KEY, f"has two loops from {shown(twice)}. Keep one of the two.")
    if (total := sum(circuit.store.pallets for circuit in found)) > MOST_LOTS:
        raise Fault(_KEY, f"has {total:,} pallets, over the limit of {MOST_LOTS:,}. Use fewer.")
    return found


def _circuit(line: LineSpec, layout: Layout, loop: Loop) -> Circuit:
    first = layout.number(f"{_KEY}.from", loop.first) if loop.first else layout.branches[0][0]
    last = layout.number(f"{_KEY}.to", loop.last) if loop.last else layout.end
    way = layout.onward(first)
    if last not in way:
        cause = f"{shown(line.names[last])} does not come after {shown(line.names[first])}"
        raise Fault(f"{_KEY}.to", f"{cause}, so no pallet would get there. Name a later station.")
    stations = way[: way.index(last) + 1]
    room = loop.places + sum(line.stations[j].machines for j in stations)
    room += sum(line.buffers[j] for j in stations[:-1])
    if math.inf not in (line.entries("machines")[j] for j in stations) and loop.pallets >= room:
        cause = (
            f"has {count(loop.pallets, 'pallet')} from {shown(line.names[first])}, and the loop's "
            f"machines and buffers hold {room:,.0f}, so none could move."
        )
        fewer = f"Use under {room:,.0f}, or give" if room > 1 else "Give"
        raise Fault(_KEY, f"{cause} {fewer} the way back more places.")
    return Circuit(Store(pallets=loop.pallets, places=loop.places, transit=loop.way_back), stations)


def way_back(
    layout: Layout, loops: Sequence[Circuit], station: int, name: str | None
) -> tuple[int, tuple[int, ...]]:
    """Return the step at which a station's reworked parts rejoin, and the loops that they leave."""
    where, here = "model.rework", shown(layout.names[station])
    to = layout.number(where, name) if name else station
    branch, there = layout.branches[layout.branch_of[station]], shown(layout.names[to])
    if to not in branch[: branch.index(station) + 1]:
        cause = "is not on their way there"
        if station in layout.onward(to):
            cause = "is on a feeder whose part has been built in by then"
        fix = "Name this station, or an earlier one that the same part has passed."
        raise Fault(where, f"sends parts from {here} to {there}, which {cause}. {fix}")
    again, left = branch[branch.index(to) : branch.index(station) + 1], []
    for k, (_, stations) in enumerate(loops):
        keeps = station in stations and to in stations
        if not keeps and stations[0] not in again and any(j in stations for j in again):
            first = shown(layout.names[stations[0]])
            cause = f"sends parts from {here} into the loop from {first}, without a pallet."
            raise Fault(where, f"{cause} Send them to its first station, or keep them on one side.")
        if station in stations and not keeps:
            left.append(k)
    return branch.index(to), tuple(left)
