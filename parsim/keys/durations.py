"""Times and rates that are written with a unit, such as "90 s" and "40 per hour"."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from parsim.core.units import SECONDS, WorkingUnit, ratio, seconds_in, unit_named
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values

KEY = "time_unit"
_DIGITS = "[0-9](?:_?[0-9]){0,39}"
_NUMBER = rf"[-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9][0-9]?)?"
_AMOUNT = re.compile(
    rf"\s*+(?P<number>{_NUMBER})\s*+"
    r"(?P<per>(?:(?:job|lot|part)s?\s*+)?(?:/|per\s))?\s*+(?P<word>[^\W\d_]++\.?)\s*+",
    re.IGNORECASE,
)
_UNCLEAR = {
    "m": 'Write "min" for minutes.',
    **dict.fromkeys(("mo", "month", "months"), "Months differ in length, so give days or weeks."),
    **dict.fromkeys(
        ("shift", "shifts"), "Only a replicate study's horizon counts shifts. Give hours."
    ),
}


def read_unit(given: Any, key: str = KEY) -> str:
    """Check a unit such as the job's `time_unit`, and return its key in `SECONDS`."""
    if not isinstance(given, str) or not (unit := unit_named(given)):
        raise Fault(key, f"{shown(given)} is not a unit of time. {_other_unit(str(given))}")
    return unit


def job_unit(job: Mapping[str, Any]) -> str | None:
    """Check a job's `time_unit`, `week` and `day`, and return its unit if it has one."""
    if "day" in job and "week" not in job:
        raise Fault("day", 'needs week. Add the working time of a week, as in week = "80 h".')
    if "week" not in job:
        return read_unit(job[KEY]) if KEY in job else None
    if KEY not in job:
        raise Fault("week", f'needs a unit for the job. Add {KEY} = "hour" beside it.')
    for key, example in (("week", "80 h"), ("day", "16 h")):
        if key in job and unit_of(job[key]) not in ("hour", "minute", "second"):
            fix = f'Give the working hours of a {key}, as in {key} = "{example}".'
            raise Fault(key, f"{shown(job[key])} is not a number of hours. {fix}")
        if key in job and not 0 < (exact(key, job[key], "second") or 0) <= SECONDS[key]:
            fix = f"Give more than 0 h, and at most {SECONDS[key] / 3600} h."
            raise Fault(key, f"{shown(job[key])} does not fit in a {key}. {fix}")
    unit = WorkingUnit(read_unit(job[KEY]))
    unit.seconds = {name: seconds_in(name, job) for name in SECONDS}
    if (
        unit.seconds["day"] > SECONDS["day"]
        or not 1 <= ratio("week", unit) / ratio("day", unit) <= 7
    ):
        fix = 'Give the working hours of a day, as in day = "24 h", so that it has from 1 to 7.'
        raise Fault("week", f"{shown(job['week'])} is not a week of working days. {fix}")
    return unit


def has_unit(given: Any) -> bool:
    """Tell whether a value is a number with a unit."""
    return _amount(given) is not None


def unit_of(given: Any) -> str | None:
    """Return the key in `SECONDS` of a value's unit, if it has one."""
    return amount[1] if (amount := _amount(given)) else None


def is_rate(given: Any) -> bool:
    """Tell whether a value is a number per unit."""
    return (amount := _amount(given)) is not None and amount[2]


def exact(key: str, given: Any, unit: str | None, *, rate: bool = False) -> Fraction | None:
    """Return a time with a unit, or a `rate`, in the job's `unit`. Any other value gives None."""
    if not (amount := _amount(given)):
        return None
    number, own, per = amount
    if per != rate:
        cause = 'is a rate, but a time is needed. Write one such as "90 s".'
        if rate:
            cause = 'is a time, but a rate is needed. Write one such as "40 per hour".'
        raise Fault(key, f"{shown(given)} {cause}")
    if not unit:
        raise Fault(
            key,
            f'{shown(given)} has a unit, but the job has none. Add {KEY} = "{own}" at the top of '
            "the job, or whichever unit its bare times are in.",
        )
    return number / ratio(own, unit) if rate else number * ratio(own, unit)


def bare(key: str, given: Any, unit: str | None, *, rate: bool = False) -> Any:
    """Return a value without its unit, for the key's own check. Refuse a miswritten unit."""
    if (number := exact(key, given, unit, rate=rate)) is not None:
        return float(number)  # It is rounded once, so that "90 s" has the bits of 1.5 minutes.
    if isinstance(given, str) and (fix := advice(given, rate=rate)):
        raise Fault(key, f"{shown(given)} is not a {'rate' if rate else 'time'}. {fix}")
    return given


def advice(text: str, *, rate: bool = False) -> str | None:
    """Return how to mend what seems meant as a number with a unit."""
    if values.number_in(text) is not None or not re.match(r"\s*+[-+]?\.?\d", text):
        return None
    if found := _AMOUNT.fullmatch(text):
        return _other_unit(found["word"])
    if re.search(r"\d,\d", text):
        return "Write a number with a decimal point, and with no commas."
    return f'Write one number and one unit, as in "{"40 per hour" if rate else "1.5 h"}".'


def _amount(given: Any) -> tuple[Fraction, str, bool] | None:
    """Return the number, its unit, and whether it is per that unit."""
    found = _AMOUNT.fullmatch(given) if isinstance(given, str) else None
    if not found or not (own := unit_named(found["word"])):
        return None
    return Fraction(found["number"]), own, bool(found["per"])


def _other_unit(word: str) -> str:
    return _UNCLEAR.get(word.lower()) or values.suggestion(word, SECONDS)
