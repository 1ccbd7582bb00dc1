"""The small tables that go with a station table: its shifts and its mix."""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import ClassVar

from parsim.core.words import shown, some_of
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.line.sheet.headings import words_of
from parsim.sheets import findings
from parsim.sheets.column import IGNORE, Choices, Column
from parsim.sheets.numbers import NOTHING, is_value
from parsim.sheets.sheet import Row, Sheet, folded
from parsim.sheets.table import Table


class SideTable(Table):
    """A table that is a sheet of the station table's workbook, or that a key of the job names."""

    key: ClassVar[str]
    """The key of `[model]` that names its file."""
    gives: ClassVar[str]
    """The key of `[model]` that it is read as."""
    title: ClassVar[str]
    """A pattern for the titles of sheets that are meant as one, whatever their headings."""
    headings: ClassVar[Mapping[str, str]]
    """For each thing that a column can give, a pattern for the words of its heading."""

    def __init__(self, sheet: Sheet, choices: Choices) -> None:
        own = {
            heading: choice
            for heading, choice in choices.given.items()
            if (self.meaning_of(choice) or choice == IGNORE)
            and not re.fullmatch("column [a-z]+", folded(heading))  # Those are the stations'.
        }
        super().__init__(sheet, lambda h: bool(self.meaning_of(h)), Choices(choices.key, own))
        self.meaning = {
            column: found
            for column in self.columns
            if not column.is_ignored and (found := self.meaning_of(column.read_as))
        }
        names = self.every("name")
        self.values = [column.at for column in self.meaning if column not in names]
        self.labels, self.unmerged = {0, *(c.at for c in names)}, range(len(self.columns))
        self.body: list[Row] = []
        self.body = self._body()
        for column in self.columns:
            column.cells = [cells[column.at] for _, cells in self.body]
        self.numbers = self.read_numbers_by(self.meaning)
        self.leave_out([column for column in self.columns if column not in self.meaning])
        for column in self.columns:
            if all(map(NOTHING.fullmatch, column.cells)):
                self.meaning.pop(column, None)

    @classmethod
    def meaning_of(cls, heading: str) -> str | None:
        """Return what a heading stands for, if anything."""
        words = " ".join(words_of(heading[:100]))
        return next((key for key, own in cls.headings.items() if re.fullmatch(own, words)), None)

    @classmethod
    @abstractmethod
    def is_header(cls, cells: list[str]) -> bool:
        """Tell whether a row's headings may be those of such a table."""

    @classmethod
    @abstractmethod
    def is_plain(cls, title: str, headings: list[str]) -> bool:
        """Tell whether such headings, with their sheet's title, are of no other kind of table."""

    @classmethod
    def among(
        cls, sheets: list[Sheet], choices: Choices, is_meant: Callable[[list[str]], bool]
    ) -> Sheet | None:
        """Return the one sheet that is such a table, if any is. A hidden one is the last resort.

        If its headings leave a doubt, `is_meant` tells by the names in its rows.
        """

        def fits(sheet: Sheet) -> bool:
            if re.fullmatch(cls.title, title := folded(sheet.title)):
                return True
            for at, (_, cells) in enumerate(sheet.head, 1):
                if cls.is_header(headings := [choices.of(cell) or cell for cell in cells]):
                    named = [i for i, own in enumerate(headings) if cls.meaning_of(own) == "name"]
                    names = [row[i] for _, row in sheet.head[at:] for i in named if row[i:]]
                    return cls.is_plain(title, [*map(folded, headings)]) or is_meant(names)
            return False

        fitting = [sheet for sheet in sheets if sheet.head[1:] and fits(sheet)]
        chosen = [sheet for sheet in fitting if not sheet.hidden] or fitting
        if chosen[1:]:
            titles = some_of([shown(sheet.title) for sheet in chosen])
            fix = f"Name one, as in {cls.key} = {chosen[0].name}."
            raise Fault(chosen[0].key, f"the sheets {titles} may each give the {cls.gives}. {fix}")
        return chosen[0] if chosen else None

    def rows(self) -> Iterator[Row]:
        return iter(self.body) if self.body else super().rows()

    def every(self, meaning: str) -> list[Column]:
        """Return the columns that have a meaning."""
        return [column for column, own in self.meaning.items() if own == meaning]

    def one(self, meaning: str) -> Column | None:
        """Return the column that has a meaning, if any has."""
        found = self.every(meaning)
        for other in found[1:]:
            self.ask(other, f"gives the same as {found[0]}. Ignore one of the two.")
        return found[0] if found else None

    def lacks(self, what: str) -> None:
        """Add the problem of a table that cannot be read at all."""
        fix = "Add that, or name its headings in columns."
        self.problem(self.header.start or 1, "", f"there is no {what}. {fix}")

    def fault(self, qualifier: str = "") -> Fault:
        """A workbook's sheet may have been taken for such a table by mistake."""
        fault = super().fault(qualifier)
        if self.sheet.key != "model.table":
            return fault
        first, offer, rest = fault.message.partition("\nFor each heading")
        way_out = f"\nTo do without that sheet, give {self.gives} in [model], or {self.gives} = []."
        return Fault(fault.key, first + way_out + offer + rest)

    def ask(self, column: Column, message: str, offer: str = IGNORE) -> None:
        """In `columns`, a letter would be taken for a column of the station table."""
        if column.heading and self.header.headings.count(column.heading) == 1:
            super().ask(column, message, offer)
        else:
            self.problem(self.header.start or 1, column, f"{message} Give it its own heading.")

    def _body(self) -> list[Row]:
        """Return the rows above the footer, and above any comments that have no values."""
        rows = [*islice(self.rows(), limits.PRODUCTS + 1)]
        if len(rows) > limits.PRODUCTS:
            cause = f"{self.sheet.name} is over the limit of {limits.PRODUCTS:,} rows."
            fix = f"To do without this sheet, give {self.gives} = []."
            raise Fault(self.sheet.key, f"{cause} {fix}")
        while rows and self.values and not any(rows[-1][1][at] for at in self.values):
            if any(map(is_value, rows[-1][1][1:])):
                break
            self.foot.insert(0, rows.pop())
            self.noted(findings.footer_skipped)[self.foot[0][0]] = None
        return rows
