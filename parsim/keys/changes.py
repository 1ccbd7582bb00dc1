"""What a scenario can do to a key beyond replacing it: scale it, or reach into its tables."""

import dataclasses
import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution, constant
from parsim.keys import values
from parsim.keys.declared import Value
from parsim.keys.distribution import Times, check_mean

_PERCENT = re.compile(r"\s*([-+\u2212])\s*(\d{1,9}(?:[.,]\d{1,2}|\.\d{0,15})?|\.\d{1,15})\s*%\s*")
_FIXED = ("name", "kind", "data", "table", "columns")
"""These say what a thing is, or where it is read from."""


@dataclass(frozen=True)
class Percent:
    """A change such as "-5%", which multiplies the model's own value."""

    factor: Fraction

    def identity(self) -> list[Any]:
        """Return it as JSON."""
        return ["times", str(self.factor)]

    def __str__(self) -> str:
        return f"{float(100 * (self.factor - 1)):+.12g}%"


def is_percent(given: Any) -> bool:
    """Tell whether a value is a percentage with a sign."""
    return isinstance(given, str) and bool(_PERCENT.fullmatch(given))


def percent_in(where: str, given: Any, value: Value) -> Percent | None:
    """Return the change that a scenario's value is, if it is one. `value` is what its key takes."""
    if value.text or not values.is_percentage(given):
        return None
    if not (found := _PERCENT.fullmatch(given)):
        fix = 'Write "+5%" or "-5%" to scale the model\'s own value, or else give a plain number.'
        raise Fault(where, f"{shown(given)} is not a change in per cent. {fix}")
    change = Fraction(found[2].replace(",", ".")) / (100 if found[1] == "+" else -100)
    if change < -1:
        raise Fault(where, f"{shown(given)} would make it negative. Take away at most 100%.")
    return Percent(1 + change)


def scaled(value: Value, where: str, own: Any, percent: Percent, times: Times) -> Any:
    """Return a key's `own` value as a job would give it, once it has been scaled."""
    factor = percent.factor
    if isinstance(own, list) and not value.form:
        return [scaled(value.entry or value, where, one, percent, times) for one in own]
    if isinstance(own, dict):
        return _table_scaled(value, where, own, percent, times)
    if values.is_infinite(own):
        return own
    if own is None:
        raise nothing_to_scale(where)
    checked = None if isinstance(own, list) else value.check(where, own, times)
    if isinstance(checked, Distribution):
        if value.unit == "rate":
            return float(Fraction(repr(checked.rate)) * factor)
        time = time_scaled(where, checked, percent)
        return time if time.random else time.mean
    if isinstance(checked, bool) or not isinstance(checked, int | float | Fraction):
        if not isinstance(own, int) or isinstance(own, bool):
            fix = "Give a whole value, or name one of its keys that is a number."
            raise Fault(where, f"is {percent}, but the model has {shown(own)} there. {fix}")
        checked = own
    if isinstance(checked, int):
        return math.floor(checked * factor + Fraction(1, 2))
    return float(Fraction(str(checked)) * factor)


def nothing_to_scale(where: str) -> Fault:
    """Return the fault of a percentage for a key that the model leaves out."""
    return Fault(where, "is a percentage, but the model has no value to scale. Give a value.")


def time_scaled(where: str, time: Distribution, percent: Percent) -> Distribution:
    """Return a multiple of a time, of the same shape."""
    factor = percent.factor
    shift = float(Fraction(repr(time.shift)) * factor)
    if not time.random or not factor:
        return constant(shift)
    rate = time.rate and float(time.rate / factor)
    time = dataclasses.replace(time, scale=float(time.scale * factor), shift=shift, rate=rate)
    check_mean(where, str(percent), time)
    return time


def _table_scaled(
    value: Value, where: str, own: dict[str, Any], percent: Percent, times: Times
) -> dict[str, Any]:
    """Scale a table that has a value for each name, or one for each of its `spans`."""
    entry = value.entry or value
    if not value.form:
        return {name: scaled(entry, where, one, percent, times) for name, one in own.items()}
    if not own.get("spans") or len(own["spans"][0]) != 3:
        raise Fault(where, f"is {percent}, but the model has a table there. Name one of its keys.")
    spans = [[*span[:2], scaled(entry, where, span[2], percent, times)] for span in own["spans"]]
    return own | {"spans": spans}


class Reached(NamedTuple):
    """A key inside a table, as a dotted path names it."""

    value: Value
    own: Any
    """What the model gives it, or else its default, or else None."""
    way: tuple[str | int, ...]
    """The keys, and the places in lists, that lead to it."""


