"""Where the header of some measured times is, and which column has them."""

import difflib
import re
from itertools import filterfalse, pairwise

from parsim.errors import Fault
from parsim.job.sheet.numbers import FAILED, is_number
from parsim.job.sheet.rows import HEAD_ROWS, Row, Sheet, folded
from parsim.job.sheet.times import is_time, split_heading, unit_in
from parsim.words import shown

_MISSING = re.compile(rf"(?i:[-+]?(nan|inf|infinity)|n/?a|null|none|[-?])|{FAILED.pattern}")
_ODD_UNIT = re.compile(r"[\d.,]+ ?(m|%)")


def find_column(sheet: Sheet, head: list[Row], column: str | None) -> tuple[Row, int]:
    """Return the header, which is line 0 with no cells in a file without one, and an index."""
    return _only(sheet, head) if column is None else _named(sheet, head, column)


def is_comment(cells: list[str]) -> bool:
    """Tell a comment from a spreadsheet's error."""
    return cells[0].startswith("#") and not _MISSING.fullmatch(cells[0])


def plain(heading: str) -> str:
    """Return a heading as it is compared. NumPy writes a header as a comment."""
    return folded(heading).lstrip("# ")


def places(cells: list[str], column: str) -> list[int]:
    """Return where a row has a heading, whose unit may be left out."""
    wanted = plain(column)
    near = [(i, cell) for i, cell in enumerate(cells) if cell and wanted in plain(cell)]
    exact = [i for i, cell in near if plain(cell) == wanted]
    return exact or [i for i, cell in near if plain(split_heading(cell)[0]) == wanted]


def _is_value(cell: str) -> bool:
    return is_time(cell) or bool(_ODD_UNIT.fullmatch(cell))


def _header(head: list[Row]) -> Row:
    """Find the row of words that the values follow."""

    def has_values(cells: list[str]) -> bool:
        return any(_is_value(cell) or _MISSING.fullmatch(cell) for cell in cells)

    rows = [row for row in head if not is_comment(row[1])]
    for candidates in (rows, head):
        for (line, cells), (_, below) in pairwise(candidates):
            if has_values(cells):
                if all(_is_value(cell) for cell in cells if cell):
                    break
            elif has_values(below) and 2 * sum(map(bool, cells)) > sum(map(bool, below)):
                above = [row for row in candidates if row[0] == line - 1]
                if above and _is_second_line(above[0][1], cells):
                    return above[0]
                return line, cells
    first = (rows or head)[0]
    return (0, []) if has_values(first[1]) else first


def _is_second_line(above: list[str], cells: list[str]) -> bool:
    """Tell whether a row of words is below the header, as units or "about 12" may be."""
    if len(cells) == len(above) == 1 and re.search(r"\d", cells[0]):
        return True
    pairs = [(top, cell) for top, cell in zip(above, cells, strict=False) if cell]
    return len(above) >= len(cells) and all(top and unit_in(cell) for top, cell in pairs)


def _choices(headings: list[str]) -> str:
    names = [shown(heading) for heading in headings if heading]
    count = max(n for n in range(len(names) + 1) if len(", ".join(names[:n])) <= 100)
    more = f" and {len(names) - count:,} more" if count < len(names) else ""
    return ", ".join(names[:count]) + more


def _check_upright(sheet: Sheet, head: list[Row]) -> None:
    """Refuse a time study that has a name and then its times in each row."""
    if head and all(not _is_value(row[0]) and sum(map(is_time, row)) > 2 for _, row in head):
        raise Fault(
            sheet.key,
            f"{sheet.name} seems to have each station's times along a row. Give each a column, "
            "with its name on top: copy the table, and paste it transposed.",
        )


def _only(sheet: Sheet, head: list[Row]) -> tuple[Row, int]:
    """Find the header, and the one column that can hold the times."""
    start, headings = header = _header(head)
    body = [cells for line, cells in head if line > start]
    body = list(filterfalse(is_comment, body)) or body
    numeric = {i for cells in body for i, cell in enumerate(cells) if is_time(cell)}
    filled = {i for i, heading in enumerate(headings) if heading}
    options = numeric or filled or {0}
    if len(options) == 1:
        return header, min(options)
    if not filled:
        _check_upright(sheet, head)
    names = _choices([headings[i] for i in sorted(options & filled)[:HEAD_ROWS]])
    fix = f"Add column= with one of: {names}." if names else "Add a header row, and give column=."
    cause = "several columns" if numeric else "no column"
    raise Fault(sheet.key, f"{sheet.name} has {cause} of numbers. {fix}")


def _named(sheet: Sheet, head: list[Row], column: str) -> tuple[Row, int]:
    """Find the header that has a column. A title above it may use the same word."""
    found, (start, headings) = list[int](), _header(head)
    header: Row | None = None
    for line, cells in head:
        if header and (is_number(column) or any(map(is_time, cells[found[0] :][:1]))):
            break
        if not (header and line > start and is_comment(cells)) and (own := places(cells, column)):
            header, found = (line, cells), own
    if header is None or (found == [0] and not headings):
        _check_upright(sheet, head)
    if header is None:
        known = {plain(heading): heading for heading in headings[:HEAD_ROWS] if heading}
        close = difflib.get_close_matches(plain(column)[:100], known, n=1, cutoff=0.65)
        if close:
            fix = f"Did you mean {shown(known[close[0]])}?"
        elif known:
            fix = f"Choose from: {_choices(list(known.values()))}."
        else:
            fix = "It has no header row. Add one, or leave out column=."
        raise Fault(sheet.key, f"{sheet.name} has no column {shown(column)}. {fix}")
    first, *others = found
    if others:
        both = f"columns {sheet.column(first)} and {sheet.column(others[0])}"
        raise sheet.fault(header[0], f"{both} are both headed {shown(column)}. Rename one.")
    return header, first
