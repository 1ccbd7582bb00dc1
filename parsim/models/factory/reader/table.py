"""One table of a factory, whose keys are read one at a time."""

from collections.abc import Iterator, Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys import durations, limits, values
from parsim.keys.distribution import Times
from parsim.models.factory.keys import Form


class Table:
    """Keys that are all known. Each is checked as it is read."""

    def __init__(self, where: str, given: Any, form: Form, times: Times) -> None:
        if not isinstance(given, dict):
            raise Fault(where, f"must be a table, not {shown(given)}. Write {form.example}.")
        self.given = values.table(where, given, form.keys, form.hints)
        self.where, self.times, self._form = where, times, form

    def __contains__(self, key: str) -> bool:
        return key in self.given

    def at(self, key: str) -> str:
        """Return a key's place in the job."""
        return f"{self.where}.{key}"

    def need(self, key: str) -> Any:
        """Return a key that is required."""
        if key not in self.given:
            raise Fault(self.at(key), f"is missing. Add it, as in {self._form.example}.")
        return self.given[key]

    def one_of(self, *keys: str) -> str | None:
        """Return which of some alternatives is given, if any is."""
        first, second, *_ = *(key for key in keys if key in self.given), None, None
        if second:
            raise Fault(self.at(second), f"cannot go with {first}. Keep one of the two.")
        return first

    def only_with(self, needed: str, *keys: str) -> None:
        """Refuse keys that mean nothing without another."""
        for key in keys:
            if key in self.given and needed not in self.given:
                raise Fault(
                    self.at(key), f"has no effect without {needed}. Add it, or remove this."
                )

    def name(self, key: str, default: str | None = None) -> str:
        """Read a name, which is required unless it has a default."""
        if default is not None and key not in self.given:
            return default
        return values.name(self.at(key), self.need(key))

    def time(self, key: str) -> Distribution:
        """Read a required time."""
        return self.times.read(self.at(key), self.need(key))

    def time_if_any(self, key: str) -> Distribution | None:
        """Read an optional time."""
        return self.time(key) if key in self.given else None

    def period(self, key: str) -> Distribution:
        """Read a required time that comes round again, and so cannot be zero."""
        if not (time := self.time(key)).mean:
            raise Fault(self.at(key), "is zero, so time would stand still. Give more than zero.")
        return time

    def constant(self, key: str, bounds: tuple[float, float] = limits.RATE) -> float:
        """Read a required time that cannot be a distribution."""
        return constant(self.at(key), self.need(key), self.times, bounds)

    def whole(self, key: str, default: int, most: int, least: int = 1) -> int:
        """Read a whole number."""
        return values.whole(self.at(key), self.given.get(key, default), least, most)

    def truth(self, key: str, *, default: bool = False) -> bool:
        """Read a switch."""
        return values.truth(self.at(key), self.given.get(key, default))

    def choice(self, key: str, known: tuple[str, ...]) -> Any:
        """Read one of some words. The first is the default."""
        return values.choice(self.at(key), self.given.get(key, known[0]), known)

    def table(self, key: str, form: Form) -> "Table":
        """Read a table inside this one."""
        return Table(self.at(key), self.need(key), form, self.times)

    def tables(self, key: str, form: Form, most: int, *, named: bool = False) -> list["Table"]:
        """Read a list of tables inside this one."""
        given = self.given.get(key, [])
        return [*tables(self.at(key), given, form, self.times, most, named=named)]


def tables(
    where: str, given: Any, form: Form, times: Times, most: int, *, named: bool = False
) -> Iterator[Table]:
    """Read a list of tables, or a lone one. Those that are `named` go by name, not number."""
    if isinstance(given, dict):
        given = [given]
    if not isinstance(given, list):
        raise Fault(where, f"must be a list of tables, not {shown(given)}. Write [{form.example}].")
    if len(given) > most:
        raise Fault(where, f"has {len(given):,} entries, over the limit of {most:,}. Use fewer.")
    names = set()
    for i, entry in enumerate(given, 1):
        place = f"{where}[{i}]"
        if named and isinstance(entry, dict) and "name" in entry:
            if (name := values.name(f"{place}.name", entry["name"])) in names:
                raise Fault(
                    f"{place}.name", f"{shown(name)} is used twice. Give each its own name."
                )
            names.add(name)
            place = f"{where}.{name}"
        yield Table(place, entry, form, times)


def find(where: str, given: Any, known: Mapping[str, int], noun: str) -> int:
    """Return the number of the part that has a name."""
    if isinstance(given, str) and given in known:
        return known[given]
    name = values.name(where, given)
    raise Fault(where, f"{shown(name)} is not the name of {noun}. {values.nearest(name, known)}")


def constant(
    where: str, given: Any, times: Times, bounds: tuple[float, float] = limits.RATE
) -> float:
    """Check a time that cannot be a distribution. It may be zero."""
    if isinstance(given, str) and "(" in given:
        raise Fault(
            where, f"{shown(given)} is a distribution, but this is a constant. Give a number."
        )
    return values.positive(where, durations.bare(where, given, times.unit), bounds, zero=True)


def signed(where: str, given: Any, times: Times) -> float:
    """Check a constant time that may be negative."""
    number = durations.bare(where, given, times.unit)
    if isinstance(number, str) or values.numeric(where, number, "a time") >= 0:
        return constant(where, number, times, limits.TIME)
    return -constant(where, -number, times, limits.TIME)


def share(where: str, given: Any) -> float:
    """Check a share of lots, from none to all."""
    wanted = "a number from 0 to 1, such as 0.05 for 5%"
    if not 0 <= (number := values.numeric(where, given, wanted)) <= 1:
        raise Fault(where, f"{shown(number)} is out of range. Give {wanted}.")
    return float(number)
