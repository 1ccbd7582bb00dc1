"""The kernel that takes a batch's replications from start to end, a group at a time.

A window of jobs has its edges where two of them leave, which is not known beforehand. Until then
an edge counts as infinitely late. With single machines that is exact, since no step has a time
later than its own job's exit. With parallel machines, the group scouts: it saves its state a margin
of steps before the edge, runs on to find it, and goes back. If the saved state already reached
past the edge, the group begins again with a wider margin.
"""

from typing import Any

import numpy as np

from parsim.jit import helper, kernel
from parsim.models.line.lines import NONE
from parsim.models.line.recursion import chunks
from parsim.models.line.recursion.layout import (
    ARRIVAL_DRAWS,
    LAWS,
    STATION_DRAWS,
    Model,
    lay_out,
    room_for,
)
from parsim.models.line.recursion.registers import NEVER, ORIGIN
from parsim.models.line.recursion.tallies import DONE, KINDS, Window
from parsim.models.line.replications import group as groups
from parsim.models.line.replications import lanes
from parsim.models.line.replications.batch import BUFFER, FAILING, MACHINES, Batch
from parsim.models.line.replications.group import CLOSES, LANE_ROOM, LATEST, OPENS, SINCE, Group
from parsim.models.line.replications.results import Results, record
from parsim.random.draws import MIRRORED, SLACK
from parsim.random.philox import key_of
from parsim.simd import LANES
from parsim.tally import sketch, wide

PAUSED, CRAMPED, OVERFED = range(3)
"""Why `drive` returned: its time or its lines ran out, it needs more memory, or times overflow."""

_MOST_LANE_PLACES = 2**16
"""A line with a larger layout does not take lanes. This one takes 16 MB."""
_MARGIN = 8
"""The first margin, for each phantom."""
_STRIDE = 28
"""The fewest steps to take at a time, when it is not known how many are left."""
_SPARE_STEPS = 32
"""What a call of `advance` costs, besides its steps."""


@helper
def _prepare(batch: Batch, group: Group, rows: Any, line: int) -> None:
    """Lay a line out, and give it its laws."""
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
    at.width = LANES if terms.replications - at.replication >= terms.fewest else 1
    while True:
        at.room = LANE_ROOM if at.width > 1 else room_for(n)
        at.size, at.run = lay_out(rows, machines[first:], buffers[first:], failing[first:], at.room)
        if at.width > 1:
            at.size = lanes.add_room(rows, at.size)
        if at.width == 1 or at.size <= _MOST_LANE_PLACES:
            break
        at.width = 1
    at.phantoms = rows[n].behind + rows[n].machines - 1
    at.margin = 0 if terms.periods else _MARGIN * at.phantoms
    at.needed = at.size * at.width * (2 if at.margin else 1)


@helper
def _begin(batch: Batch, group: Group, rows: Any) -> None:
    """Start the group's replications. Lanes that are left over repeat the last."""
    terms, at = batch.terms[0], group.cursor[0]
    at.step, at.saved, at.known = 0, -1, 0 if terms.jobs else 2
    groups.fill(group.times, 0, at.room * at.width, NEVER)
    groups.empty(rows, group.times, at.width)
    _zero(group, rows)
    for lane in range(at.width):
        number = terms.replication + min(at.replication + lane, terms.replications - 1)
        counter = (number >> 1) + MIRRORED * (number & 1) if terms.antithetic else number
        group.scratch.replications[lane], group.clocks[lane] = counter, 0
        chunks.first_lives(
            Model(group.laws, batch.tables, counter), rows, group.times, at.width, lane
        )
        for limb in range(2):
            group.edges[lane, SINCE, limb] = terms.since[limb]
            group.edges[lane, CLOSES, limb] = terms.closes[limb]
        if group.buckets.shape[1]:
            sketch.clear(group.buckets[lane])


@helper
def _zero(group: Group, rows: Any) -> None:
    for i in range(np.uint64((KINDS * (len(rows) - 1) - DONE) * group.cursor[0].width)):
        group.totals[i, 0] = group.totals[i, 1] = 0


