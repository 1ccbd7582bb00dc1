"""Where a station table's header is, which columns are read, and which rows are stations."""

import re
from itertools import pairwise, zip_longest
from pathlib import Path

from parsim.errors import Fault
from parsim.job import limits
from parsim.job.sheet.rows import COMMENT, SUMMARY, Row, Sheet, folded
from parsim.job.sheet.text import HEADER_ROWS
from parsim.job.sheet.times import with_units_row
from parsim.job.stations import headings
from parsim.job.stations.columns import choose_columns
from parsim.job.stations.header import find_header
from parsim.job.stations.rows import TOTAL, check_last, check_steps
from parsim.job.stations.table import NOTHING, Table, is_value
from parsim.words import shown

COLUMNS, CELLS = 16_384, 5_000_000
_SPARE_ROWS = 1000
_SUMMARY = re.compile(
    rf"(?i)(?:line )?(?:(?:grand |sub-? ?)?totals?\b.*|{SUMMARY}|min(?:imum)?|max(?:imum)?"
    r"|(?:notes?|remarks?|comments?|updated|legend)\b.*|source:.*|efficiency|oee"
    r"|bottleneck|takt|work content)(?: (?:cycle )?time)?(?: ?[(\[].*)?[ :.]*"
)
_ALSO_STEPS = re.compile(r"(?i)count|remark|total (?!.*(?:time|line|\bct\b|\bwip\b))[^(\[]+")
"""Labels of a summary that may also name a station."""
_LONGEST_NAME = 30
"""A longer text below the stations is a remark."""


def fits(sheet: Sheet) -> bool:
    """Tell whether a workbook's sheet looks like a station table."""
    for _, cells in sheet.head(HEADER_ROWS):
        keys = {found.key for cell in cells if (found := headings.meaning(cell))}
        if len(keys) > 1 and "service" in keys:
            return True
    return False


def read_layout(sheet: Sheet, folder: Path, notes: list[str]) -> Table:
    """Find the header, the columns and the stations' rows."""
    if not (head := sheet.head(HEADER_ROWS)):
        raise Fault(sheet.key, f"{sheet.name} is empty. Give it a header, and a row per station.")
    if max(len(cells) for _, cells in head) > COLUMNS:
        raise _too_large(sheet, COLUMNS, "columns")
    start, (line, cells) = find_header(sheet, head)
    table = Table(sheet, folder, line, [" ".join(cell.split()) for cell in cells], notes)
    table.titles = sheet.titles(start, notes)
    known = {
        i: found.key for i, cell in enumerate(table.headings) if (found := headings.meaning(cell))
    }
    notes += sheet.unmerge(line, known)
    rows = _body(table, cells)
    if rows and (joined := with_units_row(table.headings, known, rows[0][1])):
        table.headings = joined
        del rows[0]
    _find_stations(table, rows, known)
    _check_widths(table)
    choose_columns(table)
    check_steps(table)
    check_last(table)
    _check_foot(table)
    return table


def _body(table: Table, header: list[str]) -> list[Row]:
    """Return the rows below the header, each at least as wide, without comments and repeats."""
    sheet, rows, skipped = table.sheet, list[Row](), list[int]()
    same = [folded(cell) for cell in header if cell]
    for line, cells in sheet.rows():
        if line <= table.header:
            continue
        if len(rows) + len(skipped) > limits.STATIONS + _SPARE_ROWS:
            raise _too_large(sheet, limits.STATIONS, "stations")
        if (len(rows) + len(skipped)) * len(header) > CELLS:
            raise _too_large(sheet, CELLS, "cells")
        repeated = [folded(cell) for cell in cells if cell] == same
        if repeated and rows and (rows[-1][0] < line - 1 or not any(map(is_value, rows[-1][1]))):
            raise sheet.fault(
                line,
                "a second table starts here. Give each line a sheet of its own. If it is the same "
                "line, delete this header and any title above it.",
            )
        if repeated or _is_comment(sheet, line, cells):
            skipped.append(line)
            continue
        if any(re.match(r"\w+\(\s*\w+\s*=[^)]*\Z", cell) for cell in cells):
            cells = sheet.rejoined(cells)
        rows.append((line, cells + [""] * (len(header) - len(cells))))
    if skipped:
        table.note(f"skipped a comment or a repeated header in {sheet.at_each(skipped)}.")
    return rows


