"""Readying a group: once for its line, and then for each of its starts."""

from typing import Any

import numpy as np

from parsim.kernels.jit import helper
from parsim.kernels.random.draws import compiled_antithetic
from parsim.kernels.registers import LONG_AGO
from parsim.kernels.simd import LANES
from parsim.kernels.tally import sketch, wide
from parsim.models.line.lines import NONE
from parsim.models.line.recursion.chunks import first_lives
from parsim.models.line.recursion.handovers import fill
from parsim.models.line.recursion.layout import lay_out, space_for
from parsim.models.line.recursion.streams import SAMPLERS, Streams
from parsim.models.line.recursion.tallies import KINDS, LINE_KINDS
from parsim.models.line.replications import lanes, phases
from parsim.models.line.replications.batch import (
    BUFFER,
    FAILING,
    HANDOVER,
    HANDOVERS,
    MACHINES,
    START,
    Batch,
)
from parsim.models.line.replications.group import CLOSES, LANE_SPACE, SINCE, Group, empty
from parsim.models.line.stream_keys import ARRIVAL_DRAWS, CHANGE_DRAWS, PHASE_DRAWS, STATION_DRAWS

_MOST_LANE_PLACES = 2**17
"""A line with a larger layout does not take lanes. One of this size takes 32 MB in them."""
_PHANTOM_MARGIN = 8
_MARGINS = 128
"""The first margin is the larger of 8 steps for each phantom, and 1/128 of the replication."""
_LIMB = 2.0**wide.SHIFT


@helper
def prepare(batch: Batch, group: Group, rows: Any, line: int) -> None:
    """Give a line its samplers, choose the group's width, and lay it out."""
    settings, at, samplers = batch.settings[0], group.cursor[0], group.samplers
    stations, first, n = batch.stations, batch.starts[line], len(rows) - 1
    last, changing = SAMPLERS * n, False
    for j in range(n):
        for i in range(stations[HANDOVERS, first + j]):
            samplers[last] = batch.samplers[stations[HANDOVER, first + j] + i]
            samplers[last].key = phases.line_key(settings, line, CHANGE_DRAWS + i // 2, j)
            last, changing = last + 1, changing or i > 0
        for i in range(SAMPLERS):
            code, place = stations[i, first + j], SAMPLERS * j + i
            samplers[place] = batch.samplers[code]
            if code != NONE:
                samplers[place].key = phases.line_key(settings, line, STATION_DRAWS + i, j)
    code = batch.arrivals[line]
    samplers[last] = batch.samplers[code]
    samplers[last].shift = batch.gaps[code]
    if code != NONE:
        samplers[last].key = phases.line_key(settings, line, ARRIVAL_DRAWS, 0)
    machines, buffers, failing = stations[MACHINES], stations[BUFFER], stations[FAILING]
    at.width = LANES if settings.replications - at.replication >= batch.fewest[line] else 1
    while True:
        at.space = LANE_SPACE if at.width > 1 else space_for(n)
        at.size, at.run = lay_out(
            rows,
            machines[first:],
            buffers[first:],
            failing[first:],
            stations[HANDOVERS][first:],
            at.space,
        )
        if at.width > 1:
            at.size = lanes.add_work_places(rows, at.size)
        if at.width == 1 or at.size <= _MOST_LANE_PLACES:
            break
        at.width = 1
    at.phantoms, at.margin = rows[n].behind + rows[n].machines - 1, 0
    if settings.jobs and not settings.periods:
        steps = settings.warmup + settings.jobs
        if at.phantoms:
            at.margin = max(_PHANTOM_MARGIN * at.phantoms, steps // _MARGINS)
        elif changing:  # A tool change can outlast its own job's exit, but not the next job's.
            at.margin = 1
    at.needed = at.size * at.width * (2 if at.margin else 1)


@helper
def begin(batch: Batch, group: Group, rows: Any, line: int) -> None:
    """Start the group's replications. Lanes that are left over repeat the last."""
    settings, at = batch.settings[0], group.cursor[0]
    at.step, at.saved, at.warmup = batch.first_steps[line], -1, settings.warmup
    at.known = 0 if settings.jobs else 2  # A horizon's edges are known from the start.
    fill(group.times, 0, at.space * at.width, LONG_AGO)
    empty(rows, group.times, at.width)
    clear_totals(group, rows)
    for lane in range(at.width):
        number = settings.replication + min(at.replication + lane, settings.replications - 1)
        counter = compiled_antithetic(number) if settings.antithetic else number
        group.scratch.replications[lane], group.clocks[lane] = counter, 0
        streams = Streams(group.samplers, batch.tables, counter)
        first_lives(streams, rows, group.times, at.width, lane)
        for limb in range(2):
            group.edges[lane, SINCE, limb] = settings.since[limb]
            group.edges[lane, CLOSES, limb] = settings.closes[limb]
        if settings.stagger:
            _stagger(batch, group, rows, line, lane)
        if len(group.buckets) and at.width > 1:
            sketch.gather(group.lane_buckets, lane, group.buckets)
    if len(group.buckets):
        sketch.clear(group.buckets)
    if group.taps.shape[1]:
        at.fresh = 1
        for lane in range(len(group.taps)):
            group.taps[lane, 0] = 0


@helper
def _stagger(batch: Batch, group: Group, rows: Any, line: int, lane: int) -> None:
    """Age a lane's machines, and put off its window. A window of jobs has a group to itself."""
    settings, at, replication = batch.settings[0], group.cursor[0], group.scratch.replications[lane]
    key = phases.line_key(settings, line, PHASE_DRAWS, 0)
    starts = batch.stations[START][batch.starts[line] :]
    streams = Streams(group.samplers, batch.tables, replication)
    group.scratch.jobs_done[lane] = phases.jobs_done(key, replication)
    phases.age(key, streams, rows, starts, group.times, at.width, lane)
    extra = phases.extra_warmup(key, replication, settings.stagger)
    if settings.jobs:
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
    for i in range(np.uint64((KINDS * (len(rows) - 1) + LINE_KINDS) * group.cursor[0].width)):
        group.totals[i, 0] = group.totals[i, 1] = 0
