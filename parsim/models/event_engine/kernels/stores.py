"""Stores: components and empty pallets, which wait for the step that takes them."""

from parsim.kernels.jit import helper, routine
from parsim.models.event_engine.kernels import chance, heaps, marks
from parsim.models.event_engine.kernels.layout import NEVER, NO_LOT, Buffer, Lot, Need, Tool, World

_HAS_PALLET, _IS_ASSEMBLED = 1, 2


@routine
def put(w: World, lot: Lot) -> None:
    """Have a component or a pallet reach its store."""
    store = lot.step.buffer
    heaps.append(w, store.store, lot, 0)
    store.stored += 1
    marks.for_dispatch(w, store.group)


@routine
def take(w: World, store: Buffer) -> Lot:
    """Take out what has waited longest."""
    lot = heaps.pop(store.store)
    store.stored, store.room = store.stored - 1, store.room + 1
    if lot.source:
        store.waited += w.now - lot.joined
    lot.joined, lot.placed = NEVER, False
    return lot


@helper
def lacks(lot: Lot, store: Buffer) -> bool:
    """Whether a lot still needs what its step takes from a store. After rework it may not."""
    if not store.pallets:
        return lot.step.position > lot.furthest
    pallet = lot.pallets
    while pallet and pallet.step.buffer != store:
        pallet = pallet.next
    return not pallet


@routine
def what_it_has(lot: Lot) -> int:
    """Return a number under 4, which lots share only if they need the same of their step."""
    need, has = lot.step.takes, 0
    while need:
        if not lacks(lot, need.store):
            has |= _HAS_PALLET if need.store.pallets else _IS_ASSEMBLED
        need = need.next
    return has


@routine
def free_pallets(w: World, lot: Lot, stores: Need, tool: Tool, diverted: bool) -> None:
    """Take a lot off its pallets of some stores. They stay on any `tool` until they have places.

    Those of a `diverted` lot take places even if there are none.
    """
    while stores:
        before, pallet = NO_LOT, lot.pallets
        while pallet and pallet.step.buffer != stores.store:
            before, pallet = pallet, pallet.next
        if pallet:
            if before:
                before.next = pallet.next
            else:
                lot.pallets = pallet.next
            free_pallet(w, pallet, lot, tool, diverted)
        stores = stores.next


@helper
def free_pallet(w: World, pallet: Lot, lot: Lot, tool: Tool, diverted: bool) -> None:
    """List a pallet to be sent back. It draws its time on the way by the lot that it carried."""
    pallet.key, pallet.number = chance.reworked_key(lot.source.key, lot.reworks), lot.number
    pallet.next, pallet.holder, pallet.diverted = NO_LOT, tool, diverted
    if tool:
        tool.held += 1
    if w.freed:
        w.last_freed.next = pallet
    else:
        w.freed = pallet
    w.last_freed, w.rare = pallet, True
