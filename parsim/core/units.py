"""Units of time."""

import functools
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

SECONDS = {
    "microsecond": Fraction(1, 1_000_000),
    "millisecond": Fraction(1, 1000),
    "second": Fraction(1),
    "minute": Fraction(60),
    "hour": Fraction(3600),
    "day": Fraction(86_400),
    "week": Fraction(7 * 86_400),
    "year": Fraction(365 * 86_400),
}
_SHORT = {
    "microsecond": "us usec \u00b5s \u03bcs",
    "millisecond": "ms msec",
    "second": "s sec secs sek",
    "minute": "min mins",
    "hour": "h hr hrs",
    "day": "d",
    "week": "wk wks",
    "year": "y yr yrs",
}
NAMES = {
    word: unit for unit, short in _SHORT.items() for word in (unit, f"{unit}s", *short.split())
}


def unit_named(word: str) -> str | None:
    """Return the key of `SECONDS` that a word such as "min" or "Hours" stands for, if any."""
    return NAMES.get(word.strip().lower().removesuffix("."))


class WorkingUnit(str):
    """A job's unit of time, on a clock that counts only working time."""

    seconds: Mapping[str, Fraction]
    """The length of every unit on that clock."""


def ratio(own: str, unit: str) -> Fraction:
    """Return how many of a job's `unit` there are in one of another."""
    if isinstance(unit, WorkingUnit):
        return unit.seconds[own] / unit.seconds[unit]
    return _calendar_ratio(own, unit)


@functools.cache
def _calendar_ratio(own: str, unit: str) -> Fraction:
    return SECONDS[own] / SECONDS[unit]


def seconds_in(unit: str, job: Mapping[str, Any]) -> Fraction:
    """Return a unit's length in a checked job. With `week`, a day or more is working time."""
    if "week" not in job or SECONDS[unit] < SECONDS["day"]:
        return SECONDS[unit]
    if unit != "day":
        return _seconds(job["week"]) * SECONDS[unit] / SECONDS["week"]
    return _seconds(job["day"]) if "day" in job else _seconds(job["week"]) / 5


def _seconds(time: str) -> Fraction:
    """Return the length of a time such as "80 h"."""
    number, word = re.split(r"([^\W\d]+\.?)$", time.strip(), maxsplit=1)[:2]
    return Fraction(number) * SECONDS[unit_named(word) or word]
