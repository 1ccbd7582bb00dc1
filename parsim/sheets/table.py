"""A sheet as a table: its columns, its rows of data, its problems and its findings."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import TypeVar

from parsim.core.findings import Finding
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.sheets import findings
from parsim.sheets.column import IGNORE, Choices, Column
from parsim.sheets.header import find_header
from parsim.sheets.headings import NAMES, meaning
from parsim.sheets.numbers import DATE, Numbers, Unclear, is_value
from parsim.sheets.rows import Body
from parsim.sheets.sheet import Row, Sheet, letters, rows_named

T = TypeVar("T")

_MOST_LISTED, _MOST_FOUND = 50, 10_000
"""A sheet with more kinds of problem, or with more in all, is not read to its end."""


class Table(Body):
    """Each kind of sheet says which headings it knows, and then which columns it reads."""

    meanings = "a key"
    """What `columns` can make of a heading, for a message."""
    numbers: Numbers

    def __init__(self, sheet: Sheet, known: Callable[[str], bool], choices: Choices) -> None:
        if not sheet.head:
            raise Fault(sheet.key, f"{sheet.name} is empty. Give it a header, and rows below that.")
        self.choices = choices
        header = find_header(sheet, lambda h: known(h) or bool(choices.entry(h)), self.is_timed)
        super().__init__(sheet, header)
        self._findings: list[Finding] = []
        self.problems: dict[tuple[str, str], dict[int, str]] = {}
        """By their column and message, each with its rows and their cells."""
        self._offers, self._count = dict[str, str](), 0
        first = [
            cells for row, cells in sheet.head if row > header.end and not self.is_comment(cells)
        ]
        self.columns = [
            Column(at, text, choices.of(text, at), ["".join(c[at : at + 1]) for c in first])
            for at, text in enumerate(header.headings)
        ]
        for column, other in product(self.columns, {";", "|"} - {sheet.separator}):
            if other in column.heading and first and all(other in "".join(c) for c in first):
                fix = f"If it is {other} then add the first line sep={other}"
                raise sheet.fault(header.start, f"the separator is unclear. {fix}")
        for column, beside in pairwise(self.columns):
            column.units = beside if beside.has_units else None

    def is_timed(self, heading: str) -> bool:
        """Tell whether a row below the header may give a heading its unit."""
        found = meaning(heading)
        return not found or found.key not in NAMES

    def read_numbers_by(self, columns: Iterable[Column], *, points: bool = False) -> Numbers:
        """Return a reader of numbers whose decimal mark is the one that some columns show."""

        def cells() -> Iterator[str]:
            own = [column.at for column in columns]
            yield from (cells[at] for _, cells in self.rows() for at in own)

        between_commas = self.sheet.separator == "," and len(self.columns) > 1
        return Numbers(cells(), points=points or between_commas)

    def problem(self, row: int, place: object, message: str, cell: str = "") -> None:
        """Add a problem at a row, and perhaps in a column. The message follows the `cell`."""
        if len(self.problems) >= _MOST_LISTED or self._count >= _MOST_FOUND:
            raise self.fault("at least ")
        self.problems.setdefault((str(place), message), {}).setdefault(row, cell and shown(cell))
        self._count += 1

    def cell(self, row: Row, column: Column, read: Callable[[str], T]) -> T | None:
        """Return what `read` makes of a cell, or else None after adding its problem."""
        try:
            return read(row[1][column.at])
        except Unclear as unclear:
            self.problem(row[0], column, str(unclear), row[1][column.at])
        except Fault as fault:
            self.problem(row[0], column, fault.message)
        return None

    def ask(self, column: Column, message: str, offer: str = IGNORE) -> None:
        """Add a problem with a column, and offer an entry of `columns` for it."""
        name = column.heading
        plain = name.isprintable() and self.header.headings.count(name) == 1 and 0 < len(name) < 100
        self._offers[name if plain else f"column {letters(column.at)}"] = offer
        self.problem(self.header.start or 1, column, message)

    def leave_out(self, columns: Sequence[Column]) -> None:
        """Account for the columns that are not read. One with numbers needs the user's choice."""
        ignored, skipped = [], []
        for column in columns:
            name = shown(column.heading) if column.heading else str(column)
            numbers = any(
                is_value(cell.lstrip("x\u00d7")) and not DATE.fullmatch(cell)
                for cell in column.cells
            )
            if column.is_ignored:
                ignored.append(name)
            elif column.choice:
                message = f"columns makes it {shown(column.choice)}, which is not known."
                self.ask(column, message, column.choice)
            elif numbers and not column.is_free_text:
                self.ask(column, "has numbers that are not read, and may change the answer.")
            elif any(column.cells):
                skipped.append(name)
        if ignored:
            self.add(findings.columns_ignored(columns=ignored))
        if skipped:
            self.add(findings.columns_skipped(columns=skipped))

    def unused_choices(self) -> set[str]:
        """Return the entries of `columns` that fit no heading."""
        used = {self.choices.entry(column.heading, column.at) for column in self.columns}
        return {name for name in self.choices.given if name not in used}

    def check_choices(self, others: Sequence["Table"] = ()) -> None:
        """An entry that is not used, here or by the `others`, is likely a slip."""
        used = {name for own in others for name in own.choices.given.keys() - own.unused_choices()}
        for name in self.unused_choices() - used:
            message = f"columns has {shown(name)}, which heads no column. Correct or remove it."
            self.problem(self.header.start, "", message)

    def check_no_sum(
        self, rows: Sequence[int], times: Sequence[float], fewest: int, last: int
    ) -> None:
        """Refuse one of the `last` few times that is the sum of the `fewest` or more above it."""
        if self.has_total:
            return
        for at in range(max(fewest, len(times) - last), len(times)):
            time, above = times[at], times[:at]
            if time > max(above) and math.isclose(time, sum(above), rel_tol=1e-3):
                fix = "If the row is a total, name it Total. Else add a row named Total below it."
                self.problem(rows[at], "", f"its time is the sum of those above it. {fix}")

    def check(self) -> None:
        """Stop if there are any problems."""
        if self.problems:
            raise self.fault()

    def fault(self, qualifier: str = "") -> Fault:
        """Return all the problems from the top down, and then the `columns` that is offered."""
        listed = []
        for (place, message), cells in sorted(
            self.problems.items(), key=lambda p: (min(p[1]), p[0])
        ):
            where = ", ".join(filter(None, [rows_named(sorted(cells)), place]))
            listed.append(f"{where}: {f'{cells[min(cells)]} {message}'.strip()}")
        text = f"{self.sheet.name}, {listed[0]}"
        if listed[1:]:
            text = "\n- ".join(
                [f"{self.sheet.name} has {qualifier}{len(listed)} problems:", *listed]
            )
        if self.choices.key and self._offers:
            entries = {**self.choices.given, **self._offers}.items()
            home = "in [model]" if "." in self.choices.key else "at the top of the job"
            text += (
                '\nFor each heading, give "ignore" to leave its column out of the answer, or say '
                f"what it is: {self.meanings}.\nCorrect this, and put it {home}:\ncolumns = {{ "
                + ", ".join(f"{_quoted(name)} = {_quoted(choice)}" for name, choice in entries)
                + " }"
            )
        return Fault(self.sheet.key, text)

    def add(self, finding: Finding) -> None:
        """Add a warning or a note about this sheet."""
        self._findings.append(finding.at(self.sheet.name))

    def findings(self) -> list[Finding]:
        """Return all the warnings and notes, once the rows have been read."""
        found = [*self.sheet.findings, *self.row_notes()]
        if cell := self.numbers.grouped:
            found.append(findings.thousands_separator(cell=shown(cell)).at(self.sheet.name))
        return found + self._findings


def check_together(tables: Sequence[Table]) -> None:
    """Stop if any of some tables has problems. The first has all the job's `columns`."""
    if not (faulty := [table for table in tables if table.problems]):
        return
    last = faulty[-1]
    for table in faulty[:-1]:
        last.meanings += f". Or in {table.sheet.name}: {table.meanings}" if table._offers else ""
        last._offers, table._offers = table._offers | last._offers, {}
    last.choices = tables[0].choices
    raise Fault(faulty[0].sheet.key, "\n".join(table.fault().message for table in faulty))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())
