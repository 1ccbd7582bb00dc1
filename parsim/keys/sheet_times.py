"""The times that a sheet gives a job, written as the job would have them."""

from typing import Any

from parsim.core.units import SECONDS
from parsim.keys import call, durations, values
from parsim.keys.distribution_text import TIMES
from parsim.sheets.column import Column
from parsim.sheets.numbers import Unclear
from parsim.sheets.times import Time, TimeCells


def time_in(times: TimeCells, column: Column, cell: str, unit: str | None, key: str) -> Time | str:
    """Return a cell of a `key` as a time, or else as a distribution. Raises `Unclear`."""
    if time := times.read(column, cell, unit, short=key == "service"):
        return time
    if not (parsed := call.parse(cell)):
        fix = 'Write a number, "90 s", or a distribution such as "lognormal(mean=90, cv=0.2)".'
        raise Unclear(f"is not a time. {fix}")
    if unit in SECONDS:
        return with_unit(cell, times.kept(column, unit))
    if parsed.name != "empirical" and not any(
        durations.has_unit(v) for _, v in parsed.arguments or ()
    ):
        times.kept(column, None)
    return cell


def as_given(time: Time | str, *, mean: bool, cv: float = 0) -> Any:
    """Return a time as a key's value. It is the mean of a gamma if it has a `cv`."""
    if isinstance(time, str):
        return time
    if cv:
        return f"gamma(mean={time.written()}, cv={cv:.12g})"
    if mean and time.number:
        return f"exponential(mean={time.written()})"
    return time.written() if time.unit else time.number


def with_unit(text: str, unit: str | None) -> str:
    """Give a distribution's bare times the unit of their heading. Raises `Unclear`."""
    parsed = call.parse(text)
    if not unit or not parsed or not parsed.arguments:
        return text
    arguments = []
    for name, value in parsed.arguments:
        number = values.number_in(value)
        if name in ("rate", "mu"):
            raise Unclear(f"has a {name}, which cannot take its heading's unit. Give it a mean.")
        bare = name in TIMES and number is not None
        arguments.append((name, Time(number or 0, unit).written() if bare else value))
    if parsed.name == "empirical":  # A path may need its quotes.
        return call.written(parsed.name, dict(arguments))
    return f"{parsed.name}({', '.join(map('='.join, arguments))})"
