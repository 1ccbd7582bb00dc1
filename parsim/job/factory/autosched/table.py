"""One of AutoSched's files: a header, and rows whose cells are found by their column's name."""

import functools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from parsim.job.factory.autosched.folder import Folder
from parsim.job.factory.autosched.row import File, Row
from parsim.sheets.numbers import is_value
from parsim.words import shown


def rows(data: Folder, paths: Iterable[Path], needed: str, known: str = "") -> Iterator[Row]:
    """Yield the rows of some files of one kind. They must have the `needed` columns."""
    names = {name.upper(): name for name in (*needed.split(), *known.split())}
    for path in paths:
        file = File(data.open(path), lambda heading: _word(heading) in names, data.columns)
        file.data = data
        file.comment = re.compile(f"{re.escape(data.comment)}|```")
        yield from _read(file, names, needed.split())


def _word(heading: str) -> str:
    return "".join(heading.upper().split())


def _read(file: File, names: dict[str, str], needed: list[str]) -> Iterator[Row]:
    data, every = file.data, range(len(file.headings))
    given = [_word(file.meaning(at) or file.headings[at]) for at in every]
    for at in every:
        if given[at] in names and file.columns.setdefault(names[given[at]], at) != at:
            file.problem(file.start, at, "is there twice. Remove one.")
    for name in needed:
        if name not in file.columns:
            fix = "Start the file with the names of its columns, with tabs between them."
            file.problems.add(file.start or 1, "", f"there is no column {name}. {fix}")
    file.problems.check()
    read = [*file.columns.values()]
    file.read_columns(read[1:], labels=read[:1])
    file.numbers = file.numbers_in(read, points=True)
    # AutoSched's own way to leave a column out is to head it IGNORE.
    own = [at for at in every if file.headings[at].upper().startswith(("IGNORE", data.comment))]
    unknown = {at: dict[str, int]() for at in every if at not in (*read, *own)}
    for number, texts in file.rows():
        for at, seen in unknown.items():
            if texts[at] and not texts[at].startswith(data.comment):
                seen.setdefault(texts[at], number)
        if cells := {name: texts[at] for name, at in file.columns.items() if texts[at]}:
            yield Row(file, number, cells)
    for at, seen in unknown.items():
        if file.is_ignored(at) or any(map(is_value, seen)):
            file.leave_out({at: [*seen]})
        elif seen:
            warn = functools.partial(data.warn, f"{file.sheet.name}, row {min(seen.values())}")
            warn(f"the column {shown(file.headings[at])} is not modelled, and is left out.")
    file.problems.check()
    for number, cells_above in file.titles:
        if sum(map(bool, cells_above)) > 2 and not file.comment.match(
            next(filter(None, cells_above))
        ):
            data.warn(f"{file.sheet.name}, row {number}", "a row above the header is left out.")
    data.add_remarks(file)
