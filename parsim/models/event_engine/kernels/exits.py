"""How lots leave the plant: finished, scrapped, or built into another."""

from parsim.kernels.jit import helper, routine
from parsim.models.event_engine.kernels import marks, stores
from parsim.models.event_engine.kernels.layout import NEVER, NO_TOOL, Lot, World


@routine
def finish(w: World, lot: Lot) -> None:
    """Have a lot leave at the end of its route."""
    record = w.departures[w.departed]
    record.source, record.number, record.due = lot.source.index, lot.number, lot.due
    record.released, record.left = lot.released, w.now
    w.departed, w.finished, w.finished_event = w.departed + 1, w.finished + 1, w.events
    complete(w, lot)


@helper
def complete(w: World, lot: Lot) -> None:
    """Count a good lot, which leaves the plant or is built into another."""
    source = lot.source
    dated = source.has_due if source.route else not w.initial[lot.number].sampler
    source.finished += 1
    source.dated += 1 if dated else 0
    source.on_time += 1 if dated and w.now <= lot.due else 0
    source.held += w.now - max(0, lot.released)
    source.kept_out += lot.released - lot.arrived
    _remove(w, lot)


@routine
def scrap(w: World, lot: Lot) -> None:
    """Discard a lot."""
    lot.source.scrapped += 1
    while lot.pallets:
        pallet, lot.pallets = lot.pallets, lot.pallets.next
        stores.free_pallet(w, pallet, lot, NO_TOOL, True)
    _remove(w, lot)


@helper
def _remove(w: World, lot: Lot) -> None:
    source = lot.source
    source.area += w.now - max(0, lot.released)
    if source.cards:
        source.cards.free, w.rare = source.cards.free + 1, True
    if w.full:
        _make_room(w)
    w.inside -= 1
    lot.released, lot.next, w.unused_lot = NEVER, w.unused_lot, lot


@routine
def _make_room(w: World) -> None:
    w.full, w.rare = False, True
    for i in range(w.source_count):
        route = w.sources[i].route
        if route and route.group.source:
            marks.for_dispatch(w, route.group)
