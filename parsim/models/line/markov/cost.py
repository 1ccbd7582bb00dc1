"""Rough costs on one present-day core. They guide planning, and never change a result."""

from parsim.models.line.spec import LineSpec

_MEETING_SECONDS_PER_EVENT = 30e-9


def path_seconds(line: LineSpec, length: float) -> float:
    """Estimate the time to simulate a path of this length."""
    nanoseconds = min(8.0, 0.3 + 0.06 * len(line.rates))
    return length * line.event_rate * nanoseconds * 1e-9


def coupling_events(line: LineSpec) -> float:
    """Estimate the potential events until the bounding paths meet.

    This is a fit to balanced lines of 5 to 20 stations. A line with a clear bottleneck is quicker.
    """
    places = max(line.buffers, default=0) + 2
    time = 1 + places**2 * len(line.rates) ** 1.45 / 10
    return float(time * line.event_rate / min(line.rates))


def coupling_seconds(line: LineSpec) -> float:
    """Estimate the time for one replication of the bounding paths."""
    return 20e-6 + coupling_events(line) * _MEETING_SECONDS_PER_EVENT
