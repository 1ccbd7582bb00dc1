"""How long an empty line takes to meet one that has long been running, on the same draws.

Two states that are equal stay so. So the first step at which they are is found by doubling, and
then by halving.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from parsim.kernels.arrays import Reals
from parsim.models.line.recursion.runner import Runner
from parsim.models.line.recursion.streams import streams_of
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.spec import LineSpec
from parsim.models.line.stream_keys import COUPLING_STREAM, PILOT_STREAM

_FIRST_STEPS = 64
_PILOTS, _MARGIN = 8, 4
"""A line has long been running after this many times the longest of so many pilots' meetings."""


class _Meeting(NamedTuple):
    steps: int
    time: float
    """When the last part of those steps is done, on the empty start's clock."""


class _Trials:
    """A line's trials on one stream. Each has draws of its own."""

    def __init__(self, line: LineSpec, seed: int, stream: int, most: int) -> None:
        self._line, self._most, self._tick = line, most, tick_of(line)
        self._streams = streams_of(line, seed, stream, self._tick)
        self._name = f"{seed} {stream}"

    def meeting(self, trial: int, age: int) -> _Meeting | None:
        """Run a trial from a random step, up to twice the `age`, to meet any rhythm at random."""
        share = random.Random(f"{self._name} {trial}").random()
        return self.meeting_from(trial, age + int(share * age))

    def meeting_from(self, trial: int, age: int) -> _Meeting | None:
        """Start a line beside one that has run for `age` steps. Give up after the most steps."""
        runner = Runner(self._line, self._streams._replace(replication=trial))
        young = runner.empty()
        old, _ = runner.run(young, 0, age)
        if np.array_equal(young, old):
            return _Meeting(0, 0.0)
        # They differ after `apart` steps, where they now are, and are equal after `together`.
        apart, together, clock = 0, None, 0
        while apart < self._most:
            if together:
                steps = (apart + together + 1) // 2
            else:
                steps = min(self._most, max(_FIRST_STEPS, 2 * apart))
            next_young, piece = runner.run(young, age + apart, age + steps)
            next_old, _ = runner.run(old, age + apart, age + steps)
            if not np.array_equal(next_young, next_old):
                young, old, apart, clock = next_young, next_old, steps, clock + piece.clock
            elif steps == apart + 1:
                return _Meeting(steps, float((clock + piece.reach) * self._tick))
            else:
                together = steps
        return None


def running_age(line: LineSpec, seed: int, most: int) -> int | None:
    """Return the steps after which a line has long been running, or None if a pilot did not meet.

    A young line is itself nearly empty, so it is aged until that is far longer than meeting takes.
    It must have failed and changed its tools too, since it may be simple between stops.
    """
    age = _MARGIN * max(_FIRST_STEPS, line.phantoms, math.ceil(min(most, line.longest_life)))
    trials = _Trials(line, seed, PILOT_STREAM, most)
    while True:
        longest = 0
        for trial in range(_PILOTS):
            if not (met := trials.meeting(trial, age)):
                return None
            longest = max(longest, met.steps)
        if age >= _MARGIN * longest:
            return age
        age = max(2 * age, _MARGIN * longest)


def meeting_times(line: LineSpec, seed: int, age: int, most: int, replications: range) -> Reals:
    """Return a row for each replication, with its time, or NaN if it took over the `most` steps."""
    trials = _Trials(line, seed, COUPLING_STREAM, most)
    meetings = (trials.meeting(replication, age) for replication in replications)
    return np.array([[met.time if met else math.nan] for met in meetings])
