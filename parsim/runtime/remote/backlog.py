"""Tasks go to remote workers in batches, as each call costs the driver half a millisecond."""

import collections
import math
from collections.abc import Sequence

BATCH_SECONDS = 0.4
CALL_SECONDS = 0.0005
_DECAY = 0.75
"""With each finished batch, the weight of the earlier ones in the pace falls to this."""
_DRIVER_SHARE = 0.1
"""On a large pool, batches are so long that their calls take this share of the driver's time."""


def batch_seconds(workers: int) -> float:
    """Return how long a batch should last, while there is plenty to do."""
    return max(BATCH_SECONDS, workers * CALL_SECONDS / _DRIVER_SHARE)


class Backlog:
    """The tasks that wait for a worker, by their positions in a list of costs."""

    def __init__(self, costs: Sequence[float]) -> None:
        self.suspects: set[int] = set()
        """The tasks that were lost with a worker. Each runs by itself from then on."""
        self._costs = costs
        self._waiting = collections.deque(range(len(costs)))
        self._left = sum(costs)
        self._seconds = self._cost = 0.0
        """The seconds and the cost of the finished batches, of which the latest count most."""
        self._done = 0

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def next(self) -> int:
        """The task that the next batch starts with."""
        return self._waiting[0]

    def take(self, workers: int) -> list[int]:
        """Take the next batch for one of so many workers. It has one task at least."""
        waiting, costs = self._waiting, self._costs
        budget = 0.0 if self.next in self.suspects else self._batch_cost(workers)
        batch = [waiting.popleft()]
        budget -= costs[batch[0]]
        most = 2 * self._done  # The first to finish are the quickest, and not yet to be trusted.
        while waiting and len(batch) < most and self.next not in self.suspects:
            budget -= costs[self.next]
            if budget <= 0:
                break
            batch.append(waiting.popleft())
        self._left -= self.cost(batch)
        return batch

    def _batch_cost(self, workers: int) -> float:
        """Return a batch's size. It shrinks towards the end, but not so far that calls queue."""
        if not self._cost:
            return 0.0
        pace = self._seconds / self._cost
        seconds_left = max(0.0, self._left) * pace
        shortest = min(2 * workers * CALL_SECONDS, math.sqrt(seconds_left * CALL_SECONDS))
        return min(batch_seconds(workers), max(shortest, seconds_left / (2 * workers))) / pace

    def put_back(self, positions: list[int]) -> None:
        """Make these tasks the next to be taken."""
        self._waiting.extendleft(reversed(positions))
        self._left += self.cost(positions)

    def timed(self, positions: list[int], seconds: float) -> None:
        """Size the next batches by how long these tasks took."""
        self._seconds = _DECAY * self._seconds + max(seconds, 1e-6)
        self._cost = _DECAY * self._cost + self.cost(positions)
        self._done += len(positions)

    def cost(self, positions: list[int]) -> float:
        """Return the cost of some tasks."""
        return sum(self._costs[position] for position in positions)
