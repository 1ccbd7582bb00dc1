"""`scenarios = "designs.csv"`: a sheet with a row for each scenario."""

import functools
import itertools
import re
from array import array
from collections.abc import Callable, Sequence
from pathlib import Path

from parsim.errors import Fault
from parsim.job import limits, values
from parsim.job.distribution import Times
from parsim.job.scenarios.axes import UNSET, Axis, Coded, Column
from parsim.job.scenarios.cells import Cells
from parsim.job.scenarios.header import ScenarioTable, fits
from parsim.job.scenarios.model import Model
from parsim.sheets.numbers import text_in
from parsim.sheets.problems import Columns
from parsim.sheets.rows import SUMMARY
from parsim.sheets.sheet import Row
from parsim.sheets.source import open_sheet
from parsim.words import shown

KEY = "scenarios"
_BATCH = 200
_ODD_NAME = re.compile("\n[#']|[\u0300-\u036f]")
"""It may be a spreadsheet's error, or guarded against formulas, or have a loose accent."""
_REMEMBERED = 2**16
"""A column reads a cell only once, if it comes again within this many others."""

_Fill = Callable[[Sequence[int], Sequence[Sequence[str]]], None]
"""Takes the numbers of some rows, and their cells column by column."""


class Designs:
    """A sheet whose header has been read."""

    def __init__(self, model: Model, path: Path, columns: Columns, times: Times) -> None:
        pick = functools.partial(fits, model, columns)
        sheet = open_sheet(KEY, path, pick, limits.SHEET_BYTES)
        self._table = table = ScenarioTable(model, sheet, columns, times.unit)
        self._model, self._times, self._numbers = model, times, array("i")
        self.keys = [key for key, own in table.keys.items() if own]
        self.digest, self.most_rows = sheet.digest, sheet.most_rows
        self.notes, self.warnings = table.notes, table.warnings

    def place(self, key: str) -> str:
        """Return where a key is set, for a message."""
        return f"{KEY}: {self._table.sheet.name}, column {key}"

    def always_sets(self, subject: str) -> bool:
        """Tell whether every row replaces the whole of the model's own value."""
        own = [c for key, c in self._table.keys.items() if self._model.subject(key) == subject]
        whole = [columns[None] for columns in own if None in columns]
        rows = ("".join(cells[at] for at in whole) for _, cells in self._table.rows())
        return all(text and "null" not in text for text in rows)

    def count_rows(self, most: int) -> int:
        """Return how many scenarios it has, but stop counting at the `most`."""
        return sum(1 for _ in itertools.islice(self._table.rows(), most))

    def axis(self) -> Axis:
        """Read and check every row."""
        table, cells = self._table, Cells(self._table)
        subjects = dict.fromkeys(map(self._model.subject, self.keys))
        fillers = {subject: self._filler(subject, cells) for subject in subjects}
        rows, names = table.rows(), dict[str, None]()
        while batch := [*itertools.islice(rows, _BATCH)]:
            numbers, texts = zip(*batch, strict=True)
            columns = [*zip(*texts, strict=True), ("",) * len(batch)]  # The last is for gaps.
            self._add_names(names, batch, columns[-1 if table.name is None else table.name])
            self._numbers.extend(numbers)
            for at in table.unheaded:
                if any(columns[at]):
                    table.ask(at, "has no heading, but it is not empty.")
            for _, fill in fillers.values():
                fill(numbers, columns)
        if not names and not table.problems:
            raise Fault(KEY, f"{table.sheet.name} has only a header. Add a row for each scenario.")
        table.problems.check()
        for (text, unit), place in cells.files.items():
            self._times.check_under_heading(place, text, unit)
        axis = Axis(self.keys, {s: column for s, (column, _) in fillers.items()}, [*names])
        self._warn(axis)
        return axis

    def _add_names(self, names: dict[str, None], batch: list[Row], cells: Sequence[str]) -> None:
        """Name a batch of rows. A name that is used twice is a problem."""
        table, at = self._table, self._table.name or 0
        if (
            not table.sheet.separator
            or _ODD_NAME.search("\n" + "\n".join(cells))
            or not "".join(cells).isprintable()
        ):
            cells = [
                table.cell(row, at, _name) or "" if cell else ""
                for row, cell in zip(batch, cells, strict=True)
            ]
        for count, ((number, _), cell) in enumerate(zip(batch, cells, strict=True), len(names) + 1):
            if (name := cell or f"design {count}") in names:
                earlier = itertools.chain(self._numbers, (row[0] for row in batch))
                first = next(
                    row for row, other in zip(earlier, names, strict=False) if other == name
                )
                table.problem(
                    number,
                    at,
                    f"is also the name in row {first}. Give each row its own name.",
                    name,
                )
                name = f"\0{number}"
            names[name] = None

    def _warn(self, axis: Axis) -> None:
        table, last = self._table, axis.labels[-1]
        if SUMMARY.fullmatch(last) and last.lower() not in ("min", "max", "target"):
            place = f"{shown(last)} in row {self._numbers[-1]}"
            table.warn(f"{place} is run as a scenario. Delete it if it is a summary.")
        for key, column in axis.columns.items():
            text = next((entry for entry in column.entries if type(entry) is str), None)
            if text and any(type(entry) in (int, float) for entry in column.entries):
                table.warn(
                    f"column {key} has both numbers and text, such as {shown(text)}, which reaches "
                    "the model as text. Correct it if it should be a number."
                )

    def _filler(self, subject: str, cells: Cells) -> tuple[Column, _Fill]:
        """Return the column of one subject, and a function that adds a batch of rows to it."""
        model, table, keys = self._model, self._table, self._table.keys
        own = [key for key in self.keys if model.subject(key) == subject]
        numbered = any(None not in keys[key] for key in own)
        others = [key for key in model.depends_on(subject) if key in self.keys and numbered]
        spans, indices = dict[str, int | slice](), list[int]()
        for key in own + others:
            first, columns = len(indices), keys[key]
            if None in columns:
                spans[key] = first
                indices.append(columns[None])
            else:
                indices += [columns.get(n + 1, -1) for n in range(max(filter(None, columns)))]
                spans[key] = slice(first, len(indices))
        timed = [table.times.get(at) for at in indices]
        # The column outlives the sheet's text, so `where` does not hold the table.
        numbers, sheet = self._numbers, table.sheet.name
        place = f"column {' or '.join(own)}" if indices[1:] else table.place(indices[0])

        def where(row: int) -> str:
            return f"{KEY}: {sheet}, row {numbers[row]}, {place}"

        column, known = Column(where), dict[int, int]()
        remembered: dict[tuple[str, ...], Coded] = {}

        def coded(number: int, texts: tuple[str, ...]) -> Coded:
            here, given = f"{KEY}: {sheet}, row {number}, {place}", texts
            try:
                if any(timed):
                    pairs = zip(texts, timed, strict=True)
                    texts = tuple(cells.time(here, t, *how) if how else t for t, how in pairs)
                cell = model.from_sheet(
                    subject, here, {k: texts[s] for k, s in spans.items()}, cells
                )
            except Fault as fault:
                table.problems.add(number, place + fault.key.removeprefix(here), fault.message)
                return column.encode(UNSET, known)
            code = column.encode(cell, known)
            if table.sheet.separator:  # In a workbook, the number 1.234 equals the text.
                remembered[given] = code
            return code

        def fill(numbers: Sequence[int], columns: Sequence[Sequence[str]]) -> None:
            if len(remembered) > _REMEMBERED:
                remembered.clear()
            rows = zip(numbers, zip(*(columns[at] for at in indices), strict=True), strict=True)
            column.extend([remembered.get(texts) or coded(number, texts) for number, texts in rows])

        return column, fill


def _name(cell: str) -> str:
    name = " ".join(text_in(cell).split())
    values.name("", name[: limits.NAME_LENGTH] or "none")
    return name
