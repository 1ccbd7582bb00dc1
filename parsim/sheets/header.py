"""Where a sheet's header is. It may take two rows, and have a row of units below it."""

from collections.abc import Callable
from itertools import pairwise, zip_longest
from typing import NamedTuple

from parsim.sheets.numbers import DATE, NOTHING, is_number, is_value
from parsim.sheets.sheet import Row, Sheet
from parsim.sheets.units import split_heading, unit_in


class Header(NamedTuple):
    """A sheet's header, from its first row to its last. Those are 0 in a sheet without one."""

    start: int
    end: int
    cells: list[str]
    headings: list[str]
    """Each column's, with what the other rows add to its cell."""


def find_header(sheet: Sheet, known: Callable[[str], bool], timed: Callable[[str], bool]) -> Header:
    """Take the first row with the most `known` headings, or else the words above the values."""

    def count(cells: list[str]) -> int:
        return sum(known(cell) or known(cell.removeprefix("# ")) for cell in cells if cell)

    def merit(row: Row) -> tuple[int, int, bool]:
        return count(row[1]), _filled(row[1]) if _is_words(row[1]) else 0, "(" in "".join(row[1])

    head, widest = sheet.head, max(len(cells) for _, cells in sheet.head)
    start, cells = max(head, key=merit)
    plain = [(row, c) for row, c in head if c[0][:1] != "#" and not _has_units(c)]
    row, words = _above_values(plain) or _above_values(head) or (0, [])
    is_title = count(cells) == 1 and row > start and len(words) > len(cells)
    if is_title or (not count(cells) and (words or not _is_words(head[0][1]))):
        start, cells = row, words
    if not start:  # Lines such as 1,5 are then one column.
        single = sheet.separator == "," and all(is_number(",".join(c)) for _, c in head)
        return Header(0, 0, [], [""] * (1 if single else widest))
    end, headings = start, [*cells]
    for (first, top), (last, below) in pairwise(head):
        joined = _joined(top, below, known) if start in (first, last) and count(top) else []
        if joined and (start == first or count(joined) >= count(cells)):
            start, end, headings = first, last, joined
            break
    if not sheet.separator:  # A workbook's rows end at their last cell.
        headings += [""] * (widest - len(headings))
    numpy = headings[0].removeprefix("# ")  # NumPy writes a header as a comment.
    if known(numpy) and not known(headings[0]) and "#" not in "".join(headings[1:]):
        headings[0] = numpy
    row, below = next((row for row in head if row[0] > end), (0, []))
    units = [cell if timed(heading) else "" for heading, cell in zip(headings, below, strict=False)]
    if _is_words(below) and _has_units(units):
        end, headings = row, [*map(_with_unit, headings, units + [""] * len(headings))]
    return Header(start, end, cells, [" ".join(heading.split()) for heading in headings])


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _is_words(cells: list[str]) -> bool:
    return not any(map(is_value, cells))


def _has_units(cells: list[str]) -> bool:
    return _is_words(cells) and any(map(unit_in, cells))


def _with_unit(heading: str, cell: str) -> str:
    unit = cell.strip("()[]- ")
    return (
        f"{heading} ({unit})"
        if unit and unit_in(unit) != (split_heading(heading).unit or "")
        else heading
    )


def _above_values(head: list[Row]) -> Row | None:
    """Return the first row of words that a row of values follows, if it is wide enough."""
    for (row, cells), (_, below) in pairwise(head):
        if all(map(is_value, filter(None, cells))):
            return None
        width = 1 if is_number(",".join(below)) and len(cells) == 1 else _filled(below)
        stands_in = width == _filled(cells) and any(map(NOTHING.fullmatch, filter(None, below)))
        values = any(is_value(cell) and not DATE.fullmatch(cell) for cell in below)
        heads = _is_words(cells) and not cells[0].endswith(":") and 2 * _filled(cells) > width
        if heads and (stands_in or values):
            return row, cells
    return None


def _joined(top: list[str], below: list[str], known: Callable[[str], bool]) -> list[str]:
    """Return two rows as one, if a heading of the `top` stands over several of those `below`."""
    pairs, joined, group = [*zip_longest(top, below, fillvalue="")], [], ""
    spans = any(a and b and under and over in ("", a) for (a, b), (over, under) in pairwise(pairs))
    # A variant such as 1.6L looks like a value, but its row has no name.
    words = _is_words(below) or not (below[0] or any(map(is_number, below)))
    if not (spans and _is_words(top)):
        return []
    for over, under in pairs:
        group = over or (group if under else "")
        joined.append(group if group == under else f"{group} {under}")
    named = all(known(own) for own, (_, under) in zip(joined, pairs, strict=True) if under)
    return joined if words or (named and not below[0]) else []
