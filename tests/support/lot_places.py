"""Finding every lot by where it is, which shows that none is lost or in two places."""

import ctypes

import numpy as np

from parsim.kernels.structs import dtype
from parsim.models.event_engine.kernels import layout
from parsim.models.event_engine.kernels.calendar import OFF_KEY


def _read(kind, address, count=1):
    return np.frombuffer(
        ctypes.string_at(int(address), int(count) * dtype(kind).itemsize), dtype(kind)
    )


def lots_in(simulation):
    """Return the source, the number and the step of each lot in a queue, a tool or transport."""
    place = [(name, np.int64) for name in ("source", "number", "step")]
    return np.array(list(_lots(simulation._memory.world)), place)


def _lots(world):
    groups = _read(layout.Group, world["groups"], world["group_count"])
    tools = _read(layout.Tool, world["tools"], world["tool_count"])
    found = [(first, False) for first in (*tools["lot"], *tools["second"])]
    for listed in (*groups["queues"], *tools["queues"]):
        queue = _read(layout.QueueList, listed)[0]["first"]
        while queue:
            found.append((_read(layout.Queue, queue)[0]["first"], True))
            queue = _read(layout.Queue, queue)[0]["next"]
    keys, leaves, *_ = _read(layout.Calendar, world["trip_timers"])[0]
    under_way = _read(layout.Cell, keys, 2 * leaves)["value"][leaves:] < OFF_KEY
    for address in _read(layout.Trip, world["trips"], leaves)["lot"][under_way]:
        yield _named(_read(layout.Lot, address)[0])
    while found:
        address, queued = found.pop()
        if address:
            lot = _read(layout.Lot, address)[0]
            found += [(lot["next"], queued), (lot["child"] * queued, queued)]
            yield _named(lot)


def _named(lot):
    source, step = _read(layout.Source, lot["source"])[0], _read(layout.Step, lot["step"])[0]
    return source["index"], lot["number"], step["position"]
