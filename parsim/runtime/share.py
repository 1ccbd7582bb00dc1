"""How many workers to have, on a cluster that changes and that other jobs use too."""

import collections
import time
from collections.abc import Callable
from typing import NamedTuple

_CENSUS_SECONDS = 1.0
_IDLE_SECONDS = 15.0
"""A worker that has not been needed for this long is let go."""


class Census(NamedTuple):
    """The state of a cluster's CPUs."""

    cpus: int
    free: int
    queued: int
    """This pool's workers that wait for one."""
    wanted: int
    """Those that other jobs wait for."""
    jobs: int
    """The jobs that are running. They are counted only if some wait for CPUs."""


def allowance(census: Census, hired: int, most: int | None) -> int:
    """Take what is free. If others wait, give them what they want, down to an equal share.

    Workers that queue make an autoscaler add nodes. So only `most` asks for more than there is.
    """
    held, fair = hired - census.queued, max(1, census.cpus // max(2, census.jobs))
    if census.wanted:
        allowed = max(fair, held - census.wanted)
    else:
        allowed = most or max(fair, min(census.cpus, held + census.free))
    return min(allowed, most or allowed)


class Share:
    """A pool's size on a cluster. It follows both its allowance and its work."""

    def __init__(self, census: Callable[[], Census | None], first: int, most: int | None) -> None:
        self._census, self._most = census, most
        self._allowed, self._due = 1, 0.0
        self._demands = collections.deque([(time.monotonic(), first)])
        """The highest demand in each recent interval."""

    def __call__(self, hired: int, demand: int) -> int:
        """Return how many workers to have, if there is work for `demand` of them."""
        now, demands = time.monotonic(), self._demands
        if now >= self._due:
            if census := self._census():
                self._allowed = allowance(census, hired, self._most)
            self._due = time.monotonic() + _CENSUS_SECONDS
            demands.append((now, demand))
            while demands[0][0] < now - _IDLE_SECONDS:
                demands.popleft()
        demands[-1] = now, max(demand, demands[-1][1])
        return min(self._allowed, max(count for _, count in demands))
