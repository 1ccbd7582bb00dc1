"""How a line's keys have an entry for each station or gap, and what their checked entries are."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from parsim.keys import limits, takes
from parsim.keys.declared import Value
from parsim.keys.distribution import Times

T = TypeVar("T")


class PerStation(Value):
    """One value for all the stations, or a list with an entry for each."""


class PerGap(Value):
    """One value for all the gaps between stations, or a list with an entry for each."""


class OfLists(Value):
    """An entry that is itself a list: of tables, or else of spans."""


def per_station(entry: Value) -> Value:
    """Return the value of a key that each station has."""
    words = f"{entry.words}, or a list with one for each station"
    return PerStation(*takes.some(entry, limits.STATIONS))._replace(words=words)


def per_gap(entry: Value) -> Value:
    """Return the value of a key that each gap has."""
    words = f"{entry.words}, or a list with one for each gap"
    return PerGap(*takes.some(entry, limits.STATIONS))._replace(words=words)


def lists_entries(value: Value, given: Any) -> bool:
    """Tell whether a key is given as a list with an entry for each station or gap."""
    if not isinstance(given, list):
        return False
    if not isinstance(entry := value.entry or value, OfLists):
        return True
    if not value.entry:
        return False
    assert entry.form
    if "spans" not in entry.form.keys:
        return any(isinstance(one, list) for one in given)
    spans = (one for one in given if isinstance(one, list))
    nested = any(not span or isinstance(span[0], list) for span in spans)
    return nested or any(isinstance(one, dict) for one in given)


@dataclass(frozen=True)
class Whole(Generic[T]):
    """A checked entry that is a tuple. A bare one would be taken for a list of entries."""

    value: T


def whole(value: Value, made: Callable[[Any], Any] = lambda checked: checked) -> Value:
    """Return an entry that is a list or a table, and gives a `Whole`. An empty one gives None."""

    def check(where: str, given: Any, times: Times) -> Whole[Any] | None:
        found = None if given in ([], {}) else made(value.check(where, given, times))
        return Whole(found) if found else None

    return OfLists(*value)._replace(check=check)
