"""One sample path of a line, as steps that can be run from any state."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.kernels.random.distributions import constant
from parsim.models.line.recursion.runner import ALWAYS, Piece, Runner
from parsim.models.line.recursion.streams import Streams, streams_of
from parsim.models.line.recursion.tallies import Window
from parsim.models.line.spec import Failures, LineSpec, Station
from parsim.models.line.stream_keys import PATH_STREAM

_KEPT_BYTES = 2**26
"""The most that the states on a path's grid may take."""

_streams = functools.lru_cache(maxsize=4)(streams_of)


@dataclass(frozen=True)
class PathDraws:
    """What fixes a path, and whether its cycle times are sketched."""

    line: LineSpec
    seed: int
    tick: Fraction
    sketching: bool = False

    def streams(self, stream: int = PATH_STREAM) -> Streams:
        """Return the path's random numbers, or those of another stream."""
        return _streams(self.line, self.seed, stream, self.tick)

    def runner(self, stream: int = PATH_STREAM) -> Runner:
        """Return working memory for the path, or for a pilot on another stream."""
        sketching = self.sketching and stream == PATH_STREAM
        return Runner(self.line, self.streams(stream), sketching=sketching)

    def time(self, ticks: int) -> float:
        """Return some ticks in the job's unit of time."""
        return float(ticks * self.tick)


@dataclass(frozen=True)
class RecursionPath:
    """The steps from `first` to `last`, to be spliced. A block is a step, counted from `first`."""

    source: PathDraws
    first: int
    last: int
    grid: int
    start: Integers
    bounds: Sequence[Integers]
    """The empty state alone: an unlimited queue has no fullest one."""

    @property
    def blocks(self) -> int:
        """How many steps it has."""
        return self.last - self.first

    @property
    def period_edges(self) -> Integers:
        """The blocks that are on the grid."""
        lines = grid_lines(self.first, self.last, self.grid)
        return np.arange(lines.start, lines.stop, lines.step, dtype=np.int64) - self.first

    def sweep(self, start: Integers, edges: Integers) -> tuple[list[Integers | None], list[Piece]]:
        """Return the state at each edge, and the pieces between them.

        If states are large, most of those on the grid are left out.
        """
        runner, state = self.source.runner(), start
        sparse = self.grid * (1 + self.blocks // self.grid * start.nbytes // _KEPT_BYTES)
        steps = (edges + self.first).tolist()
        states: list[Integers | None] = [start]
        pieces = []
        for first, last in itertools.pairwise(steps):
            state, piece = runner.run(state, first, last)
            kept = last % self.grid != 0 or last % sparse == 0 or last == steps[-1]
            states.append(state if kept else None)
            pieces.append(piece)
        return states, pieces


def grid_lines(first: int, last: int, grid: int) -> range:
    """Return the multiples of `grid` that lie strictly between two steps."""
    return range(first - first % grid + grid, last, grid)


def later(piece: Piece, clock: int) -> Piece:
    """Return a piece with its times counted from `clock` ticks earlier."""
    first, last, now, floor, leaves, reach, totals, sketch = piece
    return Piece(
        first, last, now + clock, floor + clock, leaves + clock, reach + clock, totals, sketch
    )


def rerun(
    source: PathDraws, state: Integers, clock: int, steps: Sequence[int], window: Window | None
) -> list[Piece]:
    """Return the pieces between some steps, cut to a window, from a state whose `clock` is known.

    Those that are wholly past the window are left out.
    """
    runner, pieces = source.runner(), []
    since, opens, closes, *counted = window or ALWAYS
    for first, last in itertools.pairwise(steps):
        near = Window(since - clock, opens - clock, closes - clock, *counted)
        state, piece = runner.run(state, first, last, near)
        pieces.append(later(piece, clock))
        clock = pieces[-1].clock
        if pieces[-1].floor > closes:
            break
    return pieces


def load_recursion_kernels() -> None:
    """Compile, or load from the cache, every kernel that the recursion uses."""
    time = constant(1.0)
    line = LineSpec(("1",), (Station(time, 1, Failures(time, time)),), ())
    runner = PathDraws(line, 0, Fraction(1)).runner()
    runner.run(runner.empty(), 0, 1)
