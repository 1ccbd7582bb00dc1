"""Readying a group: once for its line, and then for each of its starts."""

from typing import Any

import numpy as np

from parsim.kernels.jit import helper
from parsim.kernels.random.draws import MIRRORED
from parsim.kernels.random.philox import key_of
from parsim.kernels.simd import LANES
from parsim.kernels.tally import sketch, wide
from parsim.models.line.lines import NONE
from parsim.models.line.recursion.chunks import first_lives
from parsim.models.line.recursion.layout import lay_out, room_for
from parsim.models.line.recursion.registers import LONG_AGO
from parsim.models.line.recursion.streams import LAWS, Streams
from parsim.models.line.recursion.tallies import DONE, KINDS
from parsim.models.line.replications import lanes, phases
from parsim.models.line.replications.batch import BUFFER, FAILING, MACHINES, START, Batch
from parsim.models.line.replications.group import CLOSES, LANE_ROOM, SINCE, Group, empty, fill
from parsim.models.line.stream_keys import ARRIVAL_DRAWS, STATION_DRAWS

_MOST_LANE_PLACES = 2**17
"""A line with a larger layout does not take lanes. This one takes 32 MB."""
_PHANTOM_MARGIN = 8
_MARGINS = 128
"""The first margin is the larger of 8 steps for each phantom, and 1/128 of the replication."""
_LIMB = 2.0**wide.SHIFT


@helper
def prepare(batch: Batch, group: Group, rows: Any, line: int) -> None:
    """Give a line its laws, choose the group's width, and lay it out."""
    terms, at, laws = batch.terms[0], group.cursor[0], group.laws
    stations, first, n = batch.stations, batch.starts[line], len(rows) - 1
    own = 0 if terms.common else (terms.scenario + line) << 32
    for law in range(LAWS * n + 1):
        j, purpose = law // LAWS, law % LAWS
        code = stations[purpose, first + j] if j < n else batch.arrivals[line]
        laws[law] = batch.laws[code]
        if j == n:
            j, purpose, laws[law].shift = 0, ARRIVAL_DRAWS - STATION_DRAWS, batch.gaps[code]
        if code != NONE:
            laws[law].key = key_of(terms.seed, terms.stream, STATION_DRAWS + purpose, own | j)
    machines, buffers, failing = stations[MACHINES], stations[BUFFER], stations[FAILING]
    at.width = LANES if terms.replications - at.replication >= batch.fewest[line] else 1
    while True:
        at.room = LANE_ROOM if at.width > 1 else room_for(n)
        at.size, at.run = lay_out(rows, machines[first:], buffers[first:], failing[first:], at.room)
        if at.width > 1:
            at.size = lanes.add_room(rows, at.size)
        if at.width == 1 or at.size <= _MOST_LANE_PLACES:
            break
        at.width = 1
    at.phantoms, at.margin = rows[n].behind + rows[n].machines - 1, 0
    if at.phantoms and terms.jobs and not terms.periods:
        at.margin = max(_PHANTOM_MARGIN * at.phantoms, (terms.warmup + terms.jobs) // _MARGINS)
    at.needed = at.size * at.width * (2 if at.margin else 1)


@helper
def begin(batch: Batch, group: Group, rows: Any, line: int) -> None:
    """Start the group's replications. Lanes that are left over repeat the last."""
    terms, at = batch.terms[0], group.cursor[0]
    at.step, at.saved, at.known, at.warmup = 0, -1, 0 if terms.jobs else 2, terms.warmup
    fill(group.times, 0, at.room * at.width, LONG_AGO)
    empty(rows, group.times, at.width)
    clear_totals(group, rows)
    for lane in range(at.width):
        number = terms.replication + min(at.replication + lane, terms.replications - 1)
        counter = (number >> 1) + MIRRORED * (number & 1) if terms.antithetic else number
        group.scratch.replications[lane], group.clocks[lane] = counter, 0
        first_lives(Streams(group.laws, batch.tables, counter), rows, group.times, at.width, lane)
        for limb in range(2):
            group.edges[lane, SINCE, limb] = terms.since[limb]
            group.edges[lane, CLOSES, limb] = terms.closes[limb]
        if terms.stagger:
            _stagger(batch, group, rows, line, lane)
        if len(group.buckets) and at.width > 1:
            sketch.gather(group.lane_buckets, lane, group.buckets)
    if len(group.buckets):
        sketch.clear(group.buckets)
    for lane in range(len(group.taps) if group.taps.shape[1] else 0):
        group.taps[lane, 0], at.fresh = 0, 1


@helper
def _stagger(batch: Batch, group: Group, rows: Any, line: int, lane: int) -> None:
    """Age a lane's machines, and put off its window. A window of jobs has a group to itself."""
    terms, at, replication = batch.terms[0], group.cursor[0], group.scratch.replications[lane]
    key, starts = phases.phase_key(terms, line), batch.stations[START][batch.starts[line] :]
    streams = Streams(group.laws, batch.tables, replication)
    phases.age(key, streams, rows, starts, group.times, at.width, lane)
    extra = phases.extra_warmup(key, replication, terms.stagger)
    if terms.jobs:
        at.warmup += int(extra)
        return
    high = int(extra / _LIMB)
    for edge in (SINCE, CLOSES):
        low = group.edges[lane, edge, 0] + int(extra - high * _LIMB)
        group.edges[lane, edge, 0] = wide.low(low)
        group.edges[lane, edge, 1] += high + wide.high(low)


@helper
def clear_totals(group: Group, rows: Any) -> None:
    """Set each lane's totals to zero."""
    for i in range(np.uint64((KINDS * (len(rows) - 1) - DONE) * group.cursor[0].width)):
        group.totals[i, 0] = group.totals[i, 1] = 0
