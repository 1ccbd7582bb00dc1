"""A sheet as a table: its headings, its rows of data, and what there is to say about them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from parsim.errors import Fault
from parsim.sheets.header import find_header
from parsim.sheets.numbers import DATE, Numbers, Unclear, is_number, is_value
from parsim.sheets.problems import Columns, Problems
from parsim.sheets.rows import COMMENT, SUMMARY, split, unmerged
from parsim.sheets.sheet import Row, Sheet, folded, letters, rows_named
from parsim.sheets.units import split_heading, unit_in
from parsim.words import shown, some_of

T = TypeVar("T")

IGNORE = "ignore"
_IGNORED = re.compile(r"(?i)(?<![a-z])ignored?(?![a-z])")
_MOST_LISTED = 30


class Table:
    """The reader of each kind of sheet says which headings it knows, and then which it reads."""

    comment, footer = COMMENT, SUMMARY
    """How a row's first cell starts if it is a comment, and the label that starts a footer."""
    choices = "a key"
    """What `columns` can make of a heading, for a message."""

    def __init__(
        self, sheet: Sheet, known: Callable[[str], bool], columns: Columns | None = None
    ) -> None:
        if not sheet.head:
            raise Fault(sheet.key, f"{sheet.name} is empty. Give it a header, and rows below that.")
        self.sheet, self.problems = sheet, Problems(sheet, columns, self.choices)
        self.warnings, self._notes = list[str](), list[str]()
        self._meanings = {folded(k): v for k, v in (columns.meanings if columns else {}).items()}
        self.start, self.end, self._header = find_header(
            sheet.head, lambda heading: known(heading) or bool(self._entry(heading))
        )
        if not self.start:  # Lines such as 1,5 are then one column.
            whole = sheet.separator == "," and all(is_number(",".join(c)) for _, c in sheet.head)
            self._header = [""] * (1 if whole else max(len(cells) for _, cells in sheet.head))
        elif not sheet.separator:  # A workbook's rows end at their last cell.
            widest = max(len(cells) for _, cells in sheet.head)
            self._header = self._header + [""] * (widest - len(self._header))
        self._check_separator(known)
        self.headings = [" ".join(cell.split()) for cell in self._header]
        self.titles = [row for row in sheet.head if row[0] < self.start]
        self.foot: list[Row] = []
        """The rows below the data, once that has been read."""
        self.repeats, self._comments = dict[int, None](), dict[int, None]()
        self._one_column = sheet.separator == "," and len(self.headings) == 1
        self.read_columns(values=(), labels=())

    def _check_separator(self, known: Callable[[str], bool]) -> None:
        """A few short rows can mislead the library that finds it."""
        header = [*filter(None, self._header)]
        if self.sheet.separator and len(header) == 1 and not known(header[0]):
            for other in ",;|":
                if other != self.sheet.separator and any(map(known, header[0].split(other)[1:])):
                    fix = f"If it is {other} then add the first line sep={other}"
                    raise self.sheet.fault(self.start, f"the separator is unclear. {fix}")

    def read_columns(
        self, values: Collection[int], labels: Collection[int], merged: Collection[int] = ()
    ) -> None:
        """Say which columns have the values, and which may label a footer.

        In the `merged` columns, a cell that is merged downwards counts for each of its rows.
        """
        self._values, self._labels, self._merged = values, labels, merged
        self.numbers = self.numbers_in(values)

    def numbers_in(self, columns: Collection[int], *, points: bool = False) -> Numbers:
        """Return a reader of numbers whose decimal mark is that of some columns."""

        def cells() -> Iterator[str]:
            for _, row in self.rows():
                yield from (row[at] for at in columns)

        return Numbers(
            cells(), points=points or (self.sheet.separator == "," and not self._one_column)
        )

    def take_units_row(self, timed: Collection[int]) -> None:
        """Add a row of units to the headings, if one follows them. `timed` columns have times."""
        row, cells = next((row for row in self.sheet.head if row[0] > self.end), (0, []))
        units = {at: cell.strip("()[] ") for at, cell in enumerate(cells[: len(self.headings)])}
        if any(map(is_value, cells)) or not any(unit_in(units.get(at, "")) for at in timed):
            return
        self.end = row
        for at in timed:
            unit = units.get(at, "").strip("-")
            if unit and unit_in(unit) != (split_heading(self.headings[at]).unit or ""):
                self.headings[at] += f" ({unit})"

    def _entry(self, heading: str) -> str | None:
        """Return the entry of `columns` for a heading. It may leave out what is in brackets."""
        names = (heading, re.sub(r"[(\[].*", "", folded(heading))) if self._meanings else ()
        return next((name for name in map(folded, names) if name in self._meanings), None)

    def meaning(self, at: int) -> str | None:
        """Return what the job's `columns` says that a column is, if anything."""
        by_place = self._meanings.get(f"column {letters(at).lower()}")
        return by_place or self._meanings.get(self._entry(self.headings[at]) or "")

    def is_ignored(self, at: int) -> bool:
        """Tell whether the user has chosen to leave a column out."""
        meaning = self.meaning(at)
        return folded(meaning) == IGNORE if meaning else bool(_IGNORED.search(self.headings[at]))

    def check_meanings_are_used(self) -> None:
        """An entry of `columns` that fits no heading is likely a slip."""
        places = (f"column {letters(at).lower()}" for at in range(len(self.headings)))
        used = {*map(self._entry, self.headings), *places}
        for name in self._meanings:
            if name not in used:
                message = f"columns has {shown(name)}, which heads no column. Correct or remove it."
                self.problems.add(self.start, "", message)

    def rows(self) -> Iterator[Row]:
        """Yield the rows of data, each with a cell for every heading."""
        if self.sheet.merged:
            return self._above_foot(unmerged(self._body(), self.sheet.merged, self._merged))
        return self._above_foot(self._body())

    def _body(self) -> Iterator[Row]:
        width, is_comment = len(self.headings), self.comment.match
        header = [folded(cell).removeprefix("# ") for cell in self._header if cell]
        last = max((at for at, cell in enumerate(self._header) if cell), default=0)
        spellings = {
            form(cell) for cell in self._header[last:] for form in (str, str.lower, folded)
        }
        for row, cells in self.sheet.rows():
            if row <= self.end:
                continue
            first = cells[0] or next(filter(None, cells))
            if is_comment(first) or (first[0] == "#" and _is_remark(cells)):
                self._comments[row] = None
                continue
            if len(cells) != width and not (cells := self._fitted(row, cells)):
                continue
            if cells[last] in spellings and [folded(cell) for cell in cells if cell] == header:
                self.repeats[row] = None
                continue
            yield row, cells

    def _fitted(self, row: int, cells: list[str]) -> list[str]:
        """Return a row at the header's width, or nothing if a separator has shifted its cells."""
        width, separator = len(self.headings), self.sheet.separator
        if len(cells) > width and self._one_column:  # Its commas are decimal marks, or in lists.
            return [",".join(cells).rstrip(",")]
        if len(cells) > width and separator in (",", ";"):  # A list may lack its quotes.
            cells = split(f"{separator} ".join(cells), separator)
        halves = separator == "," and any(a.isdigit() and b.isdigit() for a, b in pairwise(cells))
        if (separator and any(cells[width:])) or (
            halves and cells[width:] and self._has_regular_rows()
        ):
            fix = f"Head every column, and put quotes around a cell that has {shown(separator)}."
            self.problems.add(row, "", f"a cell has no heading above it. {fix}")
            return []
        return cells[:width] + [""] * (width - len(cells))

    def _has_regular_rows(self) -> bool:
        return any(len(c) == len(self.headings) for row, c in self.sheet.head if row > self.end)

    def _above_foot(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Hold back the rows from a footer's label on. Data below them is a problem."""
        foot, first_label, is_label, labels = list[Row](), "", self.footer.fullmatch, self._labels
        has_max = False  # Max is a name, if data follows it.
        for row, cells in rows:
            label = ""
            for at in labels:
                if (
                    cells[at][:1] > "9"
                    and is_label(cells[at])
                    and not (has_max and cells[at] == "Max")
                ):
                    label = cells[at]
            if not foot and not label:
                yield row, cells
            elif label or not self._is_data(cells, first_label):
                foot.append((row, cells))
                first_label = first_label or label
            else:
                if all(any(held[at] == "Max" for at in labels) for _, held in foot):
                    has_max = True
                    yield from foot
                else:
                    message = (
                        f"may start a footer, but row {row} below it has data. Delete one of the "
                        "two, or reword this if it is no summary."
                    )
                    self.problems.add(foot[0][0], "", message, shown(first_label))
                foot, first_label = [], ""
                yield row, cells
        self.foot = foot

    def _is_data(self, cells: list[str], label: str) -> bool:
        """Below a total, one figure among several columns is another, such as a shift's length."""
        spare = len(self._values) > 2 and label.lower().startswith("total")
        return sum(bool(cells[at]) for at in self._values) > spare

    def place(self, at: int) -> str:
        """Return how a message names a column."""
        heading = self.headings[at]
        return f"column {letters(at)}" + (f" ({shown(heading)})" if heading else "")

    def problem(self, row: int, at: int, message: str, cell: str = "") -> None:
        """Add a problem with one cell."""
        self.problems.add(row, self.place(at), message, shown(cell) if cell else "")

    def cell(self, row: Row, at: int, read: Callable[[str], T]) -> T | None:
        """Return what `read` makes of a cell, or else None after adding its problem."""
        try:
            return read(row[1][at])
        except Unclear as unclear:
            self.problem(row[0], at, str(unclear), row[1][at])
        except Fault as fault:
            self.problem(row[0], at, fault.message)
        return None

    def ask(self, at: int, message: str, offer: str = IGNORE) -> None:
        """Add a problem with a column, and offer an entry of `columns` for it."""
        heading = self.headings[at]
        unique = heading.isprintable() and self.headings.count(heading) == 1
        name = heading if unique and 0 < len(heading) <= 100 else f"column {letters(at)}"
        self.problems.offers[name] = offer
        self.problem(self.start, at, message)

    def ask_unit(self, at: int, key: str, doubt: str) -> None:
        """Ask which unit the bare numbers of a column of times are in."""
        fix = "Put s, min, h or d for UNIT."
        if re.search("(?i)cycles|parts|pcs|pieces", doubt):
            fix = "Multiply each count by its station's cycle time, and head it with that unit."
        self.ask(at, f"{doubt}. {fix}", f"{key} (UNIT)")

    def leave_out(self, columns: Mapping[int, Sequence[str]]) -> None:
        """Account for the columns that are not read, given their cells. Numbers need a choice."""
        ignored, skipped = [], []
        for at, cells in columns.items():
            name = shown(self.headings[at]) if self.headings[at] else f"column {letters(at)}"
            if self.is_ignored(at):
                ignored.append(name)
            elif any(is_value(cell) and not DATE.fullmatch(cell) for cell in cells):
                self.ask(at, "has numbers that are not read, and may change the answer.")
            elif any(cells):
                skipped.append(name)
        if ignored:
            self.warn(f"the answer leaves out {some_of(ignored, _MOST_LISTED)}, as you chose.")
        if skipped:
            self.note(f"skipped {some_of(skipped, _MOST_LISTED)}.")

    def note(self, message: str) -> None:
        """Say what was assumed or skipped."""
        self._notes.append(f"{self.sheet.name}: {message}")

    def warn(self, message: str) -> None:
        """Say what a reader of the answer has to know."""
        self.warnings.append(f"{self.sheet.name}: {message}")

    def notes(self) -> list[str]:
        """Return all the notes, once the rows have been read."""
        merged = {row for row, at in self.sheet.merged if row > self.end and at in self._merged}
        done = {
            "skipped a title in": [row for row, _ in self.titles],
            "skipped a comment in": [*self._comments],
            "skipped a repeated header in": [*self.repeats],
            "skipped the footer in": [row for row, _ in self.foot],
            "took a merged cell for each row that it spans, from": sorted(merged),
        }
        own = [f"{self.sheet.name}: {what} {rows_named(n)}." for what, n in done.items() if n]
        if self.numbers.grouped:
            own.append(f"{self.sheet.name}: read {shown(self.numbers.grouped)} as over a thousand.")
        return [*self.sheet.notes, *own, *self._notes]


def _is_remark(cells: list[str]) -> bool:
    """Tell "#see above" from a row of data, and from a spreadsheet's error."""
    first, *others = filter(None, cells)
    return not others and not is_value(first) and not is_number(first[1:].strip())
