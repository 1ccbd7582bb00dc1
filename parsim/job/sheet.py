"""A CSV file as people save it: rows of cells, with their line numbers."""

import csv
import io
import re
import stat
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path

from parsim.job.encoding import ODD_SPACES, decode
from parsim.job.values import Fault, shown

FILE_BYTES = 64 * 2**20
SEPARATORS = "\t;|,"
HEAD_ROWS = 1000
"""The rows from which a file's layout is judged."""

Row = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""


def _number(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = "|".join(rf"(?:[{mark}]\d\d\d)+" for mark in (thousands, " ", "'\u2019"))
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{plain}|[1-9]\d?\d?(?:{grouped})(?:[{decimal}]\d+)?)", re.ASCII)


NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
"""How a number is written, for each decimal mark."""
SUMMARY = (
    r"(?:(?:grand |sub-? ?)?totals?|sum|average|avg|mean|median|count|std|stdev|stddev|sd|variance"
    r"|standard deviation|summe|gesamt|mittelwert|durchschnitt|moyenne|somme|promedio|totale)\b"
)
"""The label of a row that sums up the others."""

_DECLARED = re.compile(r'\s*"?sep=([^\w\n"])"?[,;\t ]*(?=\n)', re.IGNORECASE)
_PLAIN = ODD_SPACES | {0x2212: "-"} | {ord(c) + 0xFEE0: c for c in "0123456789."}
"""Odd spaces, the minus sign and full-width numbers, with their plain forms."""
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    return any(form.fullmatch(cell) for form in NUMBERS.values())


@dataclass(frozen=True)
class Sheet:
    """A file's rows. They are parsed on demand, so that a wide file is never held as cells."""

    key: str
    name: str
    """The file's name, safe to print."""
    data: bytes
    separator: str

    def fault(self, line: int, message: str) -> Fault:
        """Return a fault at one line."""
        return Fault(self.key, f"{self.name}, line {line}: {message}")

    def rows(self) -> Iterator[Row]:
        """Yield the rows that are not empty, without the spaces around their cells."""
        line = 1
        with io.TextIOWrapper(io.BytesIO(self.data), encoding="utf-8") as text:
            reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True)
            try:
                for cells in reader:
                    if reader.line_num > line and self._swallows_rows(cells):
                        raise csv.Error
                    if any(cells := [*map(str.strip, cells)]):
                        yield line, cells
                    line = reader.line_num + 1
            except csv.Error:
                raise self.fault(
                    line, 'a quote (") is not closed, or a cell is too long. Close or remove it.'
                ) from None

    def _swallows_rows(self, cells: list[str]) -> bool:
        """Tell a stray quote from a remark that runs over several lines."""
        later = (part.split(self.separator) for cell in cells for part in cell.split("\n")[1:])
        return any(len(row) > 1 and any(is_number(c.strip()) for c in row) for row in later)


def read_sheet(
    key: str, path: Path, choose: Callable[[str], str] | None = None, most_bytes: int = FILE_BYTES
) -> tuple[Sheet, list[str]]:
    """Return a CSV file, and notes on anything that had to be assumed.

    `choose` finds the separator in its text. By default, that is the one that sets numbers apart.
    """
    name = shown(path.name)
    try:
        text, notes = decode(name, _read(key, name, path, most_bytes))
    except UnicodeError:
        raise Fault(key, f"{name} is not a text file, or is damaged. Save it as CSV.") from None
    for old in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(old, "\n")
    for code, new in _PLAIN.items():
        text = text.replace(chr(code), new or "")
    if declared := _DECLARED.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
        separator = declared[1]
    else:
        separator = choose(text) if choose else _separator(key, name, text)
    return Sheet(key, name, text.encode(), separator), notes


def _read(key: str, name: str, path: Path, most_bytes: int) -> bytes:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # Opening a pipe would wait for ever.
            raise Fault(key, f"{name} is a directory, a pipe or a device. Name a CSV file.")
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else "Not a valid path"
        folder = str(path.absolute().parent)
        folder = shown(folder if len(folder) <= 55 else "..." + folder[-52:])
        raise Fault(
            key, f"{name} cannot be read in {folder}: {cause}. Check the file's path."
        ) from None
    if path.suffix.lower() in _WORKBOOKS or raw.startswith(_WORKBOOK_MARKS):
        raise Fault(key, f"{name} is a workbook or an archive. Save its sheet as CSV; name that.")
    if len(raw) > most_bytes:
        raise Fault(
            key,
            f"{name} is over the limit of {most_bytes // 2**20} MB. "
            "Delete the columns or rows that are not needed.",
        )
    return raw


def _separator(key: str, name: str, text: str) -> str:
    """Choose the separator that sets numbers apart. Commas have other uses, and count for less."""
    head = text.lstrip()[: csv.field_size_limit()]
    lines = list(islice(filter(None, map(str.strip, head.split("\n"))), HEAD_ROWS))

    def cells(line: str, separator: str) -> list[str]:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        return [cell.strip() for cell in row]

    def score(separator: str) -> tuple[int, int]:
        """Count the lines in which a number is set apart, and those that are split at all."""
        rows = (cells(line, separator) for line in lines if not is_number(line))
        split = [row for row in rows if len(row) > 1 and not row[0].endswith(",")]
        return sum(any(map(is_number, row)) for row in split), len(split)

    scores = {separator: score(separator) for separator in SEPARATORS}
    other = max("\t;|", key=scores.__getitem__)
    if 2 * scores[other][0] > scores[","][0]:
        return other
    if sum("," in line and is_number(line) for line in lines) <= scores[","][0]:
        return "," if scores[","] > scores[other] else other
    # Lines such as 1,5 are two columns or one, and only the header can tell which.
    above = list(takewhile(lambda line: not is_number(line), lines))
    if any(len(cells(line.replace(", ", " "), ",")) > 1 for line in above):
        return ","
    if above and len(cells(above[-1], ",")) > 1:
        raise Fault(
            key,
            f"{name} may have two columns under {shown(above[-1])}, or one with decimal commas. "
            "For two, add the first line sep=, and for one, add the first line sep=;",
        )
    return other
