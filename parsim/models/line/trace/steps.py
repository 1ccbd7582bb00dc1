"""A line that runs from its start, at full speed or keeping each step's times."""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers, aligned
from parsim.kernels.registers import ORIGIN
from parsim.kernels.tally import wide
from parsim.models.line.recursion import chunks
from parsim.models.line.recursion.failures import Scratch
from parsim.models.line.recursion.streams import Streams
from parsim.models.line.recursion.tallies import KINDS, LINE_KINDS, Window

LATEST = chunks.FARTHEST
"""The recursion would have to move its clock to go past this tick."""
_NEVER = 2**63 - 1
_NOTHING = np.zeros(0, np.int64)
_OPERATIONS_PER_CALL = 2**23


class Start(NamedTuple):
    """An empty line, in the working memory of `chunks.advance`."""

    streams: Streams
    rows: Any
    times: Integers
    shape: chunks.Shape
    scratch: Scratch
    step: int


class Steps(NamedTuple):
    """Some steps of a row: the arrivals' or a station's. Times are ticks from time 0."""

    first: int
    """The number of the job that the first starts. Phantoms have negative ones."""
    pending: Integers
    """When the jobs finish that were pending before it."""
    free: Integers
    """When a machine was free before the first step, and then after each."""
    sent: Integers
    """When each step's departure reaches the next station."""
    work: Integers
    worked: Integers
    """Each job's process time, without and with its repairs."""
    lives: Integers
    counts: Integers
    """As in the recursion's rows of these names."""


class Stepper:
    """Takes a line's steps. Its `floor` and its `reach` are those of `chunks.advance`."""

    def __init__(self, start: Start) -> None:
        self._start, self._rows, self.step = start, start.rows.copy(), start.step
        self._size = len(start.times)
        self._times = aligned((3 * self._size,), np.int64)
        self._times[: self._size] = start.times
        self._totals = wide.zeros(KINDS * (len(self._rows) - 1) + LINE_KINDS)
        self.floor = self.reach = 0

    @property
    def exit(self) -> int:
        """When the latest step's job left the line."""
        last = self._rows[-1]
        return int(self._times[last["at"] + last["apart"] - 1]) - ORIGIN

    def run(self, last: int = _NEVER, until: int = LATEST) -> None:
        """Run up to a step, or until no later step can have a time up to `until`."""
        streams, _, _, shape, scratch, _ = self._start
        window = Window(_NEVER, _NEVER, ORIGIN + until, 0, 0)
        while self.step < last and self.floor <= until and self.reach <= LATEST:
            target = min(last, self.step + _OPERATIONS_PER_CALL // len(self._rows))
            self.step, floor, reach = chunks.advance(
                streams, self._rows, self._times, shape, scratch,
                self.step, target, window, self._totals, _NOTHING, _NOTHING,
            )  # fmt: skip
            self.floor, self.reach = floor - ORIGIN, reach - ORIGIN

    def kept(self, end: int, last: int, stop: int) -> tuple[list[Steps], int]:
        """Run past a window's `end`, which is at the latest the exit before the step `last`.

        Return each row's steps, and that end. It stops sooner at about the step `stop`.
        """
        rows, times, size, first = self._rows, self._times, self._size, self.step
        rows["kept"][1:], rows["kept_work"][1:] = size, 2 * size
        before = times[rows["at"] - 1]
        pending = [times[row["pending"] :][: row["machines"] - 1] - ORIGIN for row in rows]
        pieces = [np.zeros((6, len(rows), 0), np.int64)]
        while self.floor <= end and self.reach <= LATEST and self.step < stop:
            at, step = rows["at"], self.step
            places = [
                at,
                at + rows["apart"],
                at + 2 * size,
                at + size,
                rows["lives"],
                rows["counts"],
            ]
            starts = np.array(places)[..., None]
            self.run(min(step + self._start.shape.chunk, last if step < last else _NEVER))
            pieces.append(times.take(starts + np.arange(self.step - step)))
            if self.step == last:
                end = min(end, self.exit)
        free, sent, *others = np.concatenate(pieces, axis=2)
        free, sent = np.column_stack([before, free]) - ORIGIN, sent - ORIGIN
        each = zip((first - rows["behind"]).tolist(), pending, free, sent, *others, strict=True)
        return [*map(Steps._make, each)], end
