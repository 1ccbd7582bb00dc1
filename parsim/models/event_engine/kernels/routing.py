"""A lot's way from step to step: sampling, transport, scrap, rework and queue times."""

from parsim.kernels.jit import helper, routine
from parsim.kernels.structs import seldom
from parsim.models.event_engine.accounts import REWORKED, SCRAPPED
from parsim.models.event_engine.kernels import (
    buffers,
    chance,
    exits,
    marks,
    stores,
    streams,
    trace,
)
from parsim.models.event_engine.kernels.calendar import start_trip
from parsim.models.event_engine.kernels.layout import (
    NEVER,
    NO_NEED,
    NO_TOOL,
    Group,
    Lot,
    Sampler,
    Step,
    Tool,
    World,
)
from parsim.models.plant.trace.codes import NEXT, REWORK, SCRAP


@helper
def send(w: World, lot: Lot, step: Step, origin: Group) -> int:
    """Find the first step from this one on that a lot does, and return its time in transport."""
    if step.stream:
        _prepare_in_line(w, lot, step)
        return _travel(w, lot, step.transit) if step.transit else 0
    while step.group:
        index = chance.lot_index(lot, step, chance.VISIT)
        words = chance.words(w, lot.key, index)
        if words[chance.SAMPLE] < step.sampled:
            prepare(w, lot, step, words)
            if not origin or not origin.moves[step.group.location].sampler:
                return 0
            sampler = origin.moves[step.group.location].sampler
            return chance.time_for(
                w, sampler, words[chance.TRANSPORT], lot.key, index, chance.TRANSPORT
            )
        if step.remembers:
            end_limits(lot, step, NEVER)
        step, w.events = step[1], w.events + 1
    lot.step = step
    return _to_store(w, lot, origin) if step.buffer else 0


@routine
def send_at_once(w: World, lot: Lot, step: Step, origin: Group) -> int:
    """Find a lot's next step, and its time in transport. Unlike `send`, it is not inlined."""
    return send(w, lot, step, origin)


@helper
def prepare(w: World, lot: Lot, step: Step, words: tuple[int, int, int, int]) -> None:
    """Give a lot its step, and what it draws for that."""
    index = chance.lot_index(lot, step, chance.VISIT)
    time = chance.time_for(w, step.sampler, words[chance.PROCESS], lot.key, index, chance.PROCESS)
    lot.step, lot.time = step, min(time, step.longest) * step.factor + step.extra
    _seal_fate(lot, words[chance.FATE])


@helper
def _seal_fate(lot: Lot, word: int) -> None:
    lot.scrapped = word >= lot.step.kept
    lot.diverted = lot.scrapped | (word < lot.step.rework)


@helper
def _prepare_in_line(w: World, lot: Lot, step: Step) -> None:
    """A lot's first visit to a station has the same draws, however often it has been reworked."""
    if step.position <= lot.furthest:
        _prepare_again(w, lot, step)
        return
    lot.step, lot.key, lot.diverted = step, lot.source.key, False
    lot.time = min(streams.time_of(w, step.stream, lot.number), step.longest)
    if step.diverts:
        words = chance.words(w, lot.key, chance.lot_index(lot, step, chance.VISIT))
        _seal_fate(lot, words[chance.FATE])


@routine
def _prepare_again(w: World, lot: Lot, step: Step) -> None:
    prepare(w, lot, step, chance.words(w, lot.key, chance.lot_index(lot, step, chance.VISIT)))


@helper
def _travel(w: World, lot: Lot, sampler: Sampler) -> int:
    if sampler.kind == chance.UNIFORM and not sampler.scale:
        return sampler.shift
    index = chance.lot_index(lot, lot.step, chance.VISIT)
    return chance.draw(w, sampler, lot.key, index, chance.TRANSPORT)


@routine
def _to_store(w: World, lot: Lot, origin: Group) -> int:
    sampler = lot.step.transit
    if w.line:
        lot.key = lot.source.key
    elif origin:
        sampler = origin.moves[lot.step.buffer.group.location].sampler
    return _travel(w, lot, sampler) if sampler else 0


@helper
def leave(w: World, lot: Lot, tool: Tool) -> None:
    """Send on a lot that a tool has unloaded. With no tool, its plain delay is over."""
    step = lot.step
    group = step.group
    if step.remembers:
        if step.binds >= 0:
            lot.memos[step.binds].value = tool.number
        if step.starts:
            lot.memos[step.starts.memo].value = w.now - group.unload_time + step.starts.time
    if lot.diverted:
        _divert(w, lot)
        return
    travel = send(w, lot, step[1], group)
    if lot.step.group == group:  # It must not wait for a place that only its own tool can free.
        buffers.go(w, lot, travel)
    else:
        buffers.ask(w, lot, tool, travel, step.frees)


@routine
def end_delay(w: World, lot: Lot) -> None:
    """Send on a lot whose plain delay is over."""
    lot.joined = NEVER
    leave(w, lot, NO_TOOL)


@routine
def _divert(w: World, lot: Lot) -> None:
    """Scrap a lot, or send it back. Either way it leaves its tool at once."""
    if seldom(w.log):
        trace.leaves(
            w, lot, SCRAP if lot.scrapped else NEXT if lot.step.way_back.from_rig else REWORK
        )
    if lot.scrapped:
        w.accounts[lot.step.accounts + SCRAPPED].value += 1
        exits.scrap(w, lot)
        return
    step, aside = lot.step, 0
    way = step.way_back
    if not way.from_rig:
        w.accounts[step.accounts + REWORKED].value += 1
        stores.free_pallets(w, lot, way.frees, NO_TOOL, True)
        lot.reworks, lot.furthest = lot.reworks + 1, max(lot.furthest, step.position)
        lot.key = chance.reworked_key(lot.source.key, lot.reworks)
    if way.aside:
        index = chance.lot_index(lot, step, chance.OTHER)
        aside = chance.draw(w, way.aside, lot.key, index, chance.ASIDE)
    if way.rig:
        lot.step, lot.time = way.rig, aside
        if seldom(w.log):
            trace.goes(w, lot, 0)
        buffers.arrive_at_once(w, lot)
        return
    travel = send_at_once(w, lot, way.to, step.group)
    if not w.line:
        buffers.go(w, lot, aside + travel)
        return
    lot.ahead = True
    if seldom(w.log):
        trace.goes(w, lot, aside)
    if aside:
        start_trip(w, lot, w.now + aside)
    else:
        buffers.arrive_at_once(w, lot)


@routine
def end_limits(lot: Lot, step: Step, start: int) -> None:
    """Count the queue times that end as a process starts. `start` is `NEVER` for a skipped step."""
    limit = step.ends
    while limit:
        memo = lot.memos[limit.memo]
        if memo.value != NEVER and start != NEVER:
            limit.lots += 1
            if start > memo.value:
                limit.late += 1
        memo.value, limit = NEVER, limit.next


@routine
def return_pallet(w: World, pallet: Lot) -> None:
    """Send a pallet that has come free to its store. That of a diverted lot waits for no place."""
    tool, travel = pallet.holder, 0
    if pallet.step.transit:
        key, index = pallet.key + pallet.step.position, pallet.number
        travel = chance.draw(w, pallet.step.transit, key, index, chance.TRANSPORT)
    if tool:
        tool.held, pallet.holder = tool.held - 1, NO_TOOL
        marks.for_update(w, tool)
    if pallet.diverted:
        buffers.go(w, pallet, travel)
    else:
        buffers.ask(w, pallet, tool, travel, NO_NEED)
