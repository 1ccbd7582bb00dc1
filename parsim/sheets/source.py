"""Opening the file that a job names, as a CSV file or as a workbook."""

import re
import stat
from collections.abc import Callable
from pathlib import Path

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.sheets.sheet import Sheet

FILE_BYTES = 64 * 2**20
_WORKBOOKS = (".xlsx", ".xlsm", ".xltx", ".xltm")
_OTHER_WORKBOOKS = (".xlsb", ".xls", ".ods", ".fods", ".numbers")
_WITH_TITLE = re.compile(r"(?is)(.*?\.(?:xl[st][xmb]?|ods))#(.+)")


def file_and_title(path: Path) -> tuple[Path, str | None]:
    """Split `book.xlsx#Sheet` in two."""
    found = _WITH_TITLE.fullmatch(path.name)
    return (path.with_name(found[1]), found[2]) if found else (path, None)


def open_sheet(
    key: str, path: Path, fits: Callable[[Sheet], bool], most_bytes: int = FILE_BYTES
) -> Sheet:
    """Return a CSV file, or a workbook's sheet. `fits` picks one, if the path names none."""
    path, title = file_and_title(path)
    name, suffix = shown(path.name), path.suffix.lower()
    raw = _read(key, path, most_bytes)
    if suffix in _OTHER_WORKBOOKS:
        raise Fault(key, f"{name} is a kind of workbook that is not read. Save it as XLSX or CSV.")
    # Each reader's library is slow to import.
    if suffix in _WORKBOOKS:
        from parsim.sheets.workbook import workbook_sheet

        return workbook_sheet(key, path.name, raw, title, fits)
    from parsim.sheets.csv_file import csv_sheet

    try:
        return csv_sheet(key, name, raw)
    except UnicodeError:
        fix = "Save it as CSV, or if it is a workbook, end its name in .xlsx."
        raise Fault(
            key, f"{name} is not a text file, or is damaged by control characters. {fix}"
        ) from None


def open_sheets(key: str, path: Path) -> list[Sheet]:
    """Return a CSV file, the sheet that the path names, or else all in view that have cells."""
    if path.suffix.lower() not in _WORKBOOKS or file_and_title(path)[1]:
        return [open_sheet(key, path, lambda sheet: True)]
    from parsim.sheets.workbook import sheets_in_view

    return sheets_in_view(key, path.name, _read(key, path, FILE_BYTES))


def _read(key: str, path: Path, most_bytes: int) -> bytes:
    name = shown(path.name)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):  # Opening a pipe would wait for ever.
            raise Fault(key, f"{name} is a directory, a pipe or a device. Name a file.")
        if status.st_size > most_bytes:
            fix = "Delete the columns or rows that are not needed."
            raise Fault(key, f"{name} is over the limit of {most_bytes // 2**20} MB. {fix}")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else "Not a valid path"
        folder = str(path.absolute().parent)
        folder = shown(folder if len(folder) <= 55 else "..." + folder[-52:])
        fix = "Check the file's path."
        raise Fault(key, f"{name} cannot be read in {folder}: {cause}. {fix}") from None
