"""A sheet from the bytes of a CSV file."""

import csv
import re
from collections.abc import Iterator

from clevercsv.detect import Detector

from parsim.errors import Fault
from parsim.sheets.numbers import is_number
from parsim.sheets.sheet import COLUMNS, HEAD_ROWS, SPACES, Row, Sheet
from parsim.sheets.text import Text

_SAMPLE = 4096
"""The characters from which the separator is found."""
_DECLARED = re.compile(r'\s*"?sep=([^\w\n"])"?[,;\t ]*\n', re.IGNORECASE)
"""Excel's way to state the separator."""


def csv_sheet(key: str, name: str, raw: bytes) -> Sheet:
    """Return a file's rows. Raises `UnicodeError` if it is not text."""
    text = Text(name, raw)
    sample = "".join(text.open().read(_SAMPLE).splitlines(keepends=True)[: 2 * HEAD_ROWS])
    declared = _DECLARED.match(sample)
    if "\0" in sample:
        raise UnicodeError(f"{name} is not text")
    plain = sample.encode("ascii", "ignore").decode()  # It knows no number with a no-break space.
    dialect = None if declared else Detector().detect(plain, delimiters=[",", ";", "\t", "|"])
    # A single column has no separator.
    separator = declared[1] if declared else (dialect and dialect.delimiter) or "\t"
    if text.open().readline(2**21).count(separator) > 2**20:  # Its cells would take gigabytes.
        raise Fault(key, f"{name} is over the limit of {COLUMNS:,} columns. Delete most of them.")
    # Stripping cells is a third of the work, and a file that a program wrote seldom needs it.
    ends = (f" {separator}".encode(), b" \n", b" \r", b' "', b'" ', b"\t")
    spaced = not raw.isascii() or b"\0" in raw or raw[-1:] == b" " or any(e in raw for e in ends)

    def rows() -> Iterator[Row]:
        file, number, line = text.open(), 0, 0
        file.read(declared.end() if declared else 0)
        reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
        try:
            for cells in reader:
                if reader.line_num > line + 1 and _holds_rows(cells, separator):
                    raise csv.Error
                number, line = number + 1, reader.line_num
                if any(cells := [cell.strip(SPACES) for cell in cells] if spaced else cells):
                    yield number, cells
        except UnicodeError:
            raise Fault(key, f"{name} is damaged below row {number}. Save it again.") from None
        except csv.Error:
            cause = 'a quote (") is not closed, or a cell is too long. Close or remove it.'
            raise sheet.fault(number + 1, cause) from None

    sheet = Sheet(key, name, raw, rows, text.findings, separator)
    return sheet


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Tell a stray quote from a cell that runs over several lines."""
    later = (line.split(separator) for cell in cells for line in cell.split("\n")[1:])
    return any(len(row) > 1 and any(is_number(cell.strip()) for cell in row) for row in later)
