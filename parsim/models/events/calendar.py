"""The clock, and what is due. One heap, ordered by time, rank and a counter, settles every tie.

Time is counted in whole ticks, so that 0.1 + 0.2 ties with 0.3.
"""

import heapq
import itertools
import math
import numbers
import sys
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np

from parsim.models.events.faults import ModelError, Site, shown

TICKS = 10**9
"""The ticks in a unit of time."""
AT_ONCE = 10**6
"""More steps than this at one instant are taken for a loop."""
UNBOUNDED = 10**7
"""More steps than this, with no horizon, are taken for a model that never ends."""
FIRST, SCAN, LAST = -math.inf, sys.float_info.max, math.inf
"""Ranks before and after those of any priority."""

Entry = list[Any]
"""A tick, rank, number, action, argument and site, in a list for speed. None cancels the action."""
TICK, NUMBER, ACTION, ARGUMENT = 0, 2, 3, 4
_ROUNDING, _NEVER = -0.4 / TICKS, 1e290
"""A difference of equal times may fall just below zero."""
_SUSPECTS = 100
_FEW_CANCELLED = 1024


class _Over(Exception):
    """Ends the loop, which then needs no test of its own for that."""


def _end(_: None) -> NoReturn:
    raise _Over


def plain(value: Any) -> float | None:
    """Return a number as Python's own, or else None. NumPy's would overflow, or lose digits."""
    if type(value) is float or type(value) is int:
        return value
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    return float(value) if isinstance(value, numbers.Real | Decimal) else None


def ticks(delay: Any, where: Site) -> float:
    """Return a delay in whole ticks, or as infinity."""
    time = delay if type(delay) is float else plain(delay)
    if time is None or time != time:
        raise where.fault(f"has the delay {shown(delay)}, which is not a time. Give a number.")
    if time < _ROUNDING:
        raise where.fault(
            f"has a negative delay, {shown(time)}. Time cannot go back: use max(0, ...)."
        )
    return round(time * 1e9) if time < _NEVER else math.inf


class Calendar:
    """Runs actions in order of time, then of rank, then as they were added."""

    def __init__(self) -> None:
        self.tick, self.now = 0, 0.0
        self._heap: list[Entry] = []
        self._number = itertools.count().__next__
        self._cancelled = 0

    def add(
        self, span: float, rank: float, action: Callable[[Any], Any], argument: Any, where: Site
    ) -> Entry:
        """Have `action(argument)` called in `span` ticks. After infinitely many, it never is."""
        entry = [self.tick + span, rank, self._number(), action, argument, where]
        if span != math.inf:
            heapq.heappush(self._heap, entry)
        return entry

    def cancel(self, entry: Entry) -> None:
        """Cancel an entry. It stays in the heap, until half of the heap may be cancelled."""
        entry[ACTION] = None
        self._cancelled += 1
        if self._cancelled > max(_FEW_CANCELLED, len(self._heap) // 2):
            self._heap[:] = [one for one in self._heap if one[ACTION]]
            heapq.heapify(self._heap)
            self._cancelled = 0

    def has_more_now(self) -> bool:
        """Whether anything else may be due at this instant."""
        heap = self._heap
        return heap[0][TICK] == self.tick if heap else False

    def end(self, span: float, rank: float, where: Site) -> None:
        """End the run in `span` ticks."""
        self.add(span, rank, _end, None, where)

    def run(self, bounded: bool, where: Site) -> None:
        """Run until the end, or until nothing is due. The loop is written out for speed."""
        heap, pop, steps, suspects = self._heap, heapq.heappop, 0, list[Site]()
        try:
            for _ in itertools.repeat(None) if bounded else itertools.repeat(None, UNBOUNDED):
                if not heap:
                    return
                tick, _, _, action, argument, cause = pop(heap)
                if action is None:
                    continue
                if tick != self.tick:
                    self.tick, self.now, steps = tick, tick / TICKS, 0
                elif (steps := steps + 1) > AT_ONCE:
                    suspects.append(cause)
                    if len(suspects) == _SUSPECTS:
                        raise self._stuck([one for one in suspects if one is not where] or [where])
                action(argument)
        except _Over:
            return
        raise where.fault(
            f"has not ended after {UNBOUNDED:,} steps, at time {self.now:g}. Give it a length "
            "with run_for(horizon), or call stop() when it is done."
        )

    def _stuck(self, suspects: list[Site]) -> ModelError:
        first, *others = dict.fromkeys(suspects)
        loop = "".join(f", with {one.what}" for one in others[:5])
        return first.fault(
            f"is in a loop that never advances time{loop}: {AT_ONCE:,} steps fell at time "
            f"{self.now:g}. Give one of them a delay, or a condition that becomes false."
        )
