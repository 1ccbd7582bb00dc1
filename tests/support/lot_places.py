"""Finding every lot by where it is, which shows that none is lost or in two places."""

import ctypes
import functools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from parsim.kernels.structs import dtype
from parsim.models.event_engine.kernels import layout
from parsim.models.event_engine.kernels.calendar import OFF_KEY

PLACE = np.dtype([("source", np.int64), ("number", np.int64), ("step", np.int64), ("where", "U9")])
_dtype = functools.cache(dtype)


def _read(kind, address, count=1):
    size = int(count) * _dtype(kind).itemsize
    return np.frombuffer(ctypes.string_at(int(address), size), _dtype(kind))


def _one(kind, address):
    return _read(kind, address)[0]


def lots_in(simulation):
    """Return the source, the number and the step of each lot, and where it is.

    That is a queue, a tool, transport, a delay, a store, outside, or asking for a place. A lot that
    is outside has the step 0, and one that is past its last has -1.
    """
    return np.array([_named(*found) for found in _lots(simulation._memory.world)], PLACE)


def _named(lot, where):
    source = _one(layout.Source, lot["source"])["index"]
    if where == "outside":
        return source, lot["number"], 0, where
    step = _one(layout.Step, lot["step"])
    return source, lot["number"], step["position"] if step["group"] else -1, where


def _listed(address, where, heap=False):
    found = [address]
    while found:
        if address := found.pop():
            lot = _one(layout.Lot, address)
            found += [lot["next"], lot["child"] * heap]
            yield lot, where


def _heap(queue, where):
    return _listed(_one(layout.Queue, queue)["first"], where, heap=True)


def _lots(world):
    groups = _read(layout.Group, world["groups"], world["group_count"])
    tools = _read(layout.Tool, world["tools"], world["tool_count"])
    for first in (*tools["lot"], *tools["second"]):
        yield from _listed(first, "tool")
    for listed in (*groups["queues"], *tools["queues"]):
        queue = _one(layout.QueueList, listed)["first"]
        while queue:
            yield from _heap(queue, "queue")
            queue = _one(layout.Queue, queue)["next"]
    keys, leaves, *_ = _one(layout.Calendar, world["trip_timers"])
    under_way = _read(layout.Cell, keys, 2 * leaves)["value"][leaves:] < OFF_KEY
    for address in _read(layout.Trip, world["trips"], leaves)["lot"][under_way]:
        lot = _one(layout.Lot, address)
        yield lot, "delay" if lot["delayed"] else "transport"
    for buffer in _read(layout.Buffer, world["buffers"], world["buffer_count"]):
        yield from _listed(buffer["first"], "asking")
        if buffer["store"]:
            yield from _heap(buffer["store"], "store")
    for cards in _read(layout.Cards, world["cards"], world["cards_count"]):
        yield from _heap(cards["outside"], "outside")


def assert_counts_agree(factory, simulation):
    """Each buffer's `room`, each cap's `free` and each tool's `held` fit where the lots are."""
    world = simulation._memory.world
    placed, stored, held, inside = Counter(), Counter(), Counter(), Counter()
    for lot, where in _lots(world):
        source, _, s, _ = _named(lot, where)
        p = factory.sources[source]
        route = factory.products[p].route
        inside[p] += where != "outside"
        if where in ("queue", "transport", "store"):
            placed[("group", route[s].group) if s >= 0 else ("store", p)] += 1
        stored[p] += where == "store"
        if where == "asking":
            held[lot["holder"]] += 1

    for g, group in enumerate(_read(layout.Group, world["groups"], world["group_count"])):
        if (places := factory.groups[g].buffer) < math.inf:
            assert _one(layout.Buffer, group["buffer"])["room"] == places - placed["group", g]
    buffers = _read(layout.Buffer, world["buffers"], world["buffer_count"])
    for store, buffer in zip(factory.stores, buffers[buffers["store"] != 0], strict=True):
        (p,) = store.products
        assert buffer["stored"] == stored[p]
        assert store.places == math.inf or buffer["room"] == store.places - placed["store", p]
    free = [lots - sum(inside[p] for p in products) for lots, products in factory.conwips]
    assert _read(layout.Cards, world["cards"], world["cards_count"])["free"].tolist() == free
    for i, tool in enumerate(_read(layout.Tool, world["tools"], world["tool_count"])):
        assert tool["held"] == held[world["tools"] + i * _dtype(layout.Tool).itemsize]


class Blocking(NamedTuple):
    """A lot that stays on a tool of a `group`, until one of the `takers` makes it a place."""

    lot: tuple
    since: int
    tool: int
    group: int
    takers: frozenset
    full: bool


def blockings(factory, simulation):
    steps = [step for product in factory.products for step in product.route]
    found = set()
    for lot, where in _lots(simulation._memory.world):
        if where == "asking" and lot["holder"]:
            source, number, s, _ = _named(lot, where)
            p = factory.sources[source]
            stores = {k for k, store in enumerate(factory.stores) if p in store.products}
            users = [step for step in steps if stores & dict(step.takes).keys()]
            takers = frozenset(
                o.group for o in (users if s < 0 else [factory.products[p].route[s]])
            )
            tool = _one(layout.Tool, lot["holder"])
            g = int(_one(layout.Group, tool["group"])["number"])
            full = _one(layout.Buffer, _one(layout.Step, lot["step"])["buffer"])["room"] <= 0
            found.add(Blocking((source, number), lot["asked_at"], tool["number"], g, takers, full))
    return found
