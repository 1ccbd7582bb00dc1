"""Opening the file that a job names, as text or as a workbook."""

import stat
from collections.abc import Callable
from pathlib import Path

from parsim.errors import Fault
from parsim.job.files import file_and_sheet
from parsim.job.sheet.rows import Sheet
from parsim.job.sheet.text import text_sheet
from parsim.words import shown

FILE_BYTES = 64 * 2**20
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOKS = (".xlsx", ".xlsm", ".xltx", ".xltm")
_OTHER_WORKBOOKS = (".xlsb", ".xls", ".ods", ".fods", ".numbers")
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_sheet(key: str, path: Path, choose: Callable[[str], str]) -> tuple[Sheet, list[str]]:
    """Return a file that has to be text, and notes. `choose` finds the separator in that."""
    name = shown(path.name)
    raw = _read(key, name, path, FILE_BYTES)
    if path.suffix.lower() in _WORKBOOKS + _OTHER_WORKBOOKS or raw.startswith((_ZIP, _COMPOUND)):
        raise Fault(key, f"{name} is a workbook or an archive. Save its sheet as CSV; name that.")
    return text_sheet(key, name, raw, choose)


def read_table(
    key: str,
    path: Path,
    fits: Callable[[Sheet], bool],
    choose: Callable[[str], str] | None = None,
    most_bytes: int = FILE_BYTES,
) -> tuple[Sheet, list[str]]:
    """Return a CSV file or a workbook's sheet, and notes on anything that had to be assumed.

    `fits` picks the sheet, if the path names none of several. `choose` finds the separator of a
    CSV file, which by default is the one that sets numbers apart.
    """
    path, title = file_and_sheet(path)
    name, suffix = shown(path.name), path.suffix.lower()
    raw = _read(key, name, path, most_bytes)
    if raw.startswith(_COMPOUND) and _ENCRYPTED in raw:
        raise Fault(key, f"{name} is encrypted. Save a copy without its password, and name that.")
    if raw.startswith(_COMPOUND) or suffix in _OTHER_WORKBOOKS:
        raise Fault(key, f"{name} is a kind of workbook that is not read. Save it as XLSX or CSV.")
    if raw.startswith(_ZIP) or suffix in _WORKBOOKS:
        from parsim.job.sheet.workbook import workbook_sheet  # openpyxl is slow to import.

        return workbook_sheet(key, path.name, raw, title, fits)
    if title:
        raise Fault(key, f"{name} is a text file, and has no sheets. Leave out the # and its name.")
    return text_sheet(key, name, raw, choose)


def _read(key: str, name: str, path: Path, most_bytes: int) -> bytes:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # Opening a pipe would wait for ever.
            raise Fault(key, f"{name} is a directory, a pipe or a device. Name a file.")
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else "Not a valid path"
        folder = str(path.absolute().parent)
        folder = shown(folder if len(folder) <= 55 else "..." + folder[-52:])
        raise Fault(
            key, f"{name} cannot be read in {folder}: {cause}. Check the file's path."
        ) from None
    if len(raw) > most_bytes:
        raise Fault(
            key,
            f"{name} is over the limit of {most_bytes // 2**20} MB. "
            "Delete the columns or rows that are not needed.",
        )
    return raw
