"""The kernel that takes a batch's replications from start to end, a group at a time.

A window of jobs has its edges where two of them leave, which is not known beforehand. Until then
an edge counts as infinitely late. With single machines that is exact, since no step has a time
later than its own job's exit. With parallel machines or tool changes, the group looks ahead: it
saves its state a margin of steps before the edge, runs on to find it, and goes back. If the saved
state already reached past the edge, the group begins again with a wider margin.
"""

from typing import Any

from parsim.kernels.jit import helper, kernel
from parsim.kernels.random.draws import SLACK
from parsim.kernels.registers import ORIGIN
from parsim.kernels.tally import wide
from parsim.models.line.lines import NONE
from parsim.models.line.recursion import chunks
from parsim.models.line.recursion.streams import Streams
from parsim.models.line.recursion.tallies import KINDS, LINE_KINDS, Window
from parsim.models.line.replications import group as groups
from parsim.models.line.replications import lanes, start
from parsim.models.line.replications.batch import Batch
from parsim.models.line.replications.group import CLOSES, LATEST, OPENS, SINCE, Group
from parsim.models.line.replications.results import Results, record

PAUSED, NEEDS_MEMORY, OVERLOADED = range(3)
"""Why `drive` returned: its time or its lines ran out or its taps must be drained, it needs more
memory, or times overflow."""

_STRIDE = 28
"""The fewest steps to take at a time, when it is not known how many are left."""
_SPARE_STEPS = 32
"""What a call of `advance` costs, besides its steps."""
_WORD_SECONDS = 1e-10
"""What it costs to empty a word of the times."""
_SKETCH_SECONDS = 3e-6
"""What it costs to empty a replication's sketch."""


@helper
def _advance(batch: Batch, group: Group, rows: Any, top: int, target: int) -> tuple[bool, bool]:
    """Run towards a step. Return whether the window is past, and whether the clocks must move."""
    settings, at, window = batch.settings[0], group.cursor[0], group.window
    known = 0 if at.saved >= 0 or settings.periods else at.known
    for lane in range(at.width):
        for edge in range(2):
            time = groups.working_time(group.edges, group.clocks, lane, edge)
            window[edge, lane] = time if edge < known else LATEST
        window[OPENS, lane] = window[SINCE, lane] if settings.warms else 0
    first = LATEST if at.saved >= 0 else at.phantoms + at.warmup
    last = at.phantoms + at.warmup + settings.jobs if settings.jobs and known else LATEST
    n = len(rows) - 1
    samplers = group.samplers[: rows[n].handover + rows[n].samplers + 1]
    streams = Streams(samplers, batch.tables, group.scratch.replications[0])
    shape = chunks.Shape(at.space - SLACK, at.space, at.run, top == 0)
    if at.width > 1:
        at.step, past, far = lanes.advance(streams, rows, group, shape, target, first, last)
        return past, far
    near = Window(window[SINCE, 0], window[OPENS, 0], window[CLOSES, 0], first, last)
    at.step, floor, reach = chunks.advance(
        streams, rows, group.times, shape, group.scratch, at.step, target,
        near, group.totals[: KINDS * n + LINE_KINDS], group.buckets, group.taps[0],
    )  # fmt: skip
    return floor > near.closes, reach > ORIGIN + chunks.FARTHEST


@helper
def _mark(group: Group, rows: Any, top: int) -> None:
    """Make the latest exit the next edge, and go back from any look ahead."""
    at, edges = group.cursor[0], group.edges
    edge, last = min(at.known, CLOSES), rows[len(rows) - 1]
    for lane in range(at.width):
        time = group.times[(last.at + last.apart - 1) * at.width + lane] - ORIGIN
        if at.known > CLOSES:  # The next period opens where the last one closed.
            for limb in range(2):
                edges[lane, SINCE, limb] = edges[lane, CLOSES, limb]
        edges[lane, edge, 0] = wide.low(time)
        edges[lane, edge, 1] = wide.high(time) + group.clocks[lane]
    at.known += 1
    if at.saved < 0:
        return
    groups.restore(group, rows, at.size * at.width)
    at.step, at.saved = at.saved, -1
    for lane in range(at.width):
        reach = groups.bounds(rows, group.times, top, at.width, lane)[1]
        if reach > groups.working_time(edges, group.clocks, lane, edge):
            at.step, at.margin = -1, 4 * at.margin
            return


@kernel
def drive(batch: Batch, group: Group, results: Results, until: int, seconds: float) -> int:
    """Carry on for about so long, or up to the batch's line `until`. Return why it stopped."""
    settings, at, tapping = batch.settings[0], group.cursor[0], group.taps.shape[1] > 0
    while at.line < until and seconds > 0 and not at.ended:
        line = batch.chosen[at.line]
        rows = group.rows[: batch.starts[line + 1] - batch.starts[line] + 1]
        top = 1 if batch.arrivals[line] == NONE else 0  # The first row in use: 0 is the arrivals'.
        cost = batch.step_seconds[line]
        if at.step < 0:
            if not at.width:
                start.prepare(batch, group, rows, line)
            if at.needed > len(group.times):
                return NEEDS_MEMORY
            start.begin(batch, group, rows, line)
            seconds -= _WORD_SECONDS * at.needed
            continue

        # Once both edges are known, the line runs on until no step can touch the window.
        edge = at.phantoms + at.warmup + at.known * settings.jobs
        ending = at.known == 2 and not settings.periods
        if ending:
            if settings.jobs:
                due = edge - settings.jobs
            else:
                due = edge + int(min(batch.steps[line], 2.0**60))
            target = max(at.step, due) + max(_STRIDE, at.step - due)
        else:
            target = edge if at.saved >= 0 else max(at.step, edge - at.margin)
        before, most = at.step, 1 + int(seconds / (cost * at.width))
        if tapping:
            most = min(most, groups.tap_steps_left(group))
            if not most:
                break
        past, far = _advance(batch, group, rows, top, min(target, at.step + most))
        seconds -= (at.step - before + _SPARE_STEPS) * cost * at.width

        if far and not past and not groups.move_clocks(group, rows, top):
            return OVERLOADED
        if not ending and at.step == edge:
            _mark(group, rows, top)
            past = settings.periods > 0 and at.known > 1
        elif not ending and at.step == target:
            groups.save(group, rows, at.size * at.width)
            at.saved = at.step
        if not past:
            continue
        for lane in range(min(at.width, settings.replications - at.replication)):
            column = (at.replication + lane) * max(1, settings.periods) + at.known - 2
            record(results, group, settings, rows, line, column, lane)
            seconds -= _SKETCH_SECONDS if len(results.levels) else 0.0
        if at.known <= settings.periods:
            start.clear_totals(group, rows)
            continue
        if tapping:
            at.ended = min(at.width, settings.replications - at.replication)
            at.column = at.replication
        at.step, at.replication = -1, at.replication + at.width
        if at.replication >= settings.replications:
            at.line, at.replication, at.width = at.line + 1, 0, 0
        elif at.width > 1 and settings.replications - at.replication < batch.fewest[line]:
            at.width = 0
    return PAUSED
