"""Numbers and dates, as AutoSched or a spreadsheet writes them.

A `ValueError` holds the cause and the fix, to follow the name of the column.
"""

import functools
import math
import re
from datetime import datetime

from parsim.job.sheet import NUMBERS
from parsim.words import shown

YES = ("yes", "y", "true")
NO = ("no", "n", "false")

_DATE = re.compile(
    r"(\d{1,4})([-/.])(\d\d?)\2(\d{4}|\d\d?)"
    r"(?:(?: +|T)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,6})\d*)?)? *([AP]M)?)?",
    re.ASCII | re.IGNORECASE,
)
_PLAIN = re.compile(r"\d{1,20}(?:\.\d*)?", re.ASCII)
_WHOLE = re.compile(r"0*(\d+?)(?:[.,]0{1,2})?", re.ASCII)


def readings(cell: str) -> dict[str, float]:
    """Return a cell's value with each decimal mark that makes a number of it."""
    found = {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", cell).replace(",", ".")) + 0.0
        for mark, form in NUMBERS.items()
        if form.fullmatch(cell)
    }
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def number(cell: str, mark: str) -> float:
    """Return a number. `mark` is the file's decimal mark, if any of its numbers shows that."""
    if _PLAIN.fullmatch(cell) and (mark == "." or not (mark or cell.endswith("0"))):
        return float(cell)  # Where nothing tells, 1.125 is a decimal, but 2.000 may be thousands.
    found = readings(cell)
    if not found:
        raise ValueError(f"{shown(cell)} is not a number. Give one such as 12.5, with no unit.")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if mark and mark in cell:
        return found[mark]
    raise ValueError(
        f"{shown(cell)} may be {min(found.values()):g} or {max(found.values()):g}. "
        "Write it with no mark for thousands, or with more or fewer than three decimals."
    )


def label(cell: str) -> str:
    """Return a step's name in a form that is the same for 7, 007 and 7.0."""
    whole = _WHOLE.fullmatch(cell) if len(cell) < 20 else None
    return whole[1] if whole else cell


@functools.lru_cache(maxsize=16)
def date(cell: str) -> datetime:
    """Return a date, which has its month first, or else its year."""
    fix = "Write it month first, as 02/23/18 20:07:47, or as 2018-02-23 20:07:47."
    if not (match := _DATE.fullmatch(cell)):
        raise ValueError(f"{shown(cell)} is not a date. {fix}")
    a, mark, b, c, hours, minutes, seconds, fraction, half = match.groups("")
    if len(a) == 4:
        year, month, day = int(a), int(b), int(c)
    else:
        month, day, year = int(a), int(b), int(c)
        if len(c) <= 2:
            year += 2000 if year < 69 else 1900
        if mark == "." and month > 12:
            month, day = day, month
        elif mark == "." and month != day and day <= 12:
            # A spreadsheet that writes dots may have taken the month for the day as it read.
            raise ValueError(f"{shown(cell)} may have its day or its month first. {fix}")
    hour = int(hours or 0)
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half.upper() == "PM")
    clock = hour, int(minutes or 0), int(seconds or 0), int(fraction.ljust(6, "0"))
    try:
        return datetime(year, month, day, *clock)
    except ValueError:
        raise ValueError(f"{shown(cell)} is not a date. {fix}") from None
