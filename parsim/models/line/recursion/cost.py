"""Rough costs on one present-day core. They guide planning, and never change a result."""

import functools

from parsim.models.line.spec import LineSpec, Station

FEW_MACHINES = 64
"""Up to this many, a station sorts its pending jobs without a branch."""
_DRAW = 1.5
"""The nanoseconds that a random time takes more than a constant one."""


@functools.lru_cache(maxsize=64)
def step_seconds(line: LineSpec) -> float:
    """Estimate the time to take one job through the line."""
    known = {station: _nanoseconds(station) for station in set(line.stations)}
    overhead = 1.7 + _DRAW if line.arrivals else 1
    return (overhead + sum(known[station] for station in line.stations)) * 1e-9


def fixed_seconds(line: LineSpec) -> float:
    """Estimate what a run of any length takes, to fill the line, in pilots, and to move states."""
    filling = 3 * line.places + 30 * line.phantoms
    return 0.01 + filling * step_seconds(line) + 2e-6 * line.places


@functools.lru_cache(maxsize=64)
def step_events(line: LineSpec) -> float:
    """Return the process times and failures that one job has, on average."""
    known = {station: 1 + station.failures_per_job for station in set(line.stations)}
    return sum(known[station] for station in line.stations)


def _nanoseconds(station: Station) -> float:
    nanoseconds = _DRAW + 0.9 if station.service.random else 0.9
    if station.machines > FEW_MACHINES:
        nanoseconds += 35 + 0.17 * station.machines
    elif station.machines > 2 or (station.machines == 2 and station.ages):
        nanoseconds += 2 + 0.66 * station.machines
    elif station.machines == 2:
        nanoseconds += 0.75
    if station.ages and station.machines > 1:
        nanoseconds += 3 + 150 * station.failures_per_job
    elif station.failures:
        nanoseconds += 1 + station.failures_per_job * (35 if station.ages else 15)
    if station.hands_over:
        nanoseconds += 1.4 + sum(10 / change.every for change in station.changes)
    return nanoseconds
