"""The cells of a workbook's sheet, as text.

openpyxl's read-only sheets drop hidden rows' flags, merged cells, and either a formula or its
value, and they trust the stated dimensions. So this uses the parser beneath them, which is private.
"""

import bisect
import datetime
import hashlib
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from parsim.errors import Fault
from parsim.job.sheet.numbers import UNSAVED, Exact
from parsim.job.sheet.rows import Row, Sheet, letters
from parsim.job.sheet.text import PLAIN

CELLS = 20_000_000
"""With the empty ones to the left of others."""
_LAST_ROW = 2**20
_LITERAL = re.compile(r'"[^"]*"|\\.|_.|\[(?![hms]+\])[^\]]*\]')
"""The parts of a number format that do not change the number."""
_ESCAPE = re.compile(r"_x000[9AD]_")


@dataclass(frozen=True, kw_only=True)
class Worksheet(Sheet):
    """Its cells start at the first column that has any."""

    title: str
    cells: list[Row]
    margin: int
    """The empty columns before that."""
    hidden: list[int]
    merged: list[tuple[int, int, int]]
    """The column, the first row and the last row of each cell that is merged downwards."""

    def rows(self) -> Iterator[Row]:
        return ((line, [*cells]) for line, cells in self.cells)

    def column(self, index: int) -> str:
        return letters(self.margin + index)

    def digest(self) -> str:
        return hashlib.sha256(ascii(self.cells).encode()).hexdigest()

    def most_rows(self) -> int:
        return len(self.cells)

    def notes(self) -> list[str]:
        """Return what a look at the sheet would not show."""
        if not self.hidden:
            return []
        return [f"{self.name}: read the hidden {self.at_each(self.hidden)} like the others."]

    def unmerge(self, header: int, columns: Collection[int]) -> list[str]:
        lines, places, done = [line for line, _ in self.cells], [], (-1, 0)
        for index, first, last in sorted(self.merged):
            if index not in columns or first <= header or (index, first) <= done:
                continue
            done = index, last
            rows = self.cells[bisect.bisect_left(lines, first) : bisect.bisect_right(lines, last)]
            if len(rows) > 1 and rows[0][0] == first and any(top := rows[0][1][index : index + 1]):
                for _, cells in rows[1:]:
                    cells += [""] * (index + 1 - len(cells))
                    cells[index] = top[0]
                places.append(f"{self.column(index)}{first}")
        if not places:
            return []
        more = f" and {len(places) - 1:,} more" * (len(places) > 1)
        return [f"{self.name}: took the merged cell {places[0]}{more} for each row that it spans."]


def read_worksheet(key: str, name: str, tab: Any) -> Worksheet:
    """Read one of openpyxl's read-only sheets."""
    rows, spanned, formats = dict[int, list[str]](), 0, dict[int, str]()
    with tab._get_source() as source:
        parser = _parser(tab, source)
        for line, cells in parser.parse():
            if not 0 < line <= _LAST_ROW:
                raise ValueError(f"A workbook has no row {line}.")
            for cell in cells:
                if cell["value"] is None:
                    continue
                if (style := cell["style_id"]) not in formats:
                    formats[style] = _format(tab, style)
                if text := _text(cell["value"], formats[style]):
                    row = rows.setdefault(line, [])
                    spanned += (more := max(0, cell["column"] - len(row)))
                    row += [""] * more
                    row[cell["column"] - 1] = text
            if spanned > CELLS:
                fix = "Delete the cells to the right of the table, or save it as CSV."
                raise Fault(key, f"{name} is over the limit of {CELLS:,} cells. {fix}")
    margin = min((next(i for i, text in enumerate(r) if text) for r in rows.values()), default=0)
    flags = {int(line): row.get("hidden") for line, row in parser.row_dimensions.items()}
    merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
    return Worksheet(
        *(key, name, b"", "", True),
        title=tab.title,
        cells=[(line, rows[line][margin:]) for line in sorted(rows)],
        margin=margin,
        hidden=[line for line in sorted(rows) if flags.get(line) in ("1", "true")],
        merged=[(m.min_col - 1 - margin, m.min_row, m.max_row) for m in merged],
    )


def _parser(tab: Any, source: Any) -> Any:
    book = tab.parent
    parser = WorkSheetParser(
        source,
        tab._shared_strings,
        data_only=True,
        epoch=book.epoch,
        date_formats=book._date_formats,
        timedelta_formats={s for s in book._date_formats if _is_clock(_format(tab, s))},
    )
    parse_cell = parser.parse_cell

    def checked(element: Any) -> Any:
        cell = parse_cell(element)
        # A formula whose value is an empty text has the type "str".
        if cell["value"] is None and cell["data_type"] != "str":
            cell["value"] = None if element.find(FORMULA_TAG) is None else UNSAVED
        return cell

    parser.parse_cell = checked
    return parser


def _format(tab: Any, style: int) -> str:
    try:
        given = ReadOnlyCell(tab, 1, 1, None, style_id=style or 0).number_format
    except IndexError:  # Some programs write no styles.
        return ""
    return _LITERAL.sub("", given.partition(";")[0]).lower()


def _is_clock(form: str) -> bool:
    """Such a cell may hold more than a day, and show only the rest."""
    return bool(re.search(r"[hs]|\[m", form)) and not re.search("y|d.*m.*h|m.*d", form)


def _text(value: Any, form: str) -> str:
    """Return a value much as a spreadsheet shows it, with all its 15 digits."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if "%" in form:
            return f"{100 * value:.15g}%"
        return Exact(value if isinstance(value, int) and abs(value) < 2**64 else f"{value:.15g}")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return _clock(value, form)
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    return _ESCAPE.sub(" ", value).translate(PLAIN).strip()


def _clock(time: datetime.timedelta, form: str) -> str:
    """A spreadsheet takes 1:30 for hours and minutes, whatever was meant. It stays as typed."""
    minutes, rest = divmod(abs(time), datetime.timedelta(minutes=1))
    text = f"{'-' * (time.days < 0)}{minutes // 60}:{minutes % 60:02}"
    if rest or "s" in form or "h" not in form:
        text += f":{rest.total_seconds():09.6f}".rstrip("0").rstrip(".")
    return text
