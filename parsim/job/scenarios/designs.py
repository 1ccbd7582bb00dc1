"""`scenarios = "designs.csv"`: a sheet with a row for each scenario."""

import functools
import operator
import re
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path

from parsim.errors import Fault
from parsim.job import limits, values
from parsim.job.distribution import Times
from parsim.job.scenarios.axes import Axis, Coded, Column
from parsim.job.scenarios.cells import Cells, check_computed
from parsim.job.scenarios.header import fits, read_header, separator
from parsim.job.scenarios.model import Model
from parsim.job.sheet import read_table
from parsim.job.sheet.rows import COMMENT, SUMMARY, Row, Sheet, unguarded
from parsim.job.sheet.times import names_other_unit, took_bare
from parsim.words import shown

KEY = "scenarios"
_REMEMBERED = 2**16
"""A column reads a cell only once, if it comes again within this many others."""


class Designs:
    """A sheet whose header has been read."""

    def __init__(self, model: Model, path: Path, times: Times) -> None:
        pick, choose = functools.partial(fits, model), functools.partial(separator, model)
        self._sheet, self.notes = read_table(KEY, path, pick, choose, limits.SHEET_BYTES)
        self._model, self._header = model, read_header(model, self._sheet, self.notes)
        self._times, self._lines, self.warnings = times, array("i"), list[str]()
        self.keys = [*self._header.keys]
        self.digest, self.most_rows = self._sheet.digest(), self._sheet.most_rows()
        self._used = [index for columns in self._header.keys.values() for index in columns.values()]
        self.notes += self._sheet.unmerge(self._header.end, {*self._used})

    def place(self, key: str) -> str:
        """Return where a key is set, for a message."""
        return f"{KEY}: {self._sheet.name}, column {key}"

    def always_sets(self, subject: str) -> bool:
        """Tell whether every row replaces the whole of the model's own value."""
        own = [c for key, c in self._header.keys.items() if self._model.subject(key) == subject]
        whole = [columns[None] for columns in own if None in columns]
        rows = ("".join(row[i] for i in whole) for _, row in self._rows([]))
        return all(text and "null" not in text for text in rows)

    def count_rows(self) -> int:
        """Return how many scenarios it has, without reading their cells."""
        return sum(1 for _ in self._rows([]))

    def axis(self) -> Axis:
        """Read and check every row."""
        header, sheet, comments = self._header, self._sheet, list[int]()
        cells = Cells(sheet, (row[index] for _, row in self._rows([]) for index in self._used))
        subjects = dict.fromkeys(map(self._model.subject, self.keys))
        fillers = {subject: self._filler(subject, cells) for subject in subjects}
        fills = [fill for _, fill in fillers.values()]
        names: dict[str, None] = {}
        for line, row in self._rows(comments):
            self._lines.append(line)
            name = "" if header.name is None else unguarded(row[header.name])
            if not name.isprintable() or name[:1] == "#":
                name = " ".join(name.split())
                check_computed(where := f"{KEY}: {sheet.name}, {sheet.at(line)}", name)
                values.name(where, name[: limits.NAME_LENGTH])
            if (name := name or f"design {len(self._lines)}") in names:
                first = sheet.at(self._lines[[*names].index(name)])
                fix = "Give each row its own name."
                raise sheet.fault(line, f"the name {shown(name)} is also on {first}. {fix}")
            names[name] = None
            for fill in fills:
                fill(row)
        for (text, unit), place in cells.files.items():
            self._times.check_under_heading(place, text, unit)
        if not names:
            raise Fault(KEY, f"{sheet.name} has only a header. Add a row for each scenario.")
        if comments:
            self.notes.append(f"{sheet.name}: skipped a comment on {sheet.at_each(comments)}.")
        axis = Axis(self.keys, {s: column for s, (column, _) in fillers.items()}, [*names])
        self.warnings += self._doubts(axis)
        return axis

    def _doubts(self, axis: Axis) -> Iterator[str]:
        sheet, last = self._sheet.name, axis.labels[-1]
        if re.fullmatch(rf"(?i){SUMMARY}[ :.]*", last):
            yield (
                f"{sheet}: the row {shown(last)} on {self._sheet.at(self._lines[-1])} is run as a "
                "scenario. Delete it if it is a summary."
            )
        header, unit = self._header, self._times.unit
        bare = not all(form.unit for form in header.times.values())
        if unit and bare and names_other_unit(header.titles, unit):
            yield f"{sheet}: {took_bare('any bare times', unit)}"
        for key, column in axis.columns.items():
            text = next((entry for entry in column.entries if type(entry) is str), None)
            if text and any(type(entry) in (int, float) for entry in column.entries):
                yield (
                    f"{sheet}: column {key} has both numbers and text, such as {shown(text)}, "
                    "which reaches the model as text. Correct it if it should be a number."
                )

    def _rows(self, comments: list[int]) -> Iterator[Row]:
        """Yield the scenarios' rows, each with a cell for every heading and then an empty one."""
        header, sheet = self._header, self._sheet
        width = len(header.cells)
        for line, row in sheet.rows():
            if line <= header.end or row == header.cells:
                continue
            if COMMENT.match(row[0]):
                comments.append(line)
                continue
            if len(row) != width or header.unheaded:
                row = self._fitted(line, row)
            row.append("")
            yield line, row

    def _fitted(self, line: int, row: list[str]) -> list[str]:
        """Pad a short row, and join up a list or a distribution that was typed without quotes."""
        header = self._header
        width = len(header.cells)

        def overflows() -> bool:
            return any(row[width:]) or any(row[i] for i in header.unheaded if i < len(row))

        if overflows():
            row = self._sheet.rejoined(row)
        if overflows():
            raise self._sheet.unheaded(line)
        return row[:width] + [""] * (width - len(row))

    def _filler(self, subject: str, cells: Cells) -> tuple[Column, Callable[[list[str]], None]]:
        """Return the column of one subject, and a function that adds a row of the sheet to it."""
        model, keys = self._model, self._header.keys
        own = [key for key in keys if model.subject(key) == subject]
        heading = " or ".join(own)
        numbered = any(None not in keys[key] for key in own)
        others = [key for key in model.depends_on(subject) if key in keys and numbered]
        spans, indices = dict[str, int | slice](), list[int]()
        for key in own + others:
            first, columns = len(indices), keys[key]
            if None in columns:
                spans[key] = first
                indices.append(columns[None])
            else:
                indices += [columns.get(n + 1, -1) for n in range(max(filter(None, columns)))]
                spans[key] = slice(first, len(indices))

        # The column outlives the sheet's text.
        lines, sheet = self._lines, Sheet(KEY, self._sheet.name, b"", "", self._sheet.gridded)
        if sheet.gridded and len(indices) == 1:
            heading = f"{self._sheet.column(indices[0])} ({heading})"
        forms = [self._header.times.get(index) for index in indices]

        def where(row: int) -> str:
            return f"{KEY}: {sheet.name}, {sheet.at(lines[row])}, column {heading}"

        column, known = Column(where), dict[int, int]()

        @functools.lru_cache(_REMEMBERED)
        def coded(texts: tuple[str, ...]) -> Coded:
            if any(forms):
                texts = tuple(
                    cells.time(where(-1), text, form.unit, mean=form.mean) if form else text
                    for text, form in zip(texts, forms, strict=False)
                )
            by_key = {key: texts[span] for key, span in spans.items()}
            return column.encode(model.from_sheet(subject, where(-1), by_key, cells), known)

        pick = operator.itemgetter(*indices, -1)
        return column, lambda row: column.append(coded(pick(row)))
