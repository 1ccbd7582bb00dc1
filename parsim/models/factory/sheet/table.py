"""One of a shop's three sheets: which column gives what, and how its cells are read."""

import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeVar

from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.models.factory.sheet.headings import NAMES, TIMES, Meaning, meaning, plain
from parsim.sheets import findings
from parsim.sheets.column import Choices, Column
from parsim.sheets.header import find_header
from parsim.sheets.numbers import NOTHING, PIECES, UNLIMITED, Unclear, check_not_mangled, text_in
from parsim.sheets.sheet import HEAD_ROWS, Row, Sheet, label_key
from parsim.sheets.table import Table
from parsim.sheets.times import Time, TimeCells
from parsim.sheets.units import Heading, unit_in

T = TypeVar("T")

_ALSO_TEXT = {"operation", "op", "process", "production"}
"""A column with such a heading may describe the operations."""
_MAY_MATTER = re.compile(r"\b(?:alt|alternat\w+|overlap\w*|parallel|distribution)\b")
_QUALIFIES = re.compile(r"\b(?:per|lots?|batch|fixed|month|monthly)\b")
_REMARK = re.compile(r".*: .*|(?:\S+ ){3}.*")


class Kind(NamedTuple):
    """A kind of sheet."""

    noun: str
    keys: tuple[str, ...]
    """What its columns may give. Of two that a heading may stand for, it is the first."""
    names: tuple[str, ...]
    """Those of its keys that say what a row is about."""
    telling: tuple[str, ...]
    """With the `names`, any one of these keys makes a sheet one of this kind."""
    headings: str
    """A heading for each key, for a message."""
    most: int
    """The most rows that it may have."""

    def fits(self, keys: Collection[str]) -> bool:
        """Tell whether a sheet whose columns give some keys is of this kind."""
        return all(key in keys for key in self.names) and any(key in keys for key in self.telling)


ROUTINGS = Kind(
    "routings",
    ("part", "centre", "operation", "setup", "run", "per", "cv", "scrap", "yield"),
    ("part", "centre"),
    ("operation", "setup", "run"),
    "part, op, work centre, setup (min), run (min/pc), cv, scrap %",
    limits.STEPS,
)
DEMAND = Kind(
    "demand",
    ("part", "demand", "lot", "due"),
    ("part",),
    ("demand",),
    "part, demand per week, lot size, lead time (days)",
    limits.STEPS,
)
CENTRES = Kind(
    "work centres",
    ("centre", "machines", "attended", "crew", "uptime", "repair", "buffer"),
    ("centre",),
    ("machines", "attended", "uptime"),
    "work centre, machines, attended, crew, MTBF (h), MTTR (min), buffer",
    limits.GROUPS,
)
KINDS = ROUTINGS, DEMAND, CENTRES


def kind_of(sheet: Sheet, choices: Choices) -> Kind | None:
    """Return the first kind of sheet whose headings a sheet has."""
    for kind in KINDS if sheet.head else ():

        def key(heading: str, at: int | None = None, kind: Kind = kind) -> str:
            found = meaning(choices.of(heading, at) or heading, kind.keys)
            return found.key if found else ""

        header = find_header(sheet, lambda heading: bool(key(heading)), lambda heading: False)
        if kind.fits({key(heading, at) for at, heading in enumerate(header.headings)}):
            return kind
    return None


