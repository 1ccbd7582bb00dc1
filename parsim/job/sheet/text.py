"""A sheet from the bytes of a CSV file, and which separator that has."""

import csv
import re
from collections.abc import Callable
from itertools import islice, takewhile

from parsim.errors import Fault
from parsim.job.encoding import ODD_SPACES, decode
from parsim.job.sheet.rows import HEAD_ROWS, Sheet
from parsim.job.sheet.times import is_time
from parsim.words import shown

SEPARATORS = "\t;|,"
PLAIN = ODD_SPACES | {0x2212: "-"} | {ord(c) + 0xFEE0: c for c in "0123456789."}
"""Odd spaces, the minus sign and full-width numbers, with their plain forms."""
HEADER_ROWS = 50
"""A header of known words is looked for in so many rows."""
_DECLARED = re.compile(r'\s*"?sep=([^\w\n"])"?[,;\t ]*(?=\n)', re.IGNORECASE)


def text_sheet(
    key: str, name: str, raw: bytes, choose: Callable[[str], str] | None
) -> tuple[Sheet, list[str]]:
    """Return a file's rows, and notes. `choose` finds the separator in its text."""
    try:
        text, notes = decode(name, raw)
    except UnicodeError:
        raise Fault(key, f"{name} is not a text file, or is damaged. Save it as CSV.") from None
    for old in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(old, "\n")
    for code, new in PLAIN.items():
        text = text.replace(chr(code), new or "")
    if declared := _DECLARED.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
        separator = declared[1]
    else:
        separator = choose(text) if choose else _by_numbers(key, name, text)
    return Sheet(key, name, text.encode(), separator), notes


def by_headings(count: Callable[[list[str]], int], text: str) -> str:
    """Choose the separator that sets the most headings apart. Lists mislead any other test."""
    lines = text.lstrip()[: csv.field_size_limit()].split("\n")[:HEADER_ROWS]

    def score(separator: str) -> tuple[int, int]:
        # A heading may have a line break in it, and a title a stray quote.
        whole = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = [*(_cells(line, separator) for line in lines), *whole]
        best, _, width = max((count(row), -i, len(row)) for i, row in enumerate(rows))
        return best, width

    return max(SEPARATORS, key=score)


def _cells(line: str, separator: str) -> list[str]:
    row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in row]


def _by_numbers(key: str, name: str, text: str) -> str:
    """Choose the separator that sets numbers apart. Commas have other uses, and count for less."""
    head = text.lstrip()[: csv.field_size_limit()]
    lines = list(islice(filter(None, map(str.strip, head.split("\n"))), HEAD_ROWS))

    def score(separator: str) -> tuple[int, int]:
        """Count the lines in which a number is set apart, and those that are split at all."""
        rows = (_cells(line, separator) for line in lines if not is_time(line))
        split = [row for row in rows if len(row) > 1 and not row[0].endswith(",")]
        return sum(any(map(is_time, row)) for row in split), len(split)

    scores = {separator: score(separator) for separator in SEPARATORS}
    other = max("\t;|", key=scores.__getitem__)
    if 2 * scores[other][0] > scores[","][0]:
        return other
    if sum("," in line and is_time(line) for line in lines) <= scores[","][0]:
        return "," if scores[","] > scores[other] else other
    # Lines such as 1,5 are two columns or one, and only the header can tell which.
    above = list(takewhile(lambda line: not is_time(line), lines))
    if any(len(_cells(line.replace(", ", " "), ",")) > 1 for line in above):
        return ","
    if above and len(_cells(above[-1], ",")) > 1:
        raise Fault(
            key,
            f"{name} may have two columns under {shown(above[-1])}, or one with decimal commas. "
            "For two, add the first line sep=, and for one, add the first line sep=;",
        )
    return other