def reach(value: Value, own: Any, path: str, where: str) -> Reached:
    """Find a key inside another, which takes `value` and is given as `own`.

    A list's tables go by name or by number from 1, and a lone table needs neither.
    """
    if not path:
        return Reached(value, own, ())
    if not value.form or not (own is None or isinstance(own, dict | list)):
        cause = f"has no keys, as the model gives {shown(own)}" if value.form else "has no keys"
        raise Fault(where, f"cannot be varied: what comes before {path} {cause}. Vary it whole.")
    way: tuple[str | int, ...] = ()
    if isinstance(own, list) or value.named:
        tables = own if isinstance(own, list) else [own] if own else []
        place, path = _table_at(tables, path, where)
        own, way = tables[place], (place,) if isinstance(own, list) else ()
        if not path:
            raise Fault(where, "cannot be varied whole. Add the name of one of its keys.")
    name, _, rest = path.partition(".")
    keys = value.form.keys
    if name in _FIXED and name in value.form.names:
        raise Fault(where, "cannot be varied, as it says what the thing is. Use separate jobs.")
    if name not in keys:
        advice = values.suggestion(name, [other for other in keys if other not in _FIXED])
        raise Fault(where, f"cannot be varied, as {shown(name)} is not a key there. {advice}")
    inner = reach(keys[name].value, (own or {}).get(name, keys[name].default), rest, where)
    return inner._replace(way=(*way, name, *inner.way))


def _table_at(tables: list[Any], path: str, where: str) -> tuple[int, str]:
    """Return the place of the table that starts a path, and the rest of the path."""
    if not all(isinstance(table, dict) for table in tables):
        raise Fault(where, "cannot be varied, as the model gives a list there. Vary it whole.")
    names = {table["name"]: i for i, table in enumerate(tables) if "name" in table}
    if name := name_before(path, names):
        return names[name], path[len(name) + 1 :]
    first, _, rest = path.partition(".")
    if first.isdecimal() and len(first) < 9 and 1 <= int(first) <= len(tables):
        return int(first) - 1, rest
    if len(tables) == 1 and not names and not first.isdecimal():
        return 0, path
    advice = values.nearest(first, names)
    if len(names) < len(tables):
        advice = f"Give the number of one, from 1 to {len(tables):,}."
    raise Fault(where, f"cannot be varied, as there is no table {shown(first)} there. {advice}")


def name_before(path: str, names: Any) -> str | None:
    """Return the longest of some names that a dotted path starts with. A name may have dots."""
    parts = path.split(".", 200)
    starts = (".".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((start for start in starts if start in names), None)


def replaced(value: Value, own: Any, way: tuple[str | int, ...], new: Any) -> Any:
    """Return a copy of a value in which what `reach` found, and any key like it, is replaced."""
    if not way:
        return new
    first, *rest = way
    if isinstance(first, int):
        return [*own[:first], replaced(value, own[first], tuple(rest), new), *own[first + 1 :]]
    form, table = value.form, own or {}
    assert form
    kept = {k: v for k, v in table.items() if form.subject(k) != form.subject(first)}
    return kept | {first: replaced(form.keys[first].value, table.get(first), tuple(rest), new)}


def changed(value: Value, own: Any, path: str, given: Any, where: str, times: Times) -> Any:
    """Return a value in which the key at a path has a scenario's value, or percentage.

    A table in place of a table sets only the keys that it has.
    """
    found = reach(value, own, path, where)
    if percent := percent_in(where, given, found.value):
        given = scaled(found.value, where, found.own, percent, times)
        found.value.check(where, given, times)
    elif given and isinstance(given, dict):
        given = _merged(found.value, found.own, given, where, times)
    return replaced(value, own, found.way, given)


def has_tables(value: Value, own: Any) -> bool:
    """Tell whether a scenario's table for a key sets only its own keys, in the model's `own`."""
    listed = own if isinstance(own, list) else [own]
    return bool(value.form) and (value.named or any(isinstance(one, dict) for one in listed))


def _merged(value: Value, own: Any, given: dict[str, Any], where: str, times: Times) -> Any:
    """Return a key's `own` table, with the keys that a scenario's table has."""
    if not (isinstance(own, dict) or (own and has_tables(value, own))):
        if own is not None and value.distribution and not value.form:
            cause = f"has times by name, but the model has {shown(own)} there."
            raise Fault(where, f"{cause} Give the model a table too, or give a whole list here.")
        return given
    for name, new in given.items():
        if value.form:
            own = changed(value, own, name, new, where, times)
        else:
            own = own | {name: changed(value.entry or value, own.get(name), "", new, where, times)}
    return own
