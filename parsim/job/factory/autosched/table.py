"""One of AutoSched's files: a header, and rows whose cells are found by their column's name."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from parsim.errors import Fault
from parsim.job.factory.autosched import cells
from parsim.job.factory.autosched.folder import Folder
from parsim.job.factory.autosched.row import File, Row
from parsim.job.sheet import Sheet
from parsim.words import shown

TITLE_ROWS = 20
"""The header is among this many rows."""


class _Table:
    """A file. `needed` are the columns that it must have, and `known` those that it may."""

    def __init__(self, data: Folder, path: Path, needed: str, known: str) -> None:
        self.data, self.sheet = data, data.open(path)
        self._needed = needed.split()
        self._known = {name.upper(): name for name in (*self._needed, *known.split())}
        self._rows = (
            (line, row)
            for line, row in self.sheet.rows()
            if not next(filter(None, row)).startswith(data.comment)
        )
        self._header = self._find_header()
        self._columns = [self._known.get(name.upper(), "") for name in self._header]

    def _find_header(self) -> list[str]:
        nearest = None
        above: list[str] = []
        for line, row in islice(self._rows, TITLE_ROWS):
            names = [name.upper() for name in row]
            missing = [name for name in self._needed if name not in names]
            if not missing:
                if twice := [name for name in self._known if names.count(name) > 1]:
                    raise self.sheet.fault(line, f"two columns are named {twice[0]}. Remove one.")
                for place in above:
                    self.data.warn(place, "a row above the header is left out.")
                return row
            if sum(map(bool, row)) > 2:
                above.append(f"{self.sheet.name}, line {line}")
            if nearest is None or len(missing) < len(nearest[1]):
                nearest = line, missing
        fix = "Start the file with the names of its columns, with tabs between them."
        if nearest is None:
            raise Fault(self.data.key, f"{self.sheet.name} is empty. {fix}")
        raise self.sheet.fault(nearest[0], f"there is no column {nearest[1][0]}. {fix}")

    def __iter__(self) -> Iterator[Row]:
        header, columns = self._header, self._columns
        file = File(self.data, self.sheet, _decimal_mark(self.sheet, columns), {})
        unknown = [
            i
            for i, name in enumerate(header)
            if not columns[i] and not name.upper().startswith(("IGNORE", self.data.comment))
        ]
        for line, texts in self._rows:
            if texts == header:
                continue
            extra = next(filter(None, texts[len(header) :]), None)
            if extra and not extra.startswith(self.data.comment):
                raise self.sheet.fault(
                    line, f"{shown(extra)} is past the last column. Remove it, or a tab before it."
                )
            row = Row(file, line, {c: t for c, t in zip(columns, texts, strict=False) if t and c})
            for i in unknown:
                if i < len(texts) and texts[i] and not texts[i].startswith(self.data.comment):
                    name = shown(header[i]) if header[i] else f"{i + 1}, which has no name,"
                    row.warn(f"the column {name} is not modelled, and is left out.")
            if row.cells:
                yield row


def _decimal_mark(sheet: Sheet, columns: list[str]) -> str:
    """Return a point if some number needs one, else a comma if some needs that, else nothing."""
    mark = ""
    for _, row in sheet.rows() if b"," in sheet.data or b"." in sheet.data else ():
        for column, text in zip(columns, row, strict=False):
            if column and ("," in text or "." in text) and len(found := cells.readings(text)) == 1:
                (mark,) = found
                if mark == ".":
                    return mark
    return mark


def rows(data: Folder, paths: Iterable[Path], needed: str, known: str = "") -> Iterator[Row]:
    """Yield the rows of some files of one kind."""
    for path in paths:
        yield from _Table(data, path, needed, known)
