"""The unit of time that a heading, a title or a cell names."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from parsim.core.units import unit_named
from parsim.core.words import shown
from parsim.sheets.sheet import folded

CLOCKS = {"m:ss": "minute", "h:mm": "hour", "h:mm:ss": None}
"""How a heading may say that its cells are written, with the unit of the first of two parts."""
_FOREIGN = {
    **dict.fromkeys(("sekunden", "secondes", "segundos", "seg"), "second"),
    **dict.fromkeys(("minuten", "minutos"), "minute"),
    **dict.fromkeys(("stunden", "heures", "horas"), "hour"),
    **dict.fromkeys(("tage", "tagen", "jours", "días"), "day"),
}
_EACH = r"(?: ?(?:/|per |pro ) ?(?:part|piece|pc|unit|job|item|cycle|stk|stück|teil)s?\.?)?"
_UNIT = re.compile(rf"[(\[]? ?(?:in )?([^\W\d_]+|[hms:]+)\.?{_EACH} ?[)\]]?")
_BRACKETED = re.compile(r"[(\[](?!\s*\d+\s*[)\]])([^()\[\]]*)[)\]]")
_NO_UNIT = re.compile(r"(?i)mt[bt][fr]|ct|mean|avg\.?|average|per (?:part|piece|unit|job)")
"""What a heading of times may have in brackets, beside its unit."""
_LAST_WORD = re.compile(
    r"(.+?)((?i:[ _](?:in|per|pro)[ _])| ?[,/] ?|[ _-]+|(?<=[a-z])(?=[A-Z]))"
    rf"((?:(?:(?![a-z][A-Z])[^\W\d_])+\.?|[hms:]+)(?i:{_EACH}))"
)
_DURATION = re.compile(r"time|dur|zeit|dauer|temps|tiempo|mt[bt][fr]|\b(?:c?t|sd|dev)\b")
_ALSO_WORDS = ("s", "h", "d", "y", "us", "second", "day", "week", "year")
"""These are units only after a word for a time. "Machine H" and "drill day" may be names."""
_UNKNOWN_UNITS = ("m", "std", "mo", "month", "months", "shifts", "cmin", "tmu", "ns")
_NAMED = re.compile(
    r"(?:\bin |[(\[]|\b(?:units?:?|times?:) )(?!(?:day|week|year|second)\b)(?=(\w+))"
)
_LONGEST = 200


class Heading(NamedTuple):
    """A heading, taken apart."""

    name: str
    unit: str | None = None
    """A key of `SECONDS`, or of `CLOCKS`."""
    unclear: str = ""
    """Why a bare number below it may not be in that unit, or without one in the job's."""


def unit_in(text: str) -> str | None:
    """Return the unit that a text such as "[s]" or "min/part" is, or a form such as "m:ss"."""
    if len(text) > _LONGEST or not (found := _UNIT.fullmatch(folded(text))):
        return None
    clock = found[1][1:] if found[1].startswith(("hh:", "mm:")) else found[1]
    return clock if clock in CLOCKS else _FOREIGN.get(found[1]) or unit_named(found[1])


def split_heading(heading: str) -> Heading:
    """Find a heading's unit: in brackets, or as its last word. Anything like one is `unclear`."""
    text = unicodedata.normalize("NFKC", heading[:_LONGEST])
    name, brackets = " ".join(_BRACKETED.sub(" ", text).split()), _BRACKETED.findall(text)
    units = [*dict.fromkeys(filter(None, map(unit_in, brackets)))]
    odd = [text for text in brackets if not unit_in(text) and not _NO_UNIT.fullmatch(text)]
    if len(units) == 1 and not odd:
        return Heading(name, units[0])
    if (
        not units
        and not odd
        and (last := _LAST_WORD.fullmatch(name))
        and (unit := unit_in(last[3]))
    ):
        rest, link = folded(last[1]), folded(last[2]).strip("_-")
        if link in ("per", "pro") or (link == "/" and not _DURATION.search(rest)):
            return Heading(name, unclear="is headed as rates, and not as times")
        timed = re.search(f"{_DURATION.pattern}|service|repair|arrivals|transport", rest)
        if link or timed or folded(last[3]) not in _ALSO_WORDS:
            return Heading(last[1], unit)
    if not units and not odd and folded(name) not in ("min", "d", "y") and unit_in(name):
        return Heading(name, unit_in(name))
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))
    odd += [word for word in words if len(word) > 2 and unit_in(word) and word != "second"]
    odd += [word for word in words[1:][-1:] if folded(word) in ("s", "h", *_UNKNOWN_UNITS)]
    if odd and re.fullmatch(r"(?i)cycles|parts|pcs|pieces|shots|strokes", odd[0]):
        return Heading(name, unclear="counts cycles, which have to be multiplied by the cycle time")
    unclear = f"{shown(odd[0])} may be a unit that is not known" if odd else ""
    return Heading(name, None, "has two units" if units[1:] else unclear)


def other_unit(rows: Iterable[list[str]], unit: str) -> str | None:
    """Return another unit that a title or a footnote names, as "All times in seconds" does."""
    texts = (folded(" ".join(cells)[: 5 * _LONGEST]) for cells in rows)
    words = (word for text in texts for word in _NAMED.findall(text))
    return next((named for named in map(unit_in, words) if named not in (None, unit)), None)


def may_end_in_unit(heading: str) -> bool:
    """Tell whether a heading in any language ends as "time, min" and "time in minutes" do."""
    return bool(re.search(r"(?:[,/]| (?:in|en|em) ) ?[^\W\d_]+\.?\Z", folded(heading)))
