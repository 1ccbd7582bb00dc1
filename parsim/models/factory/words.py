"""A factory's groups, crews and rates, in words. Nothing here is slow to import."""

from collections.abc import Sequence

from parsim.core.words import some_of


def listed(kind: str, names: Sequence[str]) -> str:
    """Return some groups, crews or products, as in: the groups "a" and "b"."""
    quoted = [f'"{name}"' for name in names]
    return f"the {kind}{'s' if len(names) > 1 else ''} {some_of(quoted)}"


def lots_per_time(rate: float, unit: str) -> str:
    """Return a rate of lots, in a factory whose times are in this unit."""
    number, per = f"{rate:.4g}", unit.removesuffix("s") or "unit of time"
    return f"{number} lot{'' if number == '1' else 's'} per {per}"
