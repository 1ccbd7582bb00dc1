"""Which sheet of an XLSX workbook is meant."""

import contextlib
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

import openpyxl

from parsim.errors import Fault
from parsim.job.sheet.rows import Sheet, folded
from parsim.job.sheet.worksheet import Worksheet, read_worksheet
from parsim.words import shown, some_of

UNPACKED_BYTES = 100 * 2**20
_PICTURES = ("xl/media/", "xl/embeddings/")
"""Parts that are never unpacked."""


def workbook_sheet(
    key: str, file: str, raw: bytes, title: str | None, fits: Callable[[Sheet], bool]
) -> tuple[Sheet, list[str]]:
    """Return the sheet with this title, or else the only one in view that fits, and notes."""
    with _parsing(key, file):
        _check_size(key, file, raw)
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, keep_links=False)
        if title is None:
            tabs = [tab for tab in book.worksheets if tab.sheet_state == "visible"]
        else:
            tabs = [_titled(key, file, book.worksheets, title)]
        named = len(book.worksheets) > 1
        sheets = [read_worksheet(key, shown(file + f"#{t.title}" * named), t) for t in tabs]
    filled = [sheet for sheet in sheets if sheet.cells]
    if len(filled) > 1:
        chosen = _fitting(key, file, filled, fits)
        note = f"{shown(file)}: took the sheet {shown(chosen.title)}, as no other fits."
        return chosen, [note, *chosen.notes()]
    if not filled and len(tabs) < len(book.worksheets) and title is None:
        hidden = next(tab.title for tab in book.worksheets if tab not in tabs)
        fix = f"To read a hidden one, name it, as in {shown(f'{file}#{hidden}')}."
        raise Fault(key, f"{shown(file)} has only empty and hidden sheets. {fix}")
    if not sheets:
        raise Fault(key, f"{shown(file)} has no sheet of cells. Save it again, as XLSX or CSV.")
    chosen = (filled or sheets)[0]
    return chosen, chosen.notes()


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
            f"{shown(file)} is not an XLSX workbook, or is damaged. Open it in a spreadsheet, and "
            "save it again as XLSX or as CSV.",
        ) from None


def _check_size(key: str, file: str, raw: bytes) -> None:
    """`zipfile` gives no more of a part than the size that is stated for it."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = [part for part in archive.infolist() if not part.filename.startswith(_PICTURES)]
    if sum(part.file_size for part in parts) > UNPACKED_BYTES:
        raise Fault(
            key,
            f"{shown(file)} unpacks to more than the limit of {UNPACKED_BYTES // 2**20} MB. "
            "Copy the table to a new workbook, or save it as CSV.",
        )


def _titled(key: str, file: str, tabs: list[Any], title: str) -> Any:
    found = [tab for tab in tabs if tab.title == title] or [
        tab for tab in tabs if folded(tab.title) == folded(title.strip("'"))
    ]
    if not found:
        titles = some_of([shown(tab.title) for tab in tabs] or ["none"], 10)
        raise Fault(key, f"{shown(file)} has no sheet {shown(title)}. It has {titles}.")
    return found[0]


def _fitting(
    key: str, file: str, sheets: list[Worksheet], fits: Callable[[Sheet], bool]
) -> Worksheet:
    fitting = [sheet for sheet in sheets if fits(sheet)]
    if len(fitting) == 1:
        return fitting[0]
    titles = [sheet.title for sheet in fitting or sheets]
    raise Fault(
        key,
        f"{shown(file)} has the sheets {some_of([*map(shown, titles)], 10)}, and "
        f"{'each' if fitting else 'none'} of them fits. Name one, as in "
        f"{shown(f'{file}#{titles[0]}')}.",
    )