class ShopTable(Table):
    """A sheet of routings, of demand or of work centres."""

    def __init__(self, kind: Kind, sheet: Sheet, choices: Choices, unit: str) -> None:
        self.kind, self.meanings = kind, kind.headings
        super().__init__(sheet, lambda heading: bool(meaning(heading, kind.keys)), choices)
        self.read: dict[str, Column] = {}
        self.meaning: dict[str, Meaning] = {}
        """The column of each key that has one, and what its heading says."""
        self._choose_columns()
        if not kind.fits(self.read):
            fix = f"Give the {kind.noun} one row of headings, such as {kind.headings}."
            raise sheet.fault(self.header.start, f"the header is unclear. {fix}")
        self.labels = {0, *(self.read[key].at for key in kind.names)}
        self.values = [column.at for key, column in self.read.items() if key not in NAMES]
        self.unmerged, self.body = range(len(self.columns)), list[Row]()
        self.body = [*itertools.islice(self.rows(), kind.most + 1)]
        if len(self.body) > kind.most:
            over = f"{sheet.name} is over the limit of {kind.most:,} rows of {kind.noun}."
            raise Fault(sheet.key, f"{over} Delete those that are not needed.")
        if not self.body:
            fix = f"Fill in the {kind.noun}."
            self.problem(self.header.end, "", f"nothing is below the header yet. {fix}")
        for column in self.columns:
            column.cells = [cells[column.at] for _, cells in self.body]
        self.numbers = self.read_numbers_by(c for key, c in self.read.items() if key not in NAMES)
        self._times = TimeCells(self, unit)
        used = [*self.read.values(), *(self.read[key].units for key in TIMES if key in self.read)]
        unread = [column for column in self.columns if column not in used]
        for column in filter(_may_matter, unread):
            fix = "Put what it says in the other columns."
            self.ask(column, f"is not read, and may change the answer. {fix}")
        self.leave_out([column for column in unread if not _may_matter(column)])

    def _choose_columns(self) -> None:
        found = {c: own for c in self.columns if not c.is_ignored and (own := self._meaning_of(c))}
        for column in sorted(found, key=lambda c: (not c.choice, found[c].rank)):
            own = found[column]
            is_text = any(column.cells) and not re.search(r"\d", "".join(column.cells))
            if own.key == "operation" and (is_text or not any(column.cells)):
                continue
            if own.key == "run" and is_text and own.words <= _ALSO_TEXT:
                continue
            if own.key not in self.read:
                self.read[own.key], self.meaning[own.key] = column, own
                column.parts = Heading(column.heading, own.unit)
            elif own.key not in NAMES:
                self.ask(column, f"gives the same as {self.read[own.key]}. Ignore one of the two.")
                column.choice = "ignore"

    def _meaning_of(self, column: Column) -> Meaning | None:
        """The user's choice keeps any unit that the heading has."""
        own = meaning(column.read_as, self.kind.keys)
        if own and own.key in TIMES and not (own.unit or own.period or column.parts.unclear):
            return own._replace(unit=column.parts.unit)
        return own

    def is_timed(self, heading: str) -> bool:
        found = meaning(heading, self.kind.keys)
        return not found or found.key not in NAMES

    def rows(self) -> Iterator[Row]:
        return iter(self.body) if self.body else super().rows()

    def has(self, key: str) -> bool:
        """Tell whether a column gives a key, and is not all empty."""
        return key in self.read and any(self.read[key].cells)

    def text(self, row: Row, key: str) -> str:
        """Return a row's cell for a key, which is empty if no column gives that."""
        return row[1][self.read[key].at] if key in self.read else ""

    def get(self, row: Row, key: str, read: Callable[[str], T], needed: str = "") -> T | None:
        """Return what `read` makes of a cell. One that is `needed` has a fix for being empty."""
        if not NOTHING.fullmatch(self.text(row, key)):
            return self.cell(row, self.read[key], read)
        if needed and key in self.read:
            self.problem(row[0], self.read[key], f"has no value. {needed}")
        return None

    def name(self, row: Row, key: str, needed: str = "") -> str | None:
        """Return the name in a cell."""
        return self.get(row, key, lambda c: values.name("", " ".join(text_in(c).split())), needed)

    def named(self, key: str) -> dict[str, tuple[str, Row]]:
        """Return each row after its name, by that name's `label_key`. None may come twice."""
        rows: dict[str, tuple[str, Row]] = {}
        for row in self.body:
            first, *others = filter(None, row[1])
            only_units = all(plain(cell) in ("", "pcs") for cell in row[1])
            if only_units or (not others and _REMARK.fullmatch(first)):
                self.noted(findings.comment_skipped)[row[0]] = None
                continue
            name = self.name(row, key, "Name the row, or name it Total if it is a total.")
            if name and (kept := rows.setdefault(label_key(name), (name, row))[1]) is not row:
                message = f"is also in row {kept[0]}. Give it one row."
                self.problem(row[0], self.read[key], message, name)
        return rows

    def time(self, row: Row, key: str, needed: str = "") -> Time | None:
        """Return the time in a cell. Unless it is 0, it has to have a unit."""

        def read(cell: str) -> Time:
            column = self.read[key]
            unit = self._times.unit(column, row[1])
            self._times.bare.clear()
            if not (time := self._times.read(column, cell, unit, short=key == "run")):
                raise Unclear('is not a time. Write a number, or one such as "90 s".')
            if self._times.bare:
                per = "/pc" if key == "run" else ""
                fix = "Add one to the heading, or put s, min, h or days for UNIT."
                name = {"due": "lead time", "uptime": "MTBF", "repair": "MTTR"}.get(key, key)
                self.ask(column, f"has times with no unit. {fix}", f"{name} (UNIT{per})")
            return time

        return self.get(row, key, read, needed)

    def number(self, cell: str) -> float:
        """Return a cell that counts something. Raises `Unclear`."""
        number, word = self.numbers.amount(cell)
        if number is None or word.lower() not in (*PIECES, "ea") or not 0 <= number < limits.VAST:
            check_not_mangled(cell)
            raise Unclear("is not a plain number. Give one from 0.")
        return number

    def whole(self, least: int, most: int, cell: str, *, endless: bool = False) -> float:
        """Return a cell that is a whole number, or that is infinite if it may be `endless`."""
        if endless and UNLIMITED.fullmatch(cell):
            return math.inf
        return values.whole("", self.number(cell), least, most)


def _may_matter(column: Column) -> bool:
    """Tell whether a column of words may give units, or say that an operation is not as others."""
    words = {
        plain(cell)
        for cell in [*dict.fromkeys(column.cells)][:HEAD_ROWS]
        if not NOTHING.fullmatch(cell)
    }
    if column.choice or column.is_ignored or column.is_free_text or not any(column.cells):
        return False
    qualifies = all(word == "pcs" or unit_in(word) or _QUALIFIES.search(word) for word in words)
    return bool(_MAY_MATTER.search(plain(column.heading)) or (qualifies and words - {"pcs"}))
