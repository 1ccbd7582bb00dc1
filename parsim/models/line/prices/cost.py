"""How many steps a critical path takes, and roughly how long. Nothing here is slow to import."""

from parsim.models.line.recursion.cost import step_seconds
from parsim.models.line.spec import LineSpec

_CACHED_TIMES, _MOST_TIMES = 2**15, 2**23
"""The departures that are kept at once: enough to be worth a call, and at most."""
_CALL_SECONDS, _TRACE_SECONDS, _KEEPING = 3e-4, 1e-8, 1.3


def look_ahead(line: LineSpec, warmup: int) -> int:
    """Return the steps within which paths from different ends are taken to merge.

    A line run backwards is a line too, and forgets its end about as fast as it does its start.
    """
    return min(max(warmup, line.places), _MOST_TIMES // (2 * len(line.stations)))


def window_steps(line: LineSpec, warmup: int) -> int:
    """Return the most steps that are priced at a time."""
    stations, ahead = len(line.stations), look_ahead(line, warmup)
    return min(max(4 * ahead, _CACHED_TIMES // stations), _MOST_TIMES // stations - ahead)


def seconds(line: LineSpec, parts: float) -> float:
    """Estimate one core's time for a critical path. Count the warm-up twice among the parts."""
    return _CALL_SECONDS + parts * (_KEEPING * step_seconds(line) + _TRACE_SECONDS)
