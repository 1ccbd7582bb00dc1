"""The examples' workbooks, which ship as text. In it, a line such as `[Mix]` starts a sheet.

A CSV file has each sheet's rows. Any other is of a blank workbook, with a line for each column:
its heading, `|`, and what goes in it.
"""

import csv
import datetime
import io
import re
import zipfile
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.writer.excel import ExcelWriter

from parsim.keys.values import number_in

_BOLD, _WRAPPED = Font(bold=True), Alignment(wrap_text=True, vertical="top")
_SHADED = PatternFill("solid", fgColor="DDE5F0")


def workbook(source: Path) -> bytes:
    """Return the XLSX file that a text describes."""
    book = Workbook()
    book.remove(book.active)
    _, *parts = re.split(r"(?m)^\[(.+)\]$", source.read_text(encoding="utf-8"))
    sheets = {t: text.strip().splitlines() for t, text in zip(parts[::2], parts[1::2], strict=True)}
    if source.suffix == ".csv":
        for title, lines in sheets.items():
            _fill(book.create_sheet(title), [*csv.reader(lines)])
    else:
        _explain(book, {title: [line.split(" | ") for line in sheets[title]] for title in sheets})
    return _saved(book)


def _fill(sheet: Any, rows: list[list[str]]) -> None:
    """A row of one cell is a title or a section. The first of the others is the header."""
    for cells in rows:
        sheet.append([number_in(cell) or cell or None for cell in cells])
        if not cells[1:]:
            sheet.cell(sheet.max_row, 1).font = _BOLD
    header = next(number for number, cells in enumerate(rows, 1) if cells[1:])
    for cell in sheet[header]:
        cell.font, cell.alignment, cell.fill = _BOLD, _WRAPPED, _SHADED
        sheet.column_dimensions[cell.column_letter].width = 15
    sheet.freeze_panes = f"A{header + 1}"


def _explain(book: Any, sheets: dict[str, list[list[str]]]) -> None:
    """Add empty sheets with a comment on each heading, and a last sheet that has them all."""
    explained = [["Column", "What goes in it. A heading's unit may be changed: s, min or h."]]
    for title, columns in sheets.items():
        _fill(sheet := book.create_sheet(title), [[heading for heading, _ in columns]])
        for cell, (_, text) in zip(sheet[1], columns, strict=True):
            cell.comment = Comment(text, "parsim", height=130, width=320)
        explained += [[f"In the sheet {title}"], *columns]
    _fill(sheet := book.create_sheet("How to fill it in"), explained)
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 28, 100
    for cell in sheet["B"]:
        cell.alignment = _WRAPPED


def _saved(book: Any) -> bytes:
    """Leave out the time of day, so that an example is the same file each time."""
    book.properties.created = book.properties.modified = datetime.datetime(2000, 1, 1)
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as parts, zipfile.ZipFile(undated, "w") as archive:
        for name in parts.namelist():
            archive.writestr(zipfile.ZipInfo(name), parts.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
