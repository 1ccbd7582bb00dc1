"""The kinds of value that keys take. Each checks a value, and describes it to editors and users."""

import functools
import math
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, shapes, values
from parsim.keys.declared import Check, Value, form_of
from parsim.keys.given import Given

if TYPE_CHECKING:
    from parsim.keys.distribution import Times

Amount = float | str
"""The type of a time or a rate: a number, or one with a unit, such as "8 h" or "40 per hour"."""
Time = float | str
"""The type of an `Amount`, or of a distribution such as "gamma(mean=2, cv=0.5)"."""


def timeless(check: Callable[[str, Any], Any]) -> Check:
    """Return a check of a place and a value as one that is also given the job's times."""
    return lambda where, given, times: check(where, given)


TRUTH = Value(timeless(values.truth), {"type": "boolean"}, "`true` or `false`")
SHARE = Value(timeless(values.share), shapes.SHARE, "a number between 0 and 1")
NAME = Value(timeless(values.name), shapes.TEXT, "a name", text=True)
TIME = Value(
    lambda where, given, times: times.read(where, given),
    shapes.TIME,
    "a time or a distribution",
    unit="time",
    distribution=True,
)
"""Gives a `Distribution`."""


def whole(least: int, most: int) -> Value:
    """A whole number."""
    check = functools.partial(values.whole, least=least, most=most)
    shape = {"type": "integer", "minimum": least, "maximum": most}
    return Value(timeless(check), shape, f"a whole number from {_number(least)} to {_number(most)}")


def number(bounds: tuple[float, float], noun: str = "a number", example: str = "") -> Value:
    """A real number with no unit. `example` is such as "0.9 for 90%"."""
    least, most = bounds
    words = f"{noun} from {least:g} to {most:g}"
    wanted = f"{words}, such as {example}" if example else words

    def check(where: str, given: Any) -> float:
        if not least <= values.numeric(where, given, wanted) <= most:
            raise Fault(where, f"{shown(given)} is out of range. Give {wanted}.")
        return float(given)

    return Value(timeless(check), {"type": "number", "minimum": least, "maximum": most}, words)


def amount(bounds: tuple[float, float], *, rate: bool = False, zero: bool = False) -> Value:
    """A constant time, or a `rate`, bare or with a unit. Gives a number in the job's unit."""

    def without_unit(where: str, given: Any, times: "Times") -> Any:
        return durations.bare(where, given, times.unit, rate=rate)

    def check(where: str, given: Any, times: "Times") -> float:
        return values.positive(where, without_unit(where, given, times), bounds, zero=zero)

    words = f"a {'rate' if rate else 'time'} from {0 if zero else bounds[0]:g} to {bounds[1]:g}"
    return Value(check, shapes.AMOUNT, words, "rate" if rate else "time", without_unit)


def choice(known: Collection[str]) -> Value:
    """One of some words."""
    check = functools.partial(values.choice, known=known)
    return Value(timeless(check), shapes.words(known), _one_of([f'`"{word}"`' for word in known]))


def path(fix: str) -> Value:
    """A file's or a directory's path. Gives the text, for `files.file_path` to find."""

    def check(where: str, given: Any) -> str:
        if not isinstance(given, str) or not given.strip():
            raise Fault(where, f"must be a path, not {shown(given)}. {fix}")
        return given

    return Value(timeless(check), shapes.TEXT, "a path", text=True)


def unchecked(shape: shapes.Shape, words: str) -> Value:
    """A value that only its reader can check."""
    return Value(lambda where, given, times: given, shape, words)


COLUMNS = unchecked({"type": "object", "additionalProperties": shapes.TEXT}, "a table of headings")
"""`columns.read_columns` checks it, beside the key that names the sheet."""


def or_infinite(value: Value, fix: str) -> Value:
    """A value, or `inf`. `fix` is added to any fault, as in "For no limit, give inf."."""
    finite = advising(value, fix).check

    def check(where: str, given: Any, times: "Times") -> Any:
        return math.inf if values.is_infinite(given) else finite(where, given, times)

    shape = shapes.either(value.shape, shapes.INFINITE)
    return value._replace(check=check, shape=shape, words=f"{value.words}, or `inf`")


