"""Loads, in words."""

from collections.abc import Sequence

from parsim.core.words import some_of


def at_loads(loads: Sequence[float]) -> str:
    """Return some loads, as in: the loads 0.9 and 0.97."""
    return f"the load{'s' if len(loads) > 1 else ''} {some_of([f'{load:g}' for load in loads])}"
