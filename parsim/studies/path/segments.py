"""How many segments a stretch of a path is cut into, and what to say of how they ran."""

import math
from dataclasses import dataclass, field
from typing import Any

from parsim.core.findings import Finding
from parsim.core.work import Procedure
from parsim.studies.path import findings
from parsim.studies.path.splice import Guess, Path, Segment, run_segments

FEW = 16
"""So many segments cost little, however short they are."""
_MOST_SEGMENTS = 10_000
_SEGMENT_OVERHEAD_SECONDS = 0.02
_DRIVER_SECONDS = 0.001
"""To join two segments takes the driver this long, while every worker waits."""
_MOST_SEGMENTS_PER_WORKER = 128
_MOST_WASTE = 0.02
"""The share of the time that may go on coupling, in segments that the pool has no need of."""
_LONGEST_SECONDS, _LARGE_POOL = 15.0, 300
"""An interrupted run loses what was running, so nothing runs longer. Only on a larger pool does
it grow, or joining the segments would waste more."""
_LEGS_IN_STEP = 20
"""Scenarios wait for each other at the end of each leg, so theirs are this many times as long."""


@dataclass
class Cutter:
    """Cuts one scenario's path to suit the pool. Nothing that it chooses changes an answer."""

    asked: int | None
    workers: int
    scenarios: int
    notes: dict[str, Finding] = field(default_factory=dict)
    """The latest note of each code."""

    def note(self, finding: Finding) -> None:
        """Add a note on how the path was cut, in place of any earlier one of its code."""
        self.notes[finding.code] = finding

    def wanted(self, seconds: float, workers: int | None = None) -> int:
        """Balance the cost of each segment against the wait for the last one to finish."""
        workers = workers or self.workers
        if self.asked:
            return self.asked
        if workers == 1 or (seconds < 1 and self.scenarios >= workers):
            return 1
        overhead = _SEGMENT_OVERHEAD_SECONDS + workers * _DRIVER_SECONDS
        each = math.isqrt(int(seconds / workers / overhead))
        if not each:  # Joining one for each worker could take longer than it saves.
            return min(workers, max(FEW, math.isqrt(int(seconds / _DRIVER_SECONDS))))
        return workers * min(_MOST_SEGMENTS_PER_WORKER, each)

    def whole(self, seconds: float) -> bool:
        """Whether a path of this length would be left in one piece, even if it coupled."""
        return self.wanted(seconds) == 1 and (seconds <= _LONGEST_SECONDS or bool(self.asked))

    def run(
        self,
        path: Path,
        seconds: float,
        *,
        useful: float,
        most: int,
        coupling: float,
        guess: Guess | None = None,
    ) -> Procedure[list[Segment]]:
        """Run a path in no more segments than are `useful`, or than the driver can hold.

        It takes about `seconds`, and each segment about `coupling` seconds more. A long path is
        cut further, to be stored in parts. Where that would waste work, its segments run in legs.
        """
        most = max(1, min(path.blocks, _MOST_SEGMENTS, most))

        def longest(workers: int) -> float:
            return _LONGEST_SECONDS * max(1, workers / _LARGE_POOL)

        def count_for(workers: int) -> int:
            count = int(max(1, min(self.wanted(seconds, workers), useful)))
            if self.asked:
                return min(count, most)
            parts = math.ceil(seconds / longest(workers))
            if parts > count and coupling < _MOST_WASTE * longest(workers):
                count = parts + -parts % workers
            count = min(count, most)
            return count - count % workers or count  # Or most workers would wait for a few.

        count, leg = count_for(self.workers), longest(self.workers)
        if self.workers > 1 and self.scenarios > 1:
            leg *= _LEGS_IN_STEP
        legs = max(1, min(math.ceil(seconds / count / leg), most // count))
        if self.asked and count < min(self.asked, useful):
            self.note(findings.segments_lowered(asked=self.asked, segments=count))
        segments = yield from run_segments(path, count, legs, count_for, guess)
        if (rounds := max(segment.rounds for segment in segments)) > 2:
            self.note(findings.segments_rerun(rounds=rounds))
        return segments


def segment_row(
    segment: Segment, start: float, end: float, coupled_at: float | None
) -> dict[str, Any]:
    """Return a segment's part of a row of `segments`."""
    ran = {"rounds": segment.rounds, "worker": segment.worker, "seconds": segment.seconds}
    return {"start": start, "end": end, "coupled_at": coupled_at, **ran}


def add_row(rows: list[dict[str, Any]], row: dict[str, Any], *, continuing: bool) -> None:
    """Add a row of `segments`, or lengthen the last one by it."""
    if not continuing:
        rows.append(row)
        return
    last = rows[-1]
    if last["coupled_at"] is None:
        last["coupled_at"] = row["coupled_at"]
    last["rounds"], last["end"] = max(last["rounds"], row["rounds"]), row["end"]
    last["seconds"] += row["seconds"]
