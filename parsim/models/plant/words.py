"""A plant's parts, crews and rates, in words. Nothing here is slow to import."""

from collections.abc import Sequence
from typing import NamedTuple

from parsim.core.words import some_of


class Words(NamedTuple):
    """What one kind of plant calls its parts."""

    lot: str
    group: str
    tool: str


WORDS = {"factory": Words("lot", "group", "tool"), "line": Words("part", "station", "machine")}


def listed(kind: str, names: Sequence[str]) -> str:
    """Return some groups, crews or products, as in: the groups "a" and "b"."""
    quoted = [f'"{name}"' for name in names]
    return f"the {kind}{'s' if len(names) > 1 else ''} {some_of(quoted)}"


def lots_per_time(rate: float, unit: str, lot: str) -> str:
    """Return a rate of lots, in a plant whose times are in this unit."""
    number, per = f"{rate:.4g}", unit.removesuffix("s") or "unit of time"
    return f"{number} {lot}{'' if number == '1' else 's'} per {per}"


def station(name: str) -> str:
    """Return a station's name, as a sentence has it."""
    return f"station {name}" if name.isdigit() else name
