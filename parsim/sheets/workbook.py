"""A sheet from an XLSX workbook.

openpyxl reads it in read-only mode. Its other mode loads every sheet, and makes an object for each
cell of a merged range, so it cannot keep the limits. The merged ranges and the hidden rows, which
read-only mode drops, are found in the sheet's XML.
"""

import contextlib
import copy
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string

from parsim.core.words import shown, some_of
from parsim.errors import Fault
from parsim.sheets import findings
from parsim.sheets.formats import cell_text
from parsim.sheets.numbers import UNCALCULATED
from parsim.sheets.sheet import Row, Sheet, folded, rows_named

UNPACKED_BYTES = 100 * 2**20
CELLS = 20_000_000
"""With the empty ones to the left of others."""
_LAST_ROW = 2**20
_PICTURES = ("xl/media/", "xl/embeddings/")
"""Parts that are never unpacked."""
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row (?=[^>]*hidden="[1t])[^>]*?\br="(\d+)"')
_TO_CALCULATE = re.compile(rb'fullCalcOnLoad="[1t]')
"""The mark of a program that writes formulas without working them out."""


def workbook_sheet(
    key: str, file: str, raw: bytes, title: str | None, fits: Callable[[Sheet], bool]
) -> Sheet:
    """Return the sheet with this title, or else the only one in view that has cells or `fits`."""
    with _parsing(key, file):
        book = _Workbook(key, file, raw)
        titles = [tab.title for tab in book.tabs] or [""]
        wanted = [tab.title for tab in book.tabs if tab.sheet_state == "visible"]
        if title is not None:
            wanted = [
                own for own in titles if folded(own) in map(folded, (title, title.strip("'")))
            ]
        sheets = {own: book.sheet(own) for own in wanted}
    filled = [own for own in wanted if sheets[own].head]
    chosen = [own for own in filled if not filled[1:] or fits(sheets[own])]
    if len(chosen) != 1:
        listed = some_of([*map(shown, chosen or titles)], 10)
        cause = "each of them fits" if chosen else "none in view has a table that fits"
        cause = cause if title is None else f"none with cells is called {shown(title)}"
        example = shown(f"{file}#{(chosen or filled or titles)[0]}")
        raise Fault(key, f"{shown(file)} has {listed}, and {cause}. Name one, as in {example}.")
    if filled[1:]:
        choice = findings.sheet_chosen(sheet=shown(chosen[0]))
        sheets[chosen[0]].findings.append(choice.at(shown(file)))
    return sheets[chosen[0]]


def sheets_in_view(key: str, file: str, raw: bytes) -> list[Sheet]:
    """Return the sheets that are not hidden, and have cells."""
    with _parsing(key, file):
        book = _Workbook(key, file, raw)
        sheets = [book.sheet(tab.title) for tab in book.tabs if tab.sheet_state == "visible"]
    return [sheet for sheet in sheets if sheet.head]


@contextlib.contextmanager
def _parsing(key: str, file: str) -> Iterator[None]:
    """openpyxl warns of the features that it drops, and a damaged file can raise anything."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Fault:
        raise
    except Exception:
        raise Fault(
            key,
            f"{shown(file)} is not an XLSX workbook, or is damaged, or has a password. Open it in "
            "a spreadsheet, and save it again as XLSX or as CSV, with no password.",
        ) from None


class _Workbook:
    """An open workbook. A sheet that has formulas is read twice, the second time for values."""

    def __init__(self, key: str, file: str, raw: bytes) -> None:
        self._key, self._file, self._raw = key, file, raw
        parts = zipfile.ZipFile(io.BytesIO(raw)).infolist()  # No part gives more than its size.
        if sum(p.file_size for p in parts if not p.filename.startswith(_PICTURES)) > UNPACKED_BYTES:
            raise Fault(
                key,
                f"{shown(file)} unpacks to more than the limit of {UNPACKED_BYTES // 2**20} MB. "
                "Copy the table to a new workbook, or save it as CSV.",
            )
        self._reader = self._read(values=False)
        self.tabs = self._reader.wb.worksheets
        settings = self._reader.archive.read(self._reader.parser.workbook_part_name)
        self._uncalculated = bool(_TO_CALCULATE.search(settings))
        if b'conformance="strict"' in settings:
            raise Fault(
                key,
                f'{shown(file)} was saved as a "Strict Open XML Spreadsheet", which is not read. '
                'Save it as an "Excel Workbook", or as CSV.',
            )

    def _read(self, *, values: bool) -> Any:
        file = io.BytesIO(self._raw)
        reader = ExcelReader(file, read_only=True, data_only=values, keep_links=False)
        reader.read()
        return reader

    def sheet(self, title: str) -> Sheet:
        """Return one of its sheets, which keeps the rows that have been parsed."""
        name = shown(f"{self._file}#{title}" if self.tabs[1:] else self._file)
        parts = {tab.name: link.target for tab, link in self._reader.parser.find_sheets()}
        merged, hidden = dict[tuple[int, int], int](), dict[int, None]()
        with self._reader.archive.open(parts[title]) as part:
            xml = b""
            while block := part.read(2**20):
                xml = xml[-1000:] + block  # A tag may lie across two blocks.
                for column, first, last in _MERGED.findall(xml):
                    merged[int(first), column_index_from_string(column.decode()) - 1] = int(last)
                if b'hidden="' in xml:
                    hidden |= dict.fromkeys(map(int, _HIDDEN.findall(xml)))
        notes = [findings.hidden_rows_read(rows=rows_named([*hidden])).at(name)] if hidden else []
        parsed = self._rows(name, title)

        def batch() -> list[Row]:
            with _parsing(self._key, self._file):
                return [*itertools.islice(parsed, 100)]

        # Each copy of this starts at the top, and they share the batches that have been parsed.
        (kept,) = itertools.tee(iter(batch, []), 1)

        def rows() -> Iterator[Row]:
            return ((row, [*cells]) for some in copy.copy(kept) for row, cells in some)

        def others() -> list[Sheet]:
            with _parsing(self._key, self._file):
                return [self.sheet(tab.title) for tab in self.tabs if tab.title != title]

        is_hidden = self._reader.wb[title].sheet_state != "visible"
        return Sheet(self._key, name, self._raw, rows, notes, "", merged, title, is_hidden, others)

    def _rows(self, name: str, title: str) -> Iterator[Row]:
        saved, spanned = None, 0
        for number, cells in _numbered(self._reader.wb[title]):
            filled = [cell for cell in cells if cell is not EMPTY_CELL and cell.value is not None]
            if any(cell.data_type == "f" for cell in filled):
                saved = saved or _numbered(self._read(values=True).wb[title])
                cells = next(own for at, own in saved if at == number)
            row = [""] * (filled[-1].column if filled else 0)
            for cell in filled:
                read = self._formula_text if cell.data_type == "f" else cell_text
                row[cell.column - 1] = read(cells[cell.column - 1])
            if (spanned := spanned + len(row)) > CELLS:
                fix = "Delete the cells to the right of the table, or save it as CSV."
                raise Fault(self._key, f"{name} is over the limit of {CELLS:,} cells. {fix}")
            if any(row):
                yield number, row

    def _formula_text(self, saved: Any) -> str:
        """Return a formula's saved value. A program that does not work it out saves 0, or none."""
        if saved.value is None:
            return "" if saved.data_type == "str" else UNCALCULATED
        zero = str(saved.value) in ("0", "00:00:00", "0:00:00")
        return UNCALCULATED if zero and self._uncalculated else cell_text(saved)


def _numbered(tab: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    tab.reset_dimensions()  # Some programs state them wrongly.
    for number, cells in enumerate(tab.iter_rows(), 1):
        if number > _LAST_ROW:
            raise ValueError(f"A workbook has no row {number}.")
        yield number, cells
