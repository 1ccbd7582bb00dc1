"""`scenarios = "designs.csv"`: a sheet with a row for each scenario."""

import functools
import itertools
import operator
from array import array
from collections.abc import Callable
from pathlib import Path

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys.distribution import Times
from parsim.sheets.column import Choices
from parsim.sheets.column import Column as SheetColumn
from parsim.sheets.numbers import text_in
from parsim.sheets.rows import SUMMARY
from parsim.sheets.source import open_sheet
from parsim.space import findings
from parsim.space.axes import Axis, Coded, Column
from parsim.space.cells import Cells
from parsim.space.header import ScenarioTable, fits
from parsim.space.keys import ScenarioKeys

KEY = "scenarios"
_REMEMBERED = 2**16
"""The different cells that a column keeps, so as to read each only once."""


class ScenarioSheet:
    """A sheet of scenarios whose header has been read."""

    def __init__(
        self,
        model: ScenarioKeys,
        path: Path,
        choices: Choices,
        times: Times,
        explain: Callable[[Fault], Fault],
    ) -> None:
        sheet = open_sheet(KEY, path, functools.partial(fits, model, choices), limits.SHEET_BYTES)
        self.table = ScenarioTable(model, sheet, choices, explain)
        self._model, self._times, self._numbers = model, times, array("i")
        self.keys = [*self.table.keys]
        self.most_rows = (
            sheet.raw.count(b"\n") + sheet.raw.count(b"\r") + 1 if sheet.separator else 2**20
        )

    def place(self, key: str) -> str:
        """Return where a key is set, for a message."""
        return f"{KEY}: {self.table.sheet.name}, column {key}"

    def always_sets(self, subject: str) -> bool:
        """Tell whether every row replaces the whole of the model's own value."""
        own = [c for key, c in self.table.keys.items() if self._model.subject(key) == subject]
        whole = [columns[None].at for columns in own if None in columns]
        rows = ("".join(cells[at] for at in whole) for _, cells in self.table.rows())
        return all(text and "null" not in text for text in rows)

    def count_rows(self, most: int) -> int:
        """Return how many scenarios it has, but stop counting at the `most`."""
        if self.table.is_far_over(most):
            return most
        return sum(1 for _ in itertools.islice(self.table.rows(), most))

    def axis(self) -> Axis:
        """Read and check every row."""
        table, numbers, cells = self.table, self._numbers, Cells(self.table, self._times.unit)
        subjects = dict.fromkeys(map(self._model.subject, self.keys))
        fillers = {subject: self._filler(subject, cells) for subject in subjects}
        fills, named, names = [fill for _, fill in fillers.values()], table.name, list[str]()
        for row in table.rows():
            number, texts = row
            numbers.append(number)
            name = texts[named.at] if named else ""
            if named and name and not _needs_no_reading(name):
                name = table.cell(row, named, _name) or ""
            names.append(name or f"design {len(numbers)}")
            for column in table.unheaded:
                if texts[column.at]:
                    table.ask(column, "has no heading, but it is not empty.")
            texts.append("")  # For a numbered column that is left out.
            for fill in fills:
                fill(texts)
        if named and len({*names}) < len(names):
            first = dict(zip(reversed(names), reversed(numbers), strict=True))
            for name, number in zip(names, numbers, strict=True):
                if first[name] != number:
                    table.problem(
                        number, named, "names an earlier row too. Give each its own name.", name
                    )
        if (unit := cells.times.common_unit()) and not self._times.unit:
            table.problem(
                table.header.start,
                "",
                f'its times have a unit. Add time_unit = "{unit}" to the job.',
            )
        if not names:
            table.problem(
                table.header.end, "", "it has only a header. Add a row for each scenario."
            )
        table.check()
        for (text, unit), place in cells.files.items():
            self._times.check_under_heading(place, text, unit)
        axis = Axis(self.keys, {s: column for s, (column, _) in fillers.items()}, names)
        self._warn(axis)
        return axis

    def _warn(self, axis: Axis) -> None:
        table, last = self.table, axis.labels[-1]
        if SUMMARY.fullmatch(last) and last.lower() not in ("min", "max", "target"):
            table.add(findings.summary_row_as_scenario(name=shown(last), row=self._numbers[-1]))
        for own, meaning in table.meaning.items():
            if meaning.mean:
                table.add(findings.numbers_as_means(column=str(own)))
        for key, column in axis.columns.items():
            text = next((entry for entry in column.entries if type(entry) is str), None)
            if text and any(type(entry) in (int, float) for entry in column.entries):
                table.add(findings.numbers_and_text_mixed(key=key, example=shown(text)))

    def _filler(self, subject: str, cells: Cells) -> tuple[Column, Callable[[list[str]], None]]:
        """Return the column of one subject, and a function that adds a row of the sheet to it."""
        model, table, keys = self._model, self.table, self.table.keys
        own = [key for key in keys if model.subject(key) == subject]
        numbered = any(None not in keys[key] for key in own)
        others = [key for key in model.depends_on(subject) if key in keys and numbered]
        # `spans` gives the place in `read` of each key's one column, or of its numbered ones.
        spans, read = dict[str, int | slice](), list[SheetColumn | None]()
        for key in own + others:
            first, last = len(read), max(filter(None, keys[key]), default=0)
            read += [keys[key].get(n) for n in range(1, last + 1)] if last else [keys[key][None]]
            spans[key] = slice(first, len(read)) if last else first
        timed = {i: c for i, c in enumerate(read) if c and model.is_time(table.meaning[c].key)}
        # The column outlives the sheet's text, so `where` does not hold the table.
        numbers, sheet = self._numbers, table.sheet.name
        place = f"column {' or '.join(own)}" if len(read) > 1 else str(read[0])

        def where(row: int) -> str:
            return f"{KEY}: {sheet}, row {numbers[row]}, {place}"

        column, known = Column(where), dict[int, int]()
        remembered: dict[tuple[str, ...], Coded] = {}

        def coded(given: tuple[str, ...]) -> Coded:
            here, texts = where(-1), [*given]
            for i, timed_column in timed.items():
                key, _, mean = table.meaning[timed_column]
                texts[i] = cells.time(here, texts[i], timed_column, key, mean)
            by_key = {key: texts[span] for key, span in spans.items()}
            code = column.encode(model.from_sheet(subject, here, by_key, cells), known)
            if len(remembered) == _REMEMBERED:
                remembered.clear()
            # A workbook's number 1.234 equals the text, which may mean 1234.
            if table.sheet.separator or not any("." in text for text in given):
                remembered[given] = code
            return code

        # Place -1 is the empty text that ends each row. One more of it makes `pick` give a tuple.
        pick = operator.itemgetter(*[*(c.at if c else -1 for c in read), -1])
        add_size, add_codes = column.sizes.append, column.codes.extend

        def fill(texts: list[str]) -> None:
            try:
                size, codes = remembered.get(given := pick(texts)) or coded(given)
            except Fault as fault:
                table.problem(numbers[-1], place + fault.key.removeprefix(where(-1)), fault.message)
            else:
                add_size(size)
                add_codes(codes)

        return column, fill


def _needs_no_reading(name: str) -> bool:
    """Tell whether a name is plain text, with no quote or other mark at its start."""
    return type(name) is str and name.isascii() and name[0] > "'" and name.isprintable()


def _name(cell: str) -> str:
    name = " ".join(text_in(cell).split())
    values.name("", name[: limits.NAME_LENGTH] or "none")
    return name
