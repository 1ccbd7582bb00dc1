"""One of AutoSched's files: a header, and rows whose cells are found by their column's name."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.folder import Folder
from parsim.models.factory.autosched.row import File, Row
from parsim.sheets.numbers import is_value


def rows(data: Folder, paths: Iterable[Path], needed: str, known: str = "") -> Iterator[Row]:
    """Yield the rows of some files of one kind. They must have the `needed` columns."""
    for path in paths:
        file = File(data, path, needed.split(), known.split())
        read = [(name, column.at) for name, column in file.read.items()]
        for number, texts in file.rows():
            if cells := {name: texts[at] for name, at in read if texts[at]}:
                yield Row(file, number, cells)
        _leave_out(file)
        data.add_findings(file)


def _leave_out(file: File) -> None:
    """AutoSched's own way to leave a column out is to head it IGNORE."""
    own = re.compile(f"(?i)ignore|{re.escape(file.data.comment)}")
    unknown = [c for c in file.columns if c not in file.read.values() and not own.match(c.heading)]
    for column in unknown:
        found = {
            n: c[column.at] for n, c in file.rows() if c[column.at] and not own.match(c[column.at])
        }
        column.cells = [*found.values()]
        if found and not column.is_ignored and not any(map(is_value, column.cells)):
            place = f"{file.sheet.name}, row {min(found)}"
            file.data.warn(place, findings.data_column_unmodelled(column=str(column)))
    file.leave_out(unknown)
    file.check()
    for number, cells in file.titles:
        if sum(map(bool, cells)) > 2 and not file.is_comment(cells):
            file.data.warn(f"{file.sheet.name}, row {number}", findings.data_row_above_header())