@helper
def _advance(batch: Batch, group: Group, rows: Any, top: int, target: int) -> tuple[bool, bool]:
    """Run towards a step. Return whether the window is past, and whether the clocks must move."""
    terms, at, window = batch.terms[0], group.cursor[0], group.window
    known = 0 if at.saved >= 0 or terms.periods else at.known
    for lane in range(at.width):
        for edge in range(2):
            time = groups.working_time(group.edges, group.clocks, lane, edge)
            window[edge, lane] = time if edge < known else LATEST
        window[OPENS, lane] = window[SINCE, lane] if terms.warms else 0
    first = LATEST if at.saved >= 0 else at.phantoms + terms.warmup
    last = at.phantoms + terms.warmup + terms.jobs if terms.jobs and known else LATEST
    n = len(rows) - 1
    model = Model(group.laws[: LAWS * n + 1], batch.tables, group.scratch.replications[0])
    shape = chunks.Shape(at.room - SLACK, at.room, at.run, not top)
    if at.width > 1:
        at.step, past, far = lanes.advance(model, rows, group, shape, target, first, last)
        return past, far
    near = Window(window[SINCE, 0], window[OPENS, 0], window[CLOSES, 0], first, last)
    at.step, floor, reach = chunks.advance(
        model, rows, group.times, shape, group.scratch, at.step, target,
        near, group.totals[: KINDS * n - DONE], group.buckets[0],
    )  # fmt: skip
    return floor > near.closes, reach > ORIGIN + chunks.FARTHEST


@helper
def _mark(group: Group, rows: Any, top: int) -> None:
    """Make the latest exit the next edge, and go back from any scouting."""
    at, edges = group.cursor[0], group.edges
    edge = min(at.known, CLOSES)
    for lane in range(at.width):
        time = group.times[(rows[len(rows) - 1].at - 1) * at.width + lane] - ORIGIN
        for limb in range(2 if at.known > CLOSES else 0):
            edges[lane, SINCE, limb] = edges[lane, CLOSES, limb]
        edges[lane, edge, 0] = wide.low(time)
        edges[lane, edge, 1] = wide.high(time) + group.clocks[lane]
    at.known += 1
    if at.saved < 0:
        return
    groups.keep(group, rows, at.size * at.width, True)
    at.step, at.saved = at.saved, -1
    for lane in range(at.width):
        reach = groups.bounds(rows, group.times, top, at.width, lane)[1]
        if reach > groups.working_time(edges, group.clocks, lane, edge):
            at.step, at.margin = -1, 2 * at.margin
            return


@kernel
def drive(batch: Batch, group: Group, results: Results, until: int, seconds: float) -> int:
    """Carry on for about so long, or up to the batch's line `until`. Return why it stopped."""
    terms, at = batch.terms[0], group.cursor[0]
    while at.line < until and seconds > 0:
        line = batch.chosen[at.line]
        rows = group.rows[: batch.starts[line + 1] - batch.starts[line] + 1]
        top, cost = int(batch.arrivals[line] == NONE), batch.step_seconds[line]
        if at.step < 0:
            if not at.width:
                _prepare(batch, group, rows, line)
            if at.needed > len(group.times):
                return CRAMPED
            _begin(batch, group, rows)
            seconds -= 1e-10 * at.needed

        edge = at.phantoms + terms.warmup + at.known * terms.jobs
        ending = at.known == 2 and not terms.periods
        if ending:
            due = edge - terms.jobs if terms.jobs else edge + int(min(batch.steps[line], 2.0**60))
            target = max(at.step, due) + max(_STRIDE, at.step - due)
        else:
            target = edge if at.saved >= 0 else max(at.step, edge - at.margin)
        before, most = at.step, 1 + int(seconds / (cost * at.width))
        past, far = _advance(batch, group, rows, top, min(target, at.step + most))
        seconds -= (at.step - before + _SPARE_STEPS) * cost * at.width

        if (
            far
            and not past
            and not groups.move_clocks(rows, group.times, group.clocks, top, at.width)
        ):
            return OVERFED
        if not ending and at.step == edge:
            _mark(group, rows, top)
            past = terms.periods > 0 and at.known > 1
        elif not ending and at.step == target:
            groups.keep(group, rows, at.size * at.width, False)
            at.saved = at.step
        if not past:
            continue
        for lane in range(min(at.width, terms.replications - at.replication)):
            column = (at.replication + lane) * max(1, terms.periods) + at.known - 2
            record(results, group, terms, rows, line, column, lane)
        if at.known <= terms.periods:
            _zero(group, rows)
            continue
        at.step, at.replication = -1, at.replication + at.width
        if at.replication >= terms.replications:
            at.line, at.replication, at.width = at.line + 1, 0, 0
        elif at.width > 1 and terms.replications - at.replication < terms.fewest:
            at.width = 0
    return PAUSED
