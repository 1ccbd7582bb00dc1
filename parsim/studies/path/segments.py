"""How many segments a stretch of a path is cut into, and what to say of how they ran."""

import math
from dataclasses import dataclass, field
from typing import Any

from parsim.studies.splice import Path, Segment, run_in_turn, run_segments
from parsim.work import Procedure

_MOST_SEGMENTS = 10_000
_SEGMENT_OVERHEAD_SECONDS = 0.02
_MOST_SEGMENTS_PER_WORKER = 128
_MOST_WASTE = 0.02
"""The share of the time that may go on coupling, in segments that the pool has no need of."""
_LONGEST_SECONDS = 15.0
"""An interrupted run loses the segments that were running, so by default none is longer."""


@dataclass
class Cutter:
    """Cuts one scenario's path to suit the pool. Nothing that it chooses changes an answer."""

    asked: int | None
    workers: int
    scenarios: int
    notes: dict[str, str] = field(default_factory=dict)
    """The latest note on each subject."""

    def wanted(self, seconds: float) -> int:
        """Balance the cost of each segment against the wait for the last one to finish."""
        if self.asked:
            return self.asked
        if self.workers == 1 or (seconds < 1 and self.scenarios >= self.workers):
            return 1
        each = math.isqrt(int(seconds / self.workers / _SEGMENT_OVERHEAD_SECONDS))
        return self.workers * max(1, min(_MOST_SEGMENTS_PER_WORKER, each))

    def whole(self, seconds: float) -> bool:
        """Whether a path of this length would be left in one piece, even if it coupled."""
        return self.wanted(seconds) == 1 and (seconds <= _LONGEST_SECONDS or bool(self.asked))

    def run(
        self, path: Path, wanted: int, most: int, seconds: float, *, coupling: float
    ) -> Procedure[list[Segment]]:
        """Run a path in the `wanted` segments, or in the `most` that the driver has room for.

        It takes about `seconds`, and each segment about `coupling` seconds more. A long path is
        cut further, to be stored in parts. Where that would waste work, the parts run in turn.
        """
        most = max(1, min(path.blocks, _MOST_SEGMENTS, most))
        parts = min(most, math.ceil(seconds / _LONGEST_SECONDS))
        if parts > wanted and not self.asked:
            if coupling < _MOST_WASTE * _LONGEST_SECONDS:
                wanted = self.workers * math.ceil(parts / self.workers)
            elif wanted == 1 and 1 in (self.workers, self.scenarios):  # Or others would wait.
                return (yield from run_in_turn(path, parts))
        count = max(1, min(wanted, most))
        if self.asked and count < wanted:
            self.notes["lowered"] = (
                f"segments was lowered from {wanted:,} to {count:,}, the most that this run can be "
                "cut into. The answer is the same."
            )
        segments = yield from run_segments(path, count)
        if (rounds := max(segment.rounds for segment in segments)) > 2:
            self.notes["rounds"] = (
                f"Some segments were too short to couple, and ran up to {rounds} times. "
                "The answer is exact all the same; fewer segments may reach it sooner."
            )
        return segments


def segment_row(
    segment: Segment, start: float, end: float, coupled_at: float | None
) -> dict[str, Any]:
    """Return a segment's part of a row of `segments`."""
    ran = {"rounds": segment.rounds, "worker": segment.worker, "seconds": segment.seconds}
    return {"start": start, "end": end, "coupled_at": coupled_at, **ran}
