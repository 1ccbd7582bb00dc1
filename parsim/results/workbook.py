"""Tables as the sheets of an XLSX workbook."""

import contextlib
import io
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow as pa
import pyarrow.compute as pc
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from parsim.errors import InputError, no_temporary_room
from parsim.results.export import FORMULA, batches, is_number, texts

MOST_ROWS, MOST_COLUMNS, LONGEST_CELL = 2**20, 2**14, 2**15 - 1
"""Excel's limits. The header is one of the rows."""
_EXACT = 2**53
"""A cell's number is a double, which holds every whole number up to this."""
_NARROWEST, _WIDEST = 12, 80
_SAMPLED_ROWS = 200


def check(tables: Mapping[str, pa.Table]) -> None:
    """Refuse tables that Excel cannot hold whole."""
    for name, table in tables.items():
        for size, most, what in _sizes(table):
            if size > most:
                others = ", and the other tables one at a time" if len(tables) > 1 else ""
                raise InputError(
                    f"The table {name} has {size:,} {what}, and Excel holds at most {most:,}. "
                    f"Write it as CSV or JSON, with --table {name}{others}."
                )


def to_xlsx(tables: Mapping[str, pa.Table]) -> bytes:
    """Return a workbook with a sheet for each of some checked tables. No cell is a formula."""
    book, file = Workbook(write_only=True), io.BytesIO()
    folder = tempfile.gettempdir()
    try:
        with _own_temporary_folder(), ZipFile(file, "w", ZIP_DEFLATED) as archive:
            try:
                for name, table in tables.items():
                    _fill(book.create_sheet(name), table)
                ExcelWriter(book, archive).save()
            except OSError:
                _abandon(book)
                raise
    except OSError as error:
        raise no_temporary_room(folder, error) from None
    return file.getvalue()


def _abandon(book: Any) -> None:
    """Close the sheets' files now, or each prints a traceback when it is collected."""
    for sheet in book.worksheets:
        with contextlib.suppress(Exception):
            sheet.close()


def _sizes(table: pa.Table) -> Iterator[tuple[int, int, str]]:
    """Yield each size that Excel limits, with the limit and what it counts."""
    yield table.num_rows, MOST_ROWS - 1, "rows"
    yield table.num_columns, MOST_COLUMNS, "columns"
    yield _longest(_header(table)), LONGEST_CELL, "characters in a heading"
    for batch in batches(table):
        for name, column in zip(table.column_names, batch.columns, strict=True):
            if not is_number(column):
                yield _longest(column), LONGEST_CELL, f"characters in a cell of {name[:60]!r}"


def _header(table: pa.Table) -> pa.Array:
    return pa.array(table.column_names, pa.string())


def _longest(column: pa.Array) -> int:
    """Return the longest cell's length. Excel counts a character beyond U+FFFF as two."""
    cells = _stored(column)
    lengths = pc.add(pc.utf8_length(cells), pc.count_substring_regex(cells, r"[^\x00-\x{FFFF}]"))
    return pc.max(lengths).as_py() or 0


def _stored(column: pa.Array) -> pa.Array:
    """Return the cells' text to store. Excel would read _x0041_ as A, so its _ is escaped."""
    return pc.replace_substring_regex(texts(column), "_(x[[:xdigit:]]{4})", r"_x005F_\1")


def _fill(sheet: Any, table: pa.Table) -> None:
    sheet.freeze_panes = "A2"
    head = table.slice(0, _SAMPLED_ROWS)
    for number, (name, column) in enumerate(zip(head.column_names, head.columns, strict=True), 1):
        longest = max(len(name), 0 if is_number(column) else _longest(column.combine_chunks()))
        width = min(max(longest + 2, _NARROWEST), _WIDEST)
        sheet.column_dimensions[get_column_letter(number)].width = width
    header, bold = _cells(sheet, _header(table)), Font(bold=True)
    for cell in header:
        cell.font = bold
    sheet.append(header)
    for batch in batches(table):
        for row in zip(*(_cells(sheet, column) for column in batch.columns), strict=True):
            sheet.append(row)


def _cells(sheet: Any, column: pa.Array) -> list[Any]:
    """Return a column's cells, each with its text and its type set outright.

    Left to itself, openpyxl rounds a float to 16 digits, drops inf, and makes =1+1 a formula.
    """
    if pa.types.is_boolean(column.type):
        return list(column.to_pylist())
    stored = _stored(column)
    if pa.types.is_floating(column.type):
        numeric = pc.is_finite(column).to_pylist()
    elif pa.types.is_integer(column.type):
        numeric = [abs(value or 0) <= _EXACT for value in column.to_pylist()]
    else:
        numeric = [False] * len(column)
    risky = pc.match_substring_regex(stored, FORMULA).to_pylist()
    cells = []
    for text, number, formula in zip(stored.to_pylist(), numeric, risky, strict=True):
        cell = None
        if text is not None:
            cell = WriteOnlyCell(sheet, text)
            cell.data_type = "n" if number else "s"
            if formula and not number:
                cell.quotePrefix = True  # It then stays text even when it is edited.
        cells.append(cell)
    return cells


@contextlib.contextmanager
def _own_temporary_folder() -> Iterator[None]:
    """Give openpyxl a folder that is removed. It would leave its sheets behind after Ctrl-C."""
    before = tempfile.tempdir
    with tempfile.TemporaryDirectory(prefix="parsim-sheets-") as folder:
        tempfile.tempdir = folder
        try:
            yield
        finally:
            tempfile.tempdir = before
