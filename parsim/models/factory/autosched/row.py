"""The cells of one row, read and checked. Times come out in days."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from parsim.core.findings import Finding
from parsim.core.units import SECONDS
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution, constant
from parsim.keys import families, values
from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.file import File
from parsim.models.factory.autosched.folder import Folder
from parsim.sheets.dates import date_in
from parsim.sheets.numbers import Unclear
from parsim.sheets.units import unit_in

T = TypeVar("T")

_IN_A_DAY: dict[str | None, float] = {
    unit: float(SECONDS["day"] / seconds) for unit, seconds in SECONDS.items()
}
YES, NO = ("yes", "y", "true"), ("no", "n", "false")


def rows(data: Folder, paths: Iterable[Path], needed: str, known: str = "") -> Iterator["Row"]:
    """Yield the rows of some files of one kind. They must have the `needed` columns."""
    for path in paths:
        file = File(data, path, needed.split(), known.split())
        places = [(name, column.at) for name, column in file.known.items()]
        for number, texts in file.rows():
            if cells := {name: texts[at] for name, at in places if texts[at]}:
                yield Row(file, number, cells)
        file.finish()


def label(cell: str) -> str:
    """Return a step's name in a form that is the same for 7, 007 and 7.0."""
    whole = re.fullmatch(r"0*([0-9]+?)(?:[.,]0{1,2})?", cell) if len(cell) < 20 else None
    return whole[1] if whole else cell


