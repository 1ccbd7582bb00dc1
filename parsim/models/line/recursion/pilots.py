"""Short runs on streams of their own, which say how to run the real one."""

import math
from typing import NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers, Reals
from parsim.kernels.tally import wide
from parsim.models.line.recursion.layout import layout_of
from parsim.models.line.recursion.path import PathDraws
from parsim.models.line.recursion.tallies import CYCLE, DONE
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.spec import LineSpec
from parsim.models.line.stream_keys import CAPACITY_STREAM, PILOT_STREAM

_SHORTEST_SPAN = 32
_TRIALS = 8
_AGE_SPANS = 4
_FEWEST_STEPS = 1024


class Pilot(NamedTuple):
    """What a pilot run found."""

    steps: int
    pace: float
    """The mean time between jobs leaving, over that many steps."""
    entry_pace: float
    """The mean time between jobs entering. On an unstable line it is less than the `pace`."""
    span: int | None
    """Steps within which an empty start joined the running line, in every trial."""
    empty: Integers
    """The real path's first state."""


class Walk:
    """A run from the empty line, which can only go forward."""

    def __init__(self, source: PathDraws, stream: int) -> None:
        self.runner, self._regular = source.runner(stream), layout_of(source.line).regular
        self.empty = self.state = self.runner.empty()
        self.step = self.clock = self.exit = 0
        self.totals = wide.zeros(0)
        """The tallies of the steps that were taken last."""

    def take(self, steps: int) -> None:
        """Go on for some steps, if that is more than none."""
        if steps > 0:
            self.state, piece = self.runner.run(self.state, self.step, self.step + steps)
            self.step, self.exit = piece.last, self.clock + piece.exit
            self.clock, self.totals = self.clock + piece.clock, piece.totals

    def forgets(self, steps: int) -> bool:
        """Take some steps, and say whether a line that started them empty ends in this state.

        It is told the ages that a first pass would find.
        """
        guess = self.empty.copy()
        for words in self._regular.values():
            guess[words] = self.state[words]
        fresh, _ = self.runner.run(guess, self.step, self.step + steps)
        self.take(steps)
        return bool((fresh == self.state).all())


def pilot(source: PathDraws, jobs: float, longest_span: int) -> Pilot:
    """Measure the pace for a run of about this many jobs, and try spans up to the longest.

    The pace comes from `jobs ** (2/3)` steps: then they cost as much as its error does.
    """
    line, walk = source.line, Walk(source, PILOT_STREAM)
    doublings = int(jobs).bit_length()
    steps = max(_FEWEST_STEPS, 2 ** (2 * doublings // 3))
    walk.take(line.phantoms + steps // 4)
    clock, leaves = walk.clock, walk.exit
    walk.take(steps)
    pace = max(line.pace, source.time(walk.exit - leaves) / steps)
    entry_pace = max(line.entry_pace, source.time(walk.clock - clock) / steps)
    span = _span(line, walk, longest_span)
    return Pilot(steps, pace, entry_pace, span, source.runner().empty())


def _span(line: LineSpec, walk: Walk, longest: int) -> int | None:
    """Double a span until empty starts forget within it.

    A young line is itself nearly empty, so it is aged first. The span covers a stop, since a
    line may be simple between them. Trials start at uneven steps, to miss any rhythm.
    """
    failures = math.fsum(stop.per_job for station in line.stations for stop in station.stoppages)
    span = max(_SHORTEST_SPAN, math.ceil(1 / failures) if failures * longest > 1 else 0)
    while span <= longest:
        walk.take(_AGE_SPANS * span - walk.step)
        if all(walk.forgets(span + trial) for trial in range(_TRIALS)):
            return span
        span *= 2
    return None


def saturated_paces(line: LineSpec, seed: int, steps: int, batches: int) -> list[float]:
    """Return the mean time between departures in each batch, after a warm-up of a quarter more."""
    source = PathDraws(line, seed, tick_of(line))
    walk, each, paces = Walk(source, CAPACITY_STREAM), math.ceil(steps / batches), []
    walk.take(line.phantoms + steps // 4)
    for _ in range(batches):
        before = walk.exit
        walk.take(each)
        paces.append(source.time(walk.exit - before) / each)
    return paces


def profile(line: LineSpec, seed: int, runs: int, period: int, periods: int) -> tuple[Reals, Reals]:
    """Return how long each successive `period` jobs take to leave, and their mean cycle time."""
    source = PathDraws(line, seed, tick_of(line))
    walk, exits, held = Walk(source, PILOT_STREAM), np.zeros(periods + 1), np.zeros(periods)
    for _ in range(runs):
        walk.state, walk.clock = walk.empty, 0
        walk.take(line.phantoms)
        for i in range(periods):
            walk.take(period)
            done, cycle = (int(wide.integers(walk.totals[kind])) for kind in (DONE, CYCLE))
            exits[i + 1] += source.time(walk.exit)
            held[i] += source.time(cycle) / done if done else math.nan
    return np.diff(exits) / runs, held / runs
