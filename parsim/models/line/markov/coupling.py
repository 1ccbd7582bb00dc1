"""How long a line takes to forget where it started."""

import math

import numpy as np
from numpy.typing import NDArray

from parsim.core import work
from parsim.kernels.random.exponential import exponential_sum
from parsim.kernels.random.philox import stream_key
from parsim.models.line.markov.cost import coupling_seconds
from parsim.models.line.markov.labels import BLOCK_EVENTS, label_stream
from parsim.models.line.markov.meeting import Chase
from parsim.models.line.markov.state import bounding_states, empty_state
from parsim.models.line.spec import LineSpec, exponential_line
from parsim.models.line.stream_keys import COUPLING_STREAM, GAP_DRAWS, PILOT_STREAM

_GAPS_PER_CALL = 1 << 22
_MEETINGS = 8


def coupling_times(line: LineSpec, seed: int, first: int, last: int) -> NDArray[np.float64]:
    """Return a row per replication: when all three bounding paths meet, and the upper two."""
    times = np.zeros((last - first, 2))
    bounds = bounding_states(line)
    chase = Chase(line, bounds)
    stream = label_stream(line.rates, seed, COUPLING_STREAM)
    key = stream_key(seed, COUPLING_STREAM, GAP_DRAWS)
    cost = coupling_seconds(line)
    for row, replication in enumerate(range(first, last)):
        labels = stream._replace(replication=replication)
        chase.restart(bounds)
        block = 0
        while not chase.over:
            chase.run(labels, block, min(BLOCK_EVENTS, max(512, chase.events // 4)))
            block += 1
        lower, upper = chase.met.tolist()
        upper_time = _gaps(key, 0, upper, replication)
        times[row] = upper_time + _gaps(key, upper, lower, replication), upper_time
        work.report(cost)
    return times / line.event_rate


def load_coupling_kernels() -> None:
    """Compile, or load from the cache, every kernel that `coupling_times` uses."""
    coupling_times(exponential_line((1.0, 1.0), (0,)), 0, 0, 1)


def _gaps(key: np.uint64, first: int, last: int, replication: int) -> float:
    """Return the time that a range of potential events takes, if they come at a rate of 1."""
    return math.fsum(
        exponential_sum(key, at, min(last, at + _GAPS_PER_CALL), replication)
        for at in range(first, last, _GAPS_PER_CALL)
    )


def warmup_time(line: LineSpec, seed: int, longest: float) -> float | None:
    """Return a time in which a line started empty catches up with one that has long been running.

    A pilot path, on a stream of its own, is joined again and again by a fresh empty one. The time
    allowed doubles until they meet in it eight times in a row. Return None if that would take
    more than `longest`. The bounding paths would not do here: a huge buffer that is nearly always
    empty is warm at once, though a full start takes ages to drain.
    """
    labels = label_stream(line.rates, seed, PILOT_STREAM)
    empty = empty_state(line)[np.newaxis]
    chase = Chase(line, np.concatenate([empty, empty]))
    span = 4 / min(line.rates)
    block, meetings = 0, -1  # The first trial only ages the pilot.
    while span <= longest:
        chase.restart(empty)
        while (left := math.ceil(span * line.event_rate) - chase.events) > 0:
            chase.run(labels, block, min(BLOCK_EVENTS, left))
            block += 1
        if not chase.over:
            span, meetings = 2 * span, 0
        elif (meetings := meetings + 1) == _MEETINGS:
            return span
    return None
