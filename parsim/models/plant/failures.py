"""Whether the runs of a line or a factory have seen enough failures for their intervals."""

from typing import NamedTuple

FEWEST_FAILURES = 100
"""A run with fewer at a station does not show well what they cost."""
FEWEST_FOR_AN_INTERVAL = 10
"""A run that expects fewer can miss them all, or the long ones, and so gets no interval."""
NEGLIGIBLE = 1e-5
"""A smaller share of an estimate never matters, however tight its interval."""


class Rare(NamedTuple):
    """A station or a tool group that fails too seldom in some runs."""

    name: str
    expected: float
    """How many times it fails in them, on average."""