def _too_large(sheet: Sheet, limit: int, what: str) -> Fault:
    fix = "Check that it is the station table, and delete what is not needed."
    return Fault(sheet.key, f"{sheet.name} is over the limit of {limit:,} {what}. {fix}")


def _is_comment(sheet: Sheet, line: int, cells: list[str]) -> bool:
    """A station may be called "# 1" or "# 2 Press"."""
    first, *others = filter(None, cells)
    if not COMMENT.match(first) or re.fullmatch(r"# ?\d+", first):
        return False
    valued = any(map(is_value, others))
    if valued and not re.match(r"# ?\d", first):
        raise sheet.fault(
            line,
            f"{shown(first)} may be a comment, or a station. Delete the row, or remove the #.",
        )
    return not valued


def _find_stations(table: Table, rows: list[Row], known: dict[int, str]) -> None:
    """Set apart the totals and remarks at the foot."""
    named = [i for i, key in known.items() if key == "stations"]
    valued = [i for i in known if i not in named]

    def filled(cells: list[str]) -> int:
        return sum(is_value(cells[i]) for i in valued)

    def label(cells: list[str]) -> str:
        own = [cells[i] for i in named if cells[i]] or [next(filter(None, cells), "")]
        return next((cell for cell in own if _SUMMARY.fullmatch(" ".join(cell[:100].split()))), "")

    count = next((i for i, (_, cells) in enumerate(rows) if label(cells)), len(rows))
    # Below a plain total, a row with one value is a figure such as the length of a shift.
    spare = len(valued) > 1 and any(TOTAL.match(label(cells)) for _, cells in rows[count:][:1])
    if any(filled(cells) > spare and not label(cells) for _, cells in rows[count:]):
        raise table.sheet.fault(
            rows[count][0],
            f"the row marked {shown(label(rows[count][1]))} may be a summary or a remark, but is "
            "not below the stations. Delete the row, or reword it if it is a station.",
        )
    while count and valued and not filled(rows[count - 1][1]):
        count -= 1
    if count > limits.STATIONS:
        raise _too_large(table.sheet, limits.STATIONS, "stations")
    table.rows, table.remarks = rows[:count], rows[count:]
    if not table.rows:
        raise table.sheet.fault(table.header, "no station is below the header. Add a row for each.")
    if table.remarks:
        first = shown(next(filter(None, table.remarks[0][1]), ""))
        lines = table.sheet.at_each([line for line, _ in table.remarks])
        table.note(f"skipped {lines} below the stations, from {first}.")


def _check_foot(table: Table) -> None:
    """The row just below the stations may be one, with no time or with a name such as Count."""
    if not table.remarks or table.remarks[0][0] != table.rows[-1][0] + 1:
        return
    if "service" not in table.columns and table.skipped:  # The times may be in one of those.
        return
    line, cells = table.remarks[0]
    name = " ".join(next(filter(None, cells), "").split())
    if "stations" in table.columns:
        name = " ".join(cells[table.columns["stations"].at].split())
    if _SUMMARY.fullmatch(name[:100]) and not _ALSO_STEPS.fullmatch(name[:100]):
        return
    if not 0 < len(name) <= _LONGEST_NAME or ":" in name:
        return
    doubt = (
        "may be a station. If it is one, give it a process time, and a name that is not that of a "
        "total. Else put an empty row above it."
    )
    buffer = table.columns.get("buffer")
    after = buffer and buffer.meaning.side != "before"
    if not (after and NOTHING.fullmatch(table.cell("buffer", -1))) or sum(map(bool, cells)) > 1:
        raise table.sheet.fault(line, f"{shown(name)} {doubt}")
    table.warn(f"{shown(name)} in {table.sheet.at(line)} is not read, but {doubt}")


def _check_widths(table: Table) -> None:
    """Refuse a row that a stray separator has shifted. A remark beside the table does no harm."""
    sheet, width = table.sheet, len(table.headings)
    regular = any(len(cells) == width for _, cells in table.rows)
    beside = []
    for line, cells in table.rows:
        halves = sheet.separator == "," and any(
            a.isdigit() and b.isdigit() for a, b in pairwise(cells)
        )
        if (sheet.separator and any(cells[width:])) or (halves and regular and cells[width:]):
            raise sheet.unheaded(line)
        if any(cell and not heading for heading, cell in zip_longest(table.headings, cells)):
            beside.append(line)
    if beside:
        table.note(f"skipped the cells without a heading in {sheet.at_each(beside)}.")
