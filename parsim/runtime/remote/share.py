"""How many workers to have, on a cluster that changes and that other jobs use too."""

import collections
import time
from collections.abc import Callable
from typing import NamedTuple

_POLL_SECONDS = 1.0
_IDLE_SECONDS = 15.0
"""A worker that has not been needed for this long is let go."""


class ClusterState(NamedTuple):
    """A cluster's CPUs, and who waits for them."""

    cpus: int
    free: int
    queued: int
    """How many of this pool's workers wait for a CPU."""
    wanted: int
    """How many CPUs other jobs wait for."""
    jobs: int
    """How many jobs are running. They are counted only if some wait for CPUs."""


def allowance(state: ClusterState, present: int, most: int | None) -> int:
    """Return how many workers a pool may have, if it has `present` now.

    It takes what is free. If other jobs wait, it gives them what they want, down to an equal share.
    Workers that queue make an autoscaler add nodes, so only `most` asks for more than there is.
    """
    held, fair = present - state.queued, max(1, state.cpus // max(2, state.jobs))
    if state.wanted:
        allowed = max(fair, held - state.wanted)
    else:
        allowed = most or max(fair, min(state.cpus, held + state.free))
    return min(allowed, most) if most else allowed


class Share:
    """A pool's size on a cluster. It follows both its allowance and its work."""

    def __init__(
        self, read_state: Callable[[], ClusterState | None], first: int, most: int | None
    ) -> None:
        self._read_state, self._most = read_state, most
        self._allowed, self._next_poll = 1, 0.0
        self._demands = collections.deque([(time.monotonic(), first)])
        """For each recent interval between polls, its latest moment and its highest demand."""

    def __call__(self, present: int, demand: int) -> int:
        """Return how many workers to have, if there is work for `demand` of them."""
        now, demands = time.monotonic(), self._demands
        if now >= self._next_poll:
            if state := self._read_state():
                self._allowed = allowance(state, present, self._most)
            self._next_poll = time.monotonic() + _POLL_SECONDS
            demands.append((now, demand))
            while demands[0][0] < now - _IDLE_SECONDS:
                demands.popleft()
        _, highest = demands[-1]
        demands[-1] = now, max(demand, highest)
        return min(self._allowed, max(count for _, count in demands))