def advising(value: Value, fix: str) -> Value:
    """A value whose faults end with one more sentence."""

    def check(where: str, given: Any, times: "Times") -> Any:
        try:
            return value.check(where, given, times)
        except Fault as fault:
            raise Fault(fault.key, f"{fault.message} {fix}") from None

    return value._replace(check=check)


def refusing(value: Value, cause: Callable[[Any], str | None]) -> Value:
    """A value for some of whose likely slips there is better advice, which `cause` returns."""

    def check(where: str, given: Any, times: "Times") -> Any:
        if message := cause(given):
            raise Fault(where, message)
        return value.check(where, given, times)

    return value._replace(check=check)


def some(entry: Value, most: int, noun: str = "entries") -> Value:
    """One value, or a list of at most so many, which gives a tuple."""

    def check(where: str, given: Any, times: "Times") -> Any:
        if not isinstance(given, list):
            return entry.check(where, given, times)
        if len(given) > most:
            raise Fault(where, f"is over the limit of {most:,} {noun}. Shorten the list.")
        return tuple(_each(entry.check, where, given, times))

    def without_unit(where: str, given: Any, times: "Times") -> Any:
        if not (bare := entry.without_unit):
            return given
        listed = isinstance(given, list)
        return _each(bare, where, given, times) if listed else bare(where, given, times)

    return entry._replace(
        check=check,
        shape=shapes.some(entry.shape),
        words=f"{entry.words}, or a list of up to {most:,}",
        without_unit=without_unit,
        entry=entry,
    )


def set_of(entry: Value, most: int, noun: str = "entries") -> Value:
    """One value or a list, which both give a tuple: in rising order, and with no repeats."""
    listed = some(entry, most, noun)

    def check(where: str, given: Any, times: "Times") -> tuple[Any, ...]:
        found = listed.check(where, given, times)
        return tuple(sorted(set(found))) if isinstance(given, list) else (found,)

    return listed._replace(check=check, missing=())


def table(cls: type) -> Value:
    """A table with the keys of a declared class. Gives a `Given`."""
    form = form_of(cls)
    return Value(functools.partial(Given, form), form.shape(), "a table", form=form)


def tables(cls: type, most: int, *, named: bool = False) -> Value:
    """A list of declared tables, or a lone one. `named` tables go by name, not by number."""
    form = form_of(cls)

    def check(where: str, given: Any, times: "Times") -> list[Given]:
        if isinstance(given, dict):
            given = [given]
        if not isinstance(given, list):
            fix = f"Write [{form.example}]."
            raise Fault(where, f"must be a list of tables, not {shown(given)}. {fix}")
        if len(given) > most:
            over = f"has {len(given):,} entries, over the limit of {most:,}."
            raise Fault(where, f"{over} Use fewer.")
        found: dict[str, Given] = {}
        for i, entry in enumerate(given, 1):
            place = f"{where}[{i}]"
            if named and isinstance(entry, dict) and "name" in entry:
                name = values.name(f"{place}.name", entry["name"])
                if f"{where}.{name}" in found:
                    fix = "Give each its own name."
                    raise Fault(f"{place}.name", f"{shown(name)} is used twice. {fix}")
                place = f"{where}.{name}"
            found[place] = Given(form, place, entry, times)
        return [*found.values()]

    one = form.shape()
    shape = shapes.by_type(array=shapes.list_of(one), object=one)
    return Value(check, shape, f"a list of up to {most:,} tables", form=form, named=named)


def is_stray_text(value: Value, given: Any) -> bool:
    """Tell whether a sheet's cell holds words where a key needs a number."""
    if not isinstance(given, str) or given == "inf" or values.is_percentage(given):
        return False
    value = value.entry or value
    takes_words = value.distribution or value.text or "enum" in value.shape
    return not takes_words and not (value.unit and ("(" in given or durations.has_unit(given)))


def _each(check: Check, where: str, given: list[Any], times: "Times") -> list[Any]:
    return [check(f"{where}, entry {i}", entry, times) for i, entry in enumerate(given, 1)]


def _one_of(words: list[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} or {last}" if first else last


def _number(whole: int) -> str:
    """Return a bound for the manual: in full, unless it is a large round number."""
    return f"{whole:g}" if whole >= 10**9 and float(f"{whole:g}") == whole else f"{whole:,}"
