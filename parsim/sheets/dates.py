"""Dates in cells. They have their month first, or else their year."""

import functools
import re
from datetime import datetime

from dateutil import parser

from parsim.sheets.numbers import Unclear

_DATE = re.compile(
    r"((\d{1,4})([-/.])\d\d?\3\d{1,4})(?:(?: +|T)(\d\d?:\d\d[\d:.,]{0,20} *(?i:[AP]M)?))?"
)
_FIX = "Write it month first, as 02/23/18 20:07:47, or as 2018-02-23 20:07:47."
_parsed = functools.lru_cache(2**17)(parser.parse)
"""Parsing is slow, and a long list has far fewer days and times of day than dates."""


def date_in(cell: str) -> datetime:
    """Return the date that a cell is. Raises `Unclear`."""
    try:
        if not (found := _DATE.fullmatch(cell)):
            raise ValueError(cell)
        day, first, mark, clock = found.groups("0:00")
        date = datetime.combine(_parsed(day).date(), _parsed(clock).time())
    except (ValueError, OverflowError):
        raise Unclear(f"is not a date. {_FIX}") from None
    if len(first) < 4 and mark == "." and date.day != date.month and date.day <= 12:
        # A spreadsheet that writes dots may have taken the month for the day as it read.
        raise Unclear(f"may have its day or its month first. {_FIX}")
    if len(first) < 4 and int(first) != (date.day if mark == "." else date.month):
        raise Unclear(f"is not a date. {_FIX}")
    return date
