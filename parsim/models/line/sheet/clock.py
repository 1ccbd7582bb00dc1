"""Times of day, spans of them, and days of the week, as a table of shifts has them."""

import re

from parsim.sheets.numbers import Unclear, check_computed
from parsim.sheets.sheet import folded

DAY = 24 * 60
"""In minutes, as all times here are."""
WEEKDAYS = (
    "mo|mon|monday",
    "tu|tues?|tuesday",
    "we|wed|wednesday",
    "th|thu|thurs?|thursday",
    "fr|fri|friday",
    "sa|sat|saturday",
    "su|sun|sunday",
)
_NAMED_DAYS = {
    "weekdays?|m-f": range(5),
    "weekends?": range(5, 7),
    "daily|all|every day": range(7),
}
_TIME = re.compile(
    r"(?:(?:1899|1900|1904)-\d\d-\d\d[ t])?"  # A spreadsheet's day 0.
    r"(?:(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:\.\d+)?)?|[.,]00| ?h)?|(\d\d?)(\d\d))"
    r" ?(?:([ap])\.?m\.?)?"
)
_TO = re.compile(r" ?(?:[-\u2010-\u2015]|\bto\b) ?")
_AND = re.compile(r" ?(?:[;&+/\n]|,(?!00\b)|\band\b) ?")


def time_of_day(cell: str) -> int:
    """Return the minutes from midnight of a time such as 06:00, 0600 or 6 am."""
    check_computed(cell)
    if found := _TIME.fullmatch(folded(cell)):
        hour, minute = int(found[1] or found[4]), int(found[2] or found[5] or 0)
        if minute < 60 and hour <= (12 if found[6] else 47):
            hour = hour % 12 + 12 * (found[6] == "p") if found[6] else hour
            return (60 * hour + minute + round(int(found[3] or 0) / 60)) % DAY
    cause = "is not a time of day" if cell else "is empty"
    raise Unclear(f"{cause}. Write one as 06:00 or 6:00 PM, or format the cell as a time.")


def spans_in(cell: str) -> list[tuple[int, int]]:
    """Return the start and the end of each span in a cell such as "08:00-08:10, 10:30-11:00"."""
    check_computed(cell)
    pairs = [_TO.split(part) for part in _AND.split(folded(cell.replace("\n", ";")))]
    if any(len(pair) != 2 for pair in pairs):
        raise Unclear("does not say when it starts and ends. Write it as 10:30-11:00.")
    return [(time_of_day(start), time_of_day(end)) for start, end in pairs]


def days_in(cell: str) -> frozenset[int]:
    """Return the days in a cell such as "Mon-Fri", "Sat, Sun" or 6. Monday is 0."""
    check_computed(cell)
    text = folded(cell).replace(".", "")
    if found := re.fullmatch(r"([0-7])(?: days?)?", text):
        return frozenset(range(int(found[1])))
    for pattern, named in _NAMED_DAYS.items():
        if re.fullmatch(pattern, text):
            return frozenset(named)
    days = set[int]()
    for part in _AND.sub(" ", _TO.sub("-", text)).split() or [""]:
        first, _, last = part.partition("-")
        start, end = _weekday(first), _weekday(last or first)
        days |= {(start + n) % 7 for n in range((end - start) % 7 + 1)}
    return frozenset(days)


def _weekday(word: str) -> int:
    for day, pattern in enumerate(WEEKDAYS):
        if re.fullmatch(pattern, word):
            return day
    raise Unclear('does not give days of the week. Write them as "Mon-Fri", "Sat, Sun" or 5.')
