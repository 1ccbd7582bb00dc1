"""A line in motion: its working memory, its step and its clock."""

from typing import NamedTuple

import numpy as np

from parsim.core import work
from parsim.errors import ParsimError
from parsim.kernels.arrays import Integers, aligned
from parsim.kernels.registers import LONG_AGO, ORIGIN
from parsim.kernels.tally import sketch, wide
from parsim.kernels.tally.sketch import Sketch
from parsim.models.line.recursion import chunks, cost, failures
from parsim.models.line.recursion.layout import layout_of
from parsim.models.line.recursion.streams import AGEING, Streams
from parsim.models.line.recursion.tallies import KINDS, LINE_KINDS, Window
from parsim.models.line.spec import LineSpec

_CALL_SECONDS = 0.05
"""Kernels return about this often, since Python sees Ctrl-C only between them."""
_FOREVER = 2**200
_NO_TAP = np.zeros(0, np.int64)

OVERLOADED = (
    "A queue has grown too long for the line's times to be counted exactly: the line is fed "
    "faster than it can work. Feed it more slowly, or shorten the run."
)
ALWAYS = Window(-_FOREVER, -_FOREVER, _FOREVER, 0, _FOREVER)


class Piece(NamedTuple):
    """What happened in a range of steps. Its times count from the clock at its start.

    The clock is the latest arrival, or else when the first station was last free.
    """

    first: int
    last: int
    clock: int
    floor: int
    """No later step has an earlier time."""
    exit: int
    """When the last job left the line."""
    reach: int
    """No step so far has a later time."""
    totals: Integers
    sketch: Sketch | None


class Runner:
    """Runs one line on one stream, from any state."""

    def __init__(self, line: LineSpec, streams: Streams, *, sketching: bool = False) -> None:
        self._layout = layout = layout_of(line)
        self._streams, self._rows = streams, layout.rows.copy()
        self._times = aligned((layout.size,), np.int64)
        self._times[: layout.entries] = LONG_AGO
        self._shape = chunks.Shape(layout.chunk, layout.entries, layout.run, bool(line.arrivals))
        self._scratch = failures.scratch_for(layout.chunk)
        self._scratch.replications[0] = streams.replication
        self._buckets = sketch.buckets() if sketching else np.zeros(0, np.int64)
        steps = max(1, int(_CALL_SECONDS / cost.step_seconds(line)))
        self._steps_per_call = steps - steps % layout.chunk or steps

    def empty(self) -> Integers:
        """Return the state of an empty line with new machines."""
        chunks.load_state(
            self._rows, self._times, self._layout.spans, np.zeros(self._layout.words, np.int64)
        )
        if self._rows["failing"].max() >= AGEING:
            chunks.first_lives(self._streams, self._rows, self._times, 1, 0)
        return self._save(ORIGIN, ORIGIN)

    def run(
        self, state: Integers, first: int, last: int, window: Window = ALWAYS
    ) -> tuple[Integers, Piece]:
        """Return the state after some steps, and what they add to the statistics of a window.

        The window's times count from the state's clock. Steps that are wholly past it may be left
        out, and then only the piece's tallies have a meaning.
        """
        rows, times, spans = self._rows, self._times, self._layout.spans
        totals = wide.zeros(KINDS * (len(rows) - 1) + LINE_KINDS)
        step, offset, edges = first, -ORIGIN, (window.since, window.opens, window.closes)
        while True:
            chunks.load_state(rows, times, spans, state)
            since, opens, closes = (max(0, min(2**63 - 1, time - offset)) for time in edges)
            near = Window(since, opens, closes, window.first, min(last, window.last))
            reached, floor, reach = chunks.advance(
                self._streams, rows, times, self._shape, self._scratch,
                step, min(last, step + self._steps_per_call), near, totals, self._buckets, _NO_TAP,
            )  # fmt: skip
            work.report(reached - step)
            places = rows["at"]
            now = int(times[places[0 if self._shape.arriving else 1] - 1])
            if reach - floor > chunks.FARTHEST:
                raise ParsimError(OVERLOADED)
            state, step = self._save(now, floor), reached
            if step == last or offset + floor > window.closes:
                ends = now, floor, int(times[places[-1] + rows["apart"][-1] - 1]), reach
                now, floor, left, reach = (offset + time for time in ends)
                counts = sketch.take(self._buckets) if len(self._buckets) else None
                return state, Piece(first, last, now, floor, left, reach, totals, counts)
            offset += now - ORIGIN

    def _save(self, clock: int, floor: int) -> Integers:
        state = np.empty(self._layout.words, np.int64)
        chunks.save_state(self._rows, self._times, self._layout.spans, state, clock, floor)
        return state
