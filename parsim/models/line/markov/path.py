"""One sample path of a line, as a sequence of blocks that can be run from any state."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.core import work
from parsim.kernels.arrays import Integers
from parsim.kernels.random.discrete import fill_poisson, poisson
from parsim.kernels.random.philox import stream_key
from parsim.models.line.markov.labels import BLOCK_EVENTS, Labels, label_stream
from parsim.models.line.markov.meeting import Chase
from parsim.models.line.markov.state import (
    BLOCKED,
    BUSY,
    DEPARTURES,
    JOBS,
    TICKS,
    bounding_states,
    capacity_of,
    empty_state,
)
from parsim.models.line.markov.sweep import Sweep
from parsim.models.line.spec import LineSpec, exponential_line
from parsim.models.line.stream_keys import COUNT_DRAWS, PATH_STREAM

_FEWEST_BLOCKS = 1024

_poisson = functools.lru_cache(maxsize=16)(poisson)


class Usage(NamedTuple):
    """What a line did in each of several periods. Rows are periods, and columns stations.

    All are Python integers: `departures` counts jobs, and the rest are sums over `ticks`.
    """

    ticks: int
    departures: NDArray[Any]
    wip: NDArray[Any]
    busy: NDArray[Any]
    blocked: NDArray[Any]
    queue: NDArray[Any]


@dataclass(frozen=True)
class MarkovPath:
    """The path that a line, a seed and a run length fix. The warm-up's blocks come first."""

    line: LineSpec
    seed: int
    warmup: float
    horizon: float
    periods: int
    """The horizon is this many equal periods of whole blocks."""

    @functools.cached_property
    def warmup_blocks(self) -> int:
        """How many blocks come before the measured ones."""
        events = self.warmup * self.line.event_rate
        return max(1, math.ceil(events / BLOCK_EVENTS)) if self.warmup > 0 else 0

    @functools.cached_property
    def blocks(self) -> int:
        """How many blocks the whole path has."""
        wanted = max(_FEWEST_BLOCKS, self.horizon * self.line.event_rate / BLOCK_EVENTS)
        return self.warmup_blocks + self.periods * math.ceil(wanted / self.periods)

    @property
    def period_edges(self) -> Integers:
        """The block at which each period starts, then the end of the path."""
        each = (self.blocks - self.warmup_blocks) // self.periods
        return np.arange(self.warmup_blocks, self.blocks + 1, each, dtype=np.int64)

    @property
    def start(self) -> Integers:
        """The state at time 0."""
        return empty_state(self.line)

    @property
    def bounds(self) -> Integers:
        """States that bracket nearly every other, the empty one first."""
        return bounding_states(self.line)

    def time(self, block: float) -> float:
        """Return the time at which a block, or a fraction of one, starts."""
        warm = self.warmup_blocks
        if block < warm:
            return self.warmup * (block / warm)
        return self.warmup + self.horizon * ((block - warm) / (self.blocks - warm))

    def count_events(self, first: int, out: Integers) -> None:
        """Write how many potential events each block has, from block `first` on."""
        key = stream_key(self.seed, PATH_STREAM, COUNT_DRAWS)
        warm = min(len(out), max(0, self.warmup_blocks - first))
        for part, at, length, blocks in (
            (out[:warm], first, self.warmup, self.warmup_blocks),
            (out[warm:], first + warm, self.horizon, self.blocks - self.warmup_blocks),
        ):
            if len(part):
                fill_poisson(part, _poisson(length * self.line.event_rate / blocks), key, at, 0)

    def sweep(self, start: Integers, edges: Integers) -> tuple[Integers, Integers]:
        """Return the state at each of the rising block numbers `edges`, and the totals between."""
        sweep = Sweep(self._labels(), capacity_of(self.line), int(edges[-1] - edges[0]))
        return sweep.run(start, edges, self.count_events)

    def couple(self, starts: Integers, first: int, last: int) -> tuple[int, Integers, float | None]:
        """Run several starts from block `first` until they are one, or until block `last`.

        Return the block reached, the states there, and the time at which they met, if they did.
        These paths do not use the lanes, so on a long range they give up early.
        """
        per_block = self.horizon * self.line.event_rate / (self.blocks - self.warmup_blocks)
        patience = max((last - first) // 256, math.ceil(2**20 / max(1.0, per_block)))
        last = min(last, first + patience)
        chase, labels, events = Chase(self.line, starts), self._labels(), np.zeros(64, np.int64)
        for block in range(first, last):
            at, before = (block - first) % len(events), chase.events
            if not at:
                self.count_events(block, events)
            chase.run(labels, block, int(events[at]))
            work.report(1)
            if chase.over:
                within = (chase.met.max() - before) / (events[at] + 1)
                return block + 1, chase.states[:1], self.time(block + float(within))
        return last, chase.states, None

    def usage(self, totals: NDArray[Any]) -> Usage:
        """Decode the totals of each period."""
        n = len(self.line.rates)
        busy, blocked, jobs = (totals[:, k * n : (k + 1) * n] for k in (BUSY, BLOCKED, JOBS))
        queue = np.zeros_like(jobs)
        queue[:, 1:] = jobs[:, 1:] - blocked[:, :-1] - busy[:, 1:]
        return Usage(
            ticks=TICKS * (self.blocks - self.warmup_blocks) // self.periods,
            departures=totals[:, DEPARTURES * n],
            wip=(busy + blocked + queue).sum(axis=1),
            busy=busy,
            blocked=blocked,
            queue=queue,
        )

    def _labels(self) -> Labels:
        return label_stream(self.line.rates, self.seed, PATH_STREAM)


def load_path_kernels() -> None:
    """Compile, or load from the cache, every kernel that a path uses."""
    path = MarkovPath(exponential_line((1.0, 1.0), (0,)), 0, 0.0, 1000.0, 1)
    path.couple(path.bounds, 0, 1)
    path.sweep(path.start, np.array([0, 64]))
