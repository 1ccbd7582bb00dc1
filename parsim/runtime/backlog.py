"""Tasks go to remote workers in batches, as each call costs the driver half a millisecond."""

import collections
import math
from collections.abc import Sequence

BATCH_SECONDS = 0.4
CALL_SECONDS = 0.0005
_MEMORY = 0.75
_DRIVER_SHARE = 0.1
"""On a large pool, batches are so long that their calls take this share of the driver's time."""


def batch_seconds(workers: int) -> float:
    """Return how long a batch should last, while there is plenty to do."""
    return max(BATCH_SECONDS, workers * CALL_SECONDS / _DRIVER_SHARE)


class Backlog:
    """The tasks that wait for a worker, by their places in a list of costs."""

    def __init__(self, costs: Sequence[float]) -> None:
        self.suspects: set[int] = set()
        """Those that were lost with a worker. Each runs by itself from then on."""
        self._costs = costs
        self._waiting = collections.deque(range(len(costs)))
        self._left = sum(costs)
        self._seconds = self._cost = 0.0
        """Those of the finished batches, of which the latest count most."""
        self._done = 0

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def next(self) -> int:
        """The task that the next batch starts with."""
        return self._waiting[0]

    def take(self, workers: int) -> list[int]:
        """Take a batch. Towards the end they shrink, but not so far that calls would queue."""
        waiting, costs, room = self._waiting, self._costs, 0.0
        if self._cost and self.next not in self.suspects:
            left = max(0.0, self._left) * (pace := self._seconds / self._cost)
            least = min(2 * workers * CALL_SECONDS, math.sqrt(left * CALL_SECONDS))
            room = min(batch_seconds(workers), max(least, left / (2 * workers))) / pace
        batch = [waiting.popleft()]
        room -= costs[batch[0]]
        most = 2 * self._done  # The first to finish are the quickest, and not yet to be trusted.
        while waiting and len(batch) < most and self.next not in self.suspects:
            if (room := room - costs[waiting[0]]) <= 0:
                break
            batch.append(waiting.popleft())
        self._left -= self.cost(batch)
        return batch

    def put_back(self, places: list[int]) -> None:
        """Make these the next to be taken."""
        self._waiting.extendleft(reversed(places))
        self._left += self.cost(places)

    def timed(self, places: list[int], seconds: float) -> None:
        """Size the next batches by how long these tasks took."""
        self._seconds = _MEMORY * self._seconds + max(seconds, 1e-6)
        self._cost = _MEMORY * self._cost + self.cost(places)
        self._done += len(places)

    def cost(self, places: list[int]) -> float:
        """Return the cost of some tasks."""
        return sum(self._costs[place] for place in places)
