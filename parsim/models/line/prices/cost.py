"""How many steps a critical path takes, and roughly how long. Nothing here is slow to import."""

from parsim.models.line.recursion.cost import step_seconds
from parsim.models.line.spec import LineSpec

_CACHED_TIMES, _MOST_TIMES = 2**15, 2**22
"""The departures in a window, or ahead of it: enough to be worth a call, and at most."""
_AHEADS = 4
"""A window is usually so many times as long as the steps ahead of it, which are traced twice."""
_CALL_SECONDS, _TRACE_SECONDS, _KEEPING = 4e-5, 5e-9, 1.2
"""What a replication and a step's trace take, and a step that is kept against a path's."""
_LANES, _LANE_SECONDS = 32, 1.1e-8
"""What a step takes at one machine, in a whole group of lanes."""


def look_ahead(line: LineSpec, warmup: int) -> int:
    """Return the steps within which paths from different ends are taken to merge.

    A line run backwards is a line too, and forgets its end about as fast as it does its start.
    """
    return min(max(warmup, line.places), _MOST_TIMES // len(line.stations))


def cached_steps(line: LineSpec) -> int:
    """Return how many steps are worth a call, and stay in the cache."""
    return 1 + _CACHED_TIMES // len(line.stations)


def window_steps(line: LineSpec, warmup: int) -> int:
    """Return the most steps that are priced at a time."""
    ahead = look_ahead(line, warmup)
    usual = min(_AHEADS * ahead, _MOST_TIMES // len(line.stations) - ahead)
    return max(usual, ahead, cached_steps(line))


def seconds(line: LineSpec, parts: float) -> float:
    """Estimate one core's time for a critical path. Count the warm-up twice among the parts."""
    return _CALL_SECONDS + parts * (_KEEPING * step_seconds(line) + _TRACE_SECONDS)


def lane_seconds(line: LineSpec, changes: int, parts: float) -> float:
    """Estimate the time for some changes' differences, with the three runs that draw for them."""
    machines = len(line.stations) + line.phantoms / 2
    return parts * (3 * step_seconds(line) + (changes // _LANES + 1) * machines * _LANE_SECONDS)
