"""Where a sheet's header is. It may take two rows."""

import re
from collections.abc import Callable
from itertools import pairwise, zip_longest
from typing import NamedTuple

from parsim.sheets.numbers import NOTHING, is_number, is_value
from parsim.sheets.sheet import Row
from parsim.sheets.units import unit_in

_STAND_IN = re.compile(rf"{NOTHING.pattern}|null|(?:about|approx|ca|over|under)\.? ?\d.*")


class Header(NamedTuple):
    """Its first and last rows, and a heading for each column. A sheet without one has rows 0."""

    start: int
    end: int
    headings: list[str]


def find_header(head: list[Row], known: Callable[[str], bool]) -> Header:
    """Take the first row with the most `known` headings, or else the words above the values."""

    def count(cells: list[str]) -> int:
        return sum(map(known, filter(None, cells)))

    def merit(row: Row) -> tuple[int, int, bool]:
        cells = row[1]
        return count(cells), _filled(cells) if _is_words(cells) else 0, "(" in "".join(cells)

    row, cells = max(head, key=merit)
    plain = [(r, c) for r, c in head if c[0][:1] != "#" and not _has_unit(c)]
    other_row, other = _above_values(plain) or _above_values(head) or (0, [])
    is_title = count(cells) == 1 and other_row > row and len(other) > len(cells)
    if is_title or (not count(cells) and (other or not _is_words(head[0][1]))):
        row, cells = other_row, other
    for (first, top), (last, below) in pairwise(head):
        if row in (first, last) and count(top) and _spans(top, below):
            joined = _joined(top, below)
            if row == first or count(joined) >= count(cells):
                return Header(first, last, joined)
    return Header(row, row, cells)


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _is_words(cells: list[str]) -> bool:
    return not any(map(is_value, cells))


def _has_unit(cells: list[str]) -> bool:
    return _is_words(cells) and any(map(unit_in, cells))


def _above_values(head: list[Row]) -> Row | None:
    """Return the first row of words that a row of values follows, if it is wide enough."""
    for (row, cells), (_, below) in pairwise(head):
        if all(map(is_value, filter(None, cells))):
            return None
        width = 1 if is_number(",".join(below)) and len(cells) == 1 else _filled(below)
        # A cell such as "n/a" or "about 12" stands where a value was meant.
        stands_in = width == _filled(cells) and any(map(_STAND_IN.fullmatch, filter(None, below)))
        if _is_words(cells) and (stands_in or not _is_words(below)) and 2 * _filled(cells) > width:
            return row, cells
    return None


def _spans(top: list[str], below: list[str]) -> bool:
    """Tell whether a heading of the `top` row stands over several of those `below`."""
    pairs = pairwise(zip_longest(top, below, fillvalue=""))
    spanning = any(a and b and under and not over for (a, b), (over, under) in pairs)
    # A variant such as 1.6L looks like a value, but its row has no name.
    words = _is_words(below) or not (below[0] or any(map(is_number, below)))
    return spanning and words and _is_words(top)


def _joined(top: list[str], below: list[str]) -> list[str]:
    joined, group = [], ""
    for over, under in zip_longest(top, below, fillvalue=""):
        group = over or (group if under else "")
        joined.append(group if group == under else f"{group} {under}".strip())
    return joined
