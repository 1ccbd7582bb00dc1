"""Rough costs on one present-day core. They guide planning, and never change a result."""

import functools

from parsim.models.line.spec import LineSpec, Station


@functools.lru_cache(maxsize=64)
def step_seconds(line: LineSpec) -> float:
    """Estimate the time to take one job through the line."""
    known = {station: _nanoseconds(station) for station in set(line.stations)}
    return (2 + sum(known[station] for station in line.stations)) * 1e-9


@functools.lru_cache(maxsize=64)
def step_events(line: LineSpec) -> float:
    """Return the process times and failures that one job has, on average."""
    known = {station: 1 + station.failures_per_job for station in set(line.stations)}
    return sum(known[station] for station in line.stations)


def _nanoseconds(station: Station) -> float:
    nanoseconds = 1.2
    if station.machines > 1:
        nanoseconds += 2 + station.machines
    if station.failures:
        nanoseconds += 1 + station.failures_per_job * (30 if station.ages else 5)
    return nanoseconds
