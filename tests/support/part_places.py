"""Finding every part and pallet of a line by where it is in the engine's memory."""

import ctypes
import math
from collections import Counter

import numpy as np

from parsim.kernels.structs import dtype
from parsim.models.event_engine.kernels import layout
from parsim.models.event_engine.kernels.calendar import OFF_KEY


def _read(kind, address, count=1):
    size = int(count) * dtype(kind).itemsize
    return np.frombuffer(ctypes.string_at(int(address), size) if size else b"", dtype(kind))


def _one(kind, address):
    return _read(kind, address)[0]


def _listed(address, *, heap=False):
    """Yield the address of each lot in a list, or in a heap."""
    found, seen = [address], set()
    while found:
        if address := int(found.pop()):
            assert address not in seen, "A list of lots leads back into itself."
            seen.add(address)
            yield address
            lot = _one(layout.Lot, address)
            found += [lot["next"], lot["child"] if heap else 0]


def _queues(world):
    for group in _read(layout.Group, world["groups"], world["group_count"]):
        queue = _one(layout.QueueList, group["queues"])["first"]
        while queue:
            yield _one(layout.Queue, queue)
            queue = _one(layout.Queue, queue)["next"]


def _places(world):
    """Yield the address of each part and each empty pallet, with the kind of place it is in."""
    for queue in _queues(world):
        yield from ((lot, "queue") for lot in _listed(queue["first"], heap=True))
    for tool in _read(layout.Tool, world["tools"], world["tool_count"]):
        yield from ((lot, "machine") for lot in _listed(tool["lot"]))
    for buffer in _read(layout.Buffer, world["buffers"], world["buffer_count"]):
        yield from ((lot, "asking") for lot in _listed(buffer["first"]))
        if buffer["store"]:
            stored = [*_listed(_one(layout.Queue, buffer["store"])["first"], heap=True)]
            assert len(stored) == buffer["stored"]
            yield from ((lot, "store") for lot in stored)
    keys, leaves, *_ = _one(layout.Calendar, world["trip_timers"])
    under_way = _read(layout.Cell, keys, 2 * leaves)["value"][leaves:] < OFF_KEY
    for lot in _read(layout.Trip, world["trips"], leaves)["lot"][under_way]:
        yield int(lot), "delay" if _one(layout.Lot, lot)["delayed"] else "transit"


def _buffer_of(lot):
    return int(_one(layout.Step, lot["step"])["buffer"])


def parts_in(plant, simulation):
    """Return the source and the number of each part, having checked that all are in their places.

    Each part and pallet is in one place, each buffer's room is what its holders leave, and each
    machine knows how many it holds.
    """
    world = simulation._memory.world
    assert not world["freed"]
    found = [*_places(world)]
    for address, _ in list(found):
        if (lot := _one(layout.Lot, address))["source"]:
            found += [(pallet, "under") for pallet in _listed(lot["pallets"])]
    unused = [*_listed(world["unused_lot"])]
    size = dtype(layout.Lot).itemsize
    made = [int(world["lots"]) + i * size for i in range(world["lots_made"])]
    assert sorted([address for address, _ in found] + unused) == made

    lots = [(_one(layout.Lot, address), place) for address, place in found]
    for lot, place in lots:
        assert not lot["placed"] or place in ("queue", "transit", "store")
    _check_buffers(plant, world, lots)
    held = Counter(int(lot["holder"]) for lot, place in lots if place == "asking")
    for i, tool in enumerate(_read(layout.Tool, world["tools"], world["tool_count"])):
        assert tool["held"] == held[int(world["tools"]) + i * dtype(layout.Tool).itemsize]
    parts = [lot for lot, _ in lots if lot["source"]]
    assert len(parts) == world["inside"]
    return sorted((int(_one(layout.Source, p["source"])["index"]), int(p["number"])) for p in parts)


def _check_buffers(plant, world, lots):
    holders = Counter(_buffer_of(lot) for lot, place in lots if lot["placed"] or place == "store")
    pallets = Counter(_buffer_of(lot) for lot, _ in lots if not lot["source"])
    stores = iter(plant.stores)
    for i, buffer in enumerate(_read(layout.Buffer, world["buffers"], world["buffer_count"])):
        address = int(world["buffers"]) + i * dtype(layout.Buffer).itemsize
        if buffer["store"]:
            store = next(stores)
            places = store.places
            assert pallets[address] == store.pallets
        else:
            places = plant.groups[_one(layout.Group, buffer["group"])["number"]].buffer
        if places < math.inf:
            assert buffer["room"] == places - holders[address]
            assert buffer["room"] >= 0 or pallets[address]
    assert next(stores, None) is None
