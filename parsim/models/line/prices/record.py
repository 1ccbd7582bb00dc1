"""The recursion's steps, kept a window at a time so that they can be read back.

The rows are the recursion's own, but long. They hold a window's departures from `home` on, and the
steps that look ahead of it. Its process times are at the same places, `kept` further on.
"""

import functools
import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from parsim.errors import ParsimError
from parsim.kernels.arrays import Integers, aligned
from parsim.kernels.jit import helper, kernel
from parsim.kernels.random.distributions import Distribution
from parsim.kernels.random.draws import CONSTANT, SLACK
from parsim.kernels.random.philox import key_of
from parsim.kernels.registers import LONG_AGO, ORIGIN
from parsim.kernels.tally import wide
from parsim.models.line.recursion import chunks, failures
from parsim.models.line.recursion.layout import layout_of
from parsim.models.line.recursion.runner import OVERLOADED
from parsim.models.line.recursion.streams import (
    AGEING,
    RELIABLE,
    SAMPLERS,
    SERVICE,
    Streams,
    streams_of,
)
from parsim.models.line.recursion.tallies import KINDS, LINE_KINDS, Window
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.replications import phases
from parsim.models.line.spec import Failures, LineSpec, Station
from parsim.models.line.stream_keys import PATH_STREAM, PHASE_DRAWS

_NEVER = 2**63 - 1
_NO_TALLIES = Window(_NEVER, _NEVER, _NEVER, 0, 0)
_NOTHING = np.zeros(0, np.int64)
_OF_THREAD = threading.local()
_OFFSET = 136
"""Keeps a row's process times from competing with its departures for the cache."""


class Record:
    """Runs a line's replications, and keeps up to so many `steps` of runs that are up to `longest`.

    Its machines fail `rate` times as often as the line's, in the line's own ticks. It takes over
    the memory of the thread's last record that had the same rate.
    """

    def __init__(
        self, line: LineSpec, seed: int, steps: int, longest: float, rate: float = 1.0
    ) -> None:
        doublings = int(line.phantoms + longest).bit_length()
        self.tick, self.streams = _draws(line.stations, line.arrivals, seed, doublings, rate)
        self.step, self._seed, self._phantoms = 0, seed, line.phantoms
        self._layout = layout = layout_of(line, steps)
        self._shape = chunks.Shape(layout.chunk, layout.entries, layout.run, bool(line.arrivals))
        self._scratch = failures.scratch_for(layout.chunk)
        self._totals = wide.zeros(KINDS * len(line.stations) + LINE_KINDS)

        self.rows = rows = layout.rows.copy()
        self._ages = rows["failing"].max() >= AGEING
        size, kinds = layout.size + _OFFSET, self.streams.samplers["kind"][SERVICE::SAMPLERS]
        varies = (rows["failing"][1:] != RELIABLE) & (kinds[: len(line.stations)] != CONSTANT)
        rows["end"], rows["kept"][1:], rows["kept_work"][1:] = _NEVER, size, 2 * size * varies
        self.times = _memory((3 if varies.any() else 2) * size, rate)
        self.times[: layout.chunk + SLACK] = LONG_AGO

    def start(self, replication: int, stagger: float) -> int:
        """Empty the line. Return the step at which its warm-up begins, after any stagger."""
        self.step, extra, layout = 0, 0, self._layout
        self.streams = self.streams._replace(replication=replication)
        self._scratch.replications[0] = replication
        chunks.load_state(self.rows, self.times, layout.spans, np.zeros(layout.words, np.int64))
        if self._ages:
            chunks.first_lives(self.streams, self.rows, self.times, 1, 0)
        if stagger:
            extra, self._scratch.jobs_done[0] = _phase(np.uint64(self._seed), replication, stagger)
        return self._phantoms + extra

    def advance(self, last: int, keep: int) -> None:
        """Run up to a step. The rows then start with so many of the steps before these."""
        if self.step:
            _move_back(self.rows, self.times, keep)
        self.step, _, reach = chunks.advance(
            self.streams, self.rows, self.times, self._shape, self._scratch,
            self.step, last, _NO_TALLIES, self._totals, _NOTHING, _NOTHING,
        )  # fmt: skip
        if reach > ORIGIN + chunks.FARTHEST:
            raise ParsimError(OVERLOADED)


def _memory(size: int, rate: float) -> Integers:
    """Return so many times, or more. New pages would cost as much as the steps that fill them."""
    kept = vars(_OF_THREAD).setdefault("by_rate", {})
    if len(kept.get(rate, ())) < size:
        kept[rate] = aligned((size + size // 8,), np.int64)
    times: Integers = kept[rate]
    return times


@functools.lru_cache(maxsize=4)
def _draws(
    stations: tuple[Station, ...],
    arrivals: Distribution | None,
    seed: int,
    doublings: int,
    rate: float,
) -> tuple[float, Streams]:
    """Return a tick that holds `2 ** doublings` steps, and the streams. No buffer changes them."""
    line = LineSpec((), stations, (), arrivals)
    slowest = math.fsum([*line.paces, line.transit, arrivals.mean if arrivals else 0.0])
    tick = tick_of(line, slowest * (1 << doublings))
    if rate != 1:
        line = replace(line, stations=tuple(_failing_more(own, rate) for own in stations))
    return float(tick), streams_of(line, seed, PATH_STREAM, tick)


def _failing_more(station: Station, rate: float) -> Station:
    if not station.failures:
        return station
    uptime, repair = station.failures
    return station._replace(failures=Failures(uptime.quicker(rate), repair))


@kernel
def _phase(seed: Any, replication: int, stagger: float) -> tuple[int, int]:
    """Return a replication's further steps of warm-up, and the jobs that its tools have done."""
    key = key_of(seed, PATH_STREAM, PHASE_DRAWS, 0)
    return int(phases.extra_warmup(key, replication, stagger)), phases.jobs_done(key, replication)


@helper
def _copy(times: Integers, source: int, target: int, count: int) -> None:
    for i in range(np.uint64(count)):
        times[np.uint64(target) + i] = times[np.uint64(source) + i]


@kernel
def _move_back(rows: Any, times: Integers, steps: int) -> None:
    """Move each row's latest steps to its `home`, with the departures that they look back at."""
    for row in rows:
        source, target, history = row.at - steps, row.home, row.history
        if source < target + 1:
            continue
        for apart in range(0, row.apart + 1, max(1, row.apart)):
            _copy(times, source + apart - history, target + apart - history, history + steps)
        for kept in (row.kept, row.kept_work):
            _copy(times, source + kept, target + kept, steps if kept else 0)
        row.at = target + steps