class Row:
    """A row's cells that are not empty, by column."""

    __slots__ = ("cells", "file", "line")

    def __init__(self, file: File, line: int, cells: dict[str, str]) -> None:
        self.file, self.line, self.cells = file, line, cells

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __getitem__(self, column: str) -> str:
        if column not in self.cells:
            raise self.fault(column, "is empty, or the column is missing. Fill it in.")
        return self.cells[column]

    def fault(self, column: str, message: str, cell: str = "") -> Fault:
        """Return a fault at one cell, with the file's other problems."""
        self.file.problem(self.line, self.file.known.get(column, f"column {column}"), message, cell)
        return self.file.whole_fault()

    def refusal(self, column: str, message: str) -> Fault:
        """Return a `fault` whose message follows the cell's text."""
        return self.fault(column, message, self[column])

    def _typed(self, column: str, read: Callable[[str], T], cell: str) -> T:
        try:
            return read(cell)
        except Unclear as unclear:
            raise self.refusal(column, str(unclear)) from None

    def _checked(self, check: Callable[..., T], column: str, *args: Any, **keys: Any) -> T:
        """Check a cell as a job's key would be, and place any fault in this row."""
        try:
            return check(column, *args, **keys)
        except Fault as fault:
            raise self.fault(column, fault.message) from None

    def warn(self, warning: Finding) -> None:
        """Warn of something in this row."""
        self.file.warn_at(self.line, warning)

    def unmodelled(self, column: str, instead: str) -> None:
        """Warn that a cell asks for what the engine does not do."""
        self.warn(
            findings.data_cell_unmodelled(column=column, cell=shown(self[column]), instead=instead)
        )

    def unused(self, column: str, because: str) -> None:
        """Warn that a cell has no effect."""
        self.warn(findings.data_cell_unused(column=column, because=because))

    def word(self, column: str) -> str:
        """Return one of AutoSched's own words, in lower case, or nothing."""
        return self.cells.get(column, "").lower()

    def yes(self, column: str) -> bool:
        """Return a switch, which is off if it is empty."""
        if (word := self.word(column)) and word not in YES + NO:
            raise self.refusal(column, "is not known. Write yes or no.")
        return word in YES

    def name(self, column: str, default: str | None = None) -> str:
        if default is not None and column not in self.cells:
            return default
        return self._checked(values.name, column, self[column])

    def undeclared_name(self, column: str, kind: str, default: str | None = None) -> str:
        """Return a name that no file declares, so that a slip in it would go unseen."""
        name = self.name(column, default)
        if (first := self.file.data.spellings.setdefault((kind, name.casefold()), name)) != name:
            self.warn(
                findings.data_names_differ_in_case(name=shown(name), other=shown(first), kind=kind)
            )
        return name

    def among(self, column: str, known: Mapping[str, T], what: str) -> T:
        """Return the thing that a cell names."""
        if (name := self[column]) not in known:
            advice = values.suggestion(name, known)
            if not known or len(advice) > 250 or not advice.isprintable():
                advice = "Correct it, or add it there."
            raise self.refusal(column, f"is not {what}. {advice}")
        return known[name]

    def number(self, column: str, unit: str = "") -> float:
        """Return a number, which may be followed by `unit`."""
        cell = self[column].removesuffix(unit).rstrip() if unit else self[column]
        return self._typed(column, self.file.number, cell)

    def whole(self, column: str, least: int, most: int, default: int | None = None) -> int:
        if default is not None and column not in self.cells:
            return default
        number = self.number(column)
        if number.is_integer() and least <= number <= most:
            return int(number)
        given = int(number) if number.is_integer() else number
        return self._checked(values.whole, column, given, least, most)

    def share(self, column: str) -> float:
        """Return a percentage, as a share of 1."""
        if not 0 <= (percent := self.number(column, "%")) <= 100:
            raise self.fault(column, f"{percent:g} is out of range. Give 0 to 100 percent.")
        return percent / 100

    def date(self, column: str) -> datetime | None:
        """Return a date, if there is one."""
        return self._typed(column, date_in, self[column]) if column in self else None

    def _amount(self, column: str, *, zero: bool) -> float:
        return self._checked(families.time, column, self.number(column), zero=zero)

    def _in_a_day(self, units: str) -> float:
        if (unit := unit_in(self.word(units))) in _IN_A_DAY:
            return _IN_A_DAY[unit]
        cause = f"{shown(self[units])} is not a unit of time" if units in self else "is empty"
        raise self.fault(units, f"{cause}. Write sec, min, hr or day.")

    def time(self, column: str, units: str) -> float:
        """Return a fixed time."""
        amount = self._amount(column, zero=True)
        return amount / self._in_a_day(units) if amount else amount

    def distribution(
        self, kind: str, column: str, units: str | None, *, zero: bool = True
    ) -> Distribution:
        """Return a time that may vary, or without `units` a count. `column`2 is its spread."""
        family, second = self.word(kind) or "constant", column + "2"
        if family not in ("constant", "exponential", "uniform", "normal"):
            fix = "Write constant, uniform, exponential or normal."
            raise self.refusal(kind, f"is not modelled. {fix}")
        mean, spread = self._amount(column, zero=zero), 0.0
        if family in ("uniform", "normal") or second in self:
            spread = self._amount(second, zero=True)
        if family == "uniform" and spread > mean:
            raise self.fault(
                second,
                f"{spread:g} is over {column}, {mean:g}, so a time could be negative. "
                "For uniform, give the mean and then half the width.",
            )
        scale = self._in_a_day(units) if units and (mean or spread) else 1
        try:
            if family == "uniform":
                low, high = (mean - spread) / scale, (mean + spread) / scale
                time = families.FORMS[family]["low", "high"](low, high)
            elif family == "normal":
                self.warn(findings.data_normal_time(mean=column, sd=second))
                time = families.FORMS[family]["mean", "sd"](mean / scale, spread / scale)
            elif family == "exponential" and mean:
                time = families.FORMS[family][("mean",)](mean / scale)
            else:
                time = constant(families.time(column, mean / scale, zero=True))
        except Fault as fault:
            raise self.fault(column, f"in days: {fault.message}") from None
        if spread and family in ("constant", "exponential"):
            self.unused(second, f"{kind} is {family}")
        return self.file.data.distributions.setdefault(time, time)
