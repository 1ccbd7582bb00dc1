"""The largest job that parsim accepts. docs/jobs.md lists these for users."""

FILE_BYTES = 4 * 2**20
SEED = 2**64 - 1
STATIONS = 10_000
BUFFER = 10**9
RATE = (1e-12, 1e12)
TIME = (1e-12, 1e18)
SEGMENTS = 10**9
"""More than a run can be cut into are lowered, with a note."""
NAME_LENGTH = 200
SCENARIOS = 10_000
SCENARIO_STATIONS = 1_000_000
"""Stations, summed over the scenarios."""
REPLICATIONS = 10_000_000
"""Summed over the scenarios."""
EVENTS = 1e15
"""Potential events in the whole job: about ten days of one core, on a ten-station line."""
