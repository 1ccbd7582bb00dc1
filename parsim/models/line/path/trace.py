"""The steps that the recursion has run so far, and what they hold of any window of time.

A segment does not know its times until all before it have finished, so it tallies every step. The
few pieces that an end of the window cuts are then run again, from their stored states.
"""

import bisect
import itertools
from collections.abc import Iterable
from typing import Any

from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.arrays import Integers
from parsim.models.line.path.cells import cell_steps, jobs_in
from parsim.models.line.recursion.path import PathDraws, RecursionPath, grid_lines, later, rerun
from parsim.models.line.recursion.runner import Piece
from parsim.models.line.recursion.tallies import Window
from parsim.studies.path.segments import add_row, segment_row
from parsim.studies.path.splice import Segment


class Trace:
    """A path from its start, in pieces. Their times count from that start."""

    def __init__(self, source: PathDraws, empty: Integers) -> None:
        self._source, self._empty = source, empty
        self._pieces = [Piece(0, 0, 0, 0, 0, 0, empty[:0], None)]
        """The first stands for the start, and has no steps."""
        self._states: list[Integers | None] = [empty]
        """The state after each piece, where it was kept."""
        self.segments: list[dict[str, Any]] = []

    @property
    def end(self) -> Piece:
        """The last piece."""
        return self._pieces[-1]

    def onward(self, last: int, grid: int) -> RecursionPath:
        """Return the path from here to the step `last`, with a piece ending on each `grid` line."""
        state = self._states[-1]
        assert state is not None
        return RecursionPath(self._source, self.end.last, last, grid, state, [self._empty])

    def add(self, segments: list[Segment], *, joining: bool = False) -> None:
        """Take in the finished segments of `onward`. With `joining`, one lengthens the last row."""
        origin, time = self.end.last, self._source.time
        for number, segment in enumerate(segments):
            assert segment.record is not None
            start = self.end.clock
            coupled_at = time(start) if segment.rounds == 1 else None
            self._states += segment.record.states[1:]
            for piece in segment.record.totals:
                self._pieces.append(later(piece, self.end.clock))
                if piece.last - origin == segment.joined:
                    coupled_at = time(self.end.clock)
            row = segment_row(segment, time(start), time(self.end.clock), coupled_at)
            add_row(self.segments, row, continuing=segment.continues or (joining and not number))

    def exits(self, steps: list[int]) -> Procedure[list[int]]:
        """Return when the last job left the line, after each of some numbers of steps."""
        anchors = [self._anchor(self._index(step)) for step in steps]
        tasks = [self._task(at, [step], None) for at, step in zip(anchors, steps, strict=True)]
        outcomes = yield Ask(tasks, "Finding the ends of the run")
        return [outcome.value[-1].exit for outcome in outcomes]

    def within(self, window: Window) -> Procedure[list[Piece]]:
        """Return what is in a window, as pieces whose jobs each belong to one cell."""
        parts: dict[int, list[Piece]] = {}
        cut = []
        for i, (before, piece) in enumerate(itertools.pairwise(self._pieces), 1):
            if before.floor > window.closes or piece.reach <= window.opens:
                continue
            parts[i] = [piece]
            timely = window.opens < before.floor and piece.reach <= window.closes
            if not (timely and window.first <= piece.first and piece.last <= window.last):
                cut.append(i)
        parts |= yield from self._again(cut, None, window)
        jobs = {i: sum(map(jobs_in, some)) for i, some in parts.items()}
        grid = cell_steps(sum(jobs.values()))
        measured = {i: self._pieces[i] for i in parts if jobs[i]}
        coarse = [i for i, piece in measured.items() if grid_lines(piece.first, piece.last, grid)]
        parts |= yield from self._again(coarse, grid, window)
        return [piece for some in parts.values() for piece in some]

    def _again(
        self, wanted: list[int], grid: int | None, window: Window
    ) -> Procedure[dict[int, list[Piece]]]:
        """Run some pieces again, cut to the window, and on the lines of any grid."""
        parts: dict[int, list[Piece]] = {i: [] for i in wanted}
        tasks = []
        for anchor, group in itertools.groupby(wanted, self._anchor):
            edges: set[int] = set()
            for first, last, *_ in (self._pieces[i] for i in group):
                edges.update((first, last), grid_lines(first, last, grid) if grid else ())
            tasks.append(self._task(anchor, sorted(edges - {self._pieces[anchor].last}), window))
        if tasks:
            for outcome in (yield Ask(tasks, "Measuring the ends of the run")):
                for piece in outcome.value:
                    parts.get(self._index(piece.last), []).append(piece)
        return parts

    def _task(self, anchor: int, edges: Iterable[int], window: Window | None) -> Task:
        before = self._pieces[anchor]
        steps = [before.last, *edges]
        args = (self._source, self._states[anchor], before.clock, steps, window)
        return Task(rerun, args, max(1, steps[-1] - steps[0]))

    def _index(self, steps: int) -> int:
        """Return the piece that has the last of this many steps."""
        return bisect.bisect_left(self._pieces, steps, key=lambda piece: piece.last)

    def _anchor(self, index: int) -> int:
        """Return the latest piece before this one whose state was kept."""
        return next((i for i in range(index - 1, 0, -1) if self._states[i] is not None), 0)
