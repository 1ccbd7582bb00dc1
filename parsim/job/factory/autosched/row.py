"""The cells of one row, read and checked. Times come out in days."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from parsim.errors import Fault
from parsim.job import families, values
from parsim.job.factory.autosched import cells
from parsim.job.factory.autosched.folder import Folder
from parsim.job.sheet import Sheet
from parsim.random.distributions import Distribution, constant
from parsim.units import SECONDS, unit_named
from parsim.words import shown

T = TypeVar("T")

_IN_A_DAY = {unit: float(SECONDS["day"] / seconds) for unit, seconds in SECONDS.items()}


class File(NamedTuple):
    """What the rows of a file share."""

    data: Folder
    sheet: Sheet
    decimal_mark: str
    numbers: dict[str, float]
    """The value of each text that was read as a number."""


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

    def fault(self, column: str, message: str) -> Fault:
        """Return a fault at one cell."""
        return self.file.sheet.fault(self.line, f"{column} {message}")

    def _checked(self, check: Callable[..., T], column: str, *args: Any, **keys: Any) -> T:
        """Check a cell as a job's key would be, and place any fault in this row."""
        try:
            return check(column, *args, **keys)
        except Fault as fault:
            raise self.fault(column, fault.message) from None

    def warn(self, message: str) -> None:
        """Warn of something in this row."""
        self.file.data.warn(f"{self.file.sheet.name}, line {self.line}", message)

    def unmodelled(self, column: str, instead: str) -> None:
        """Warn that a cell asks for what the engine does not do."""
        self.warn(f"{column} {shown(self[column])} is not modelled. {instead}")

    def word(self, column: str) -> str:
        """Return one of AutoSched's own words, in lower case, or nothing."""
        return self.cells.get(column, "").lower()

    def yes(self, column: str) -> bool:
        """Return a switch, which is off if it is empty."""
        if (word := self.word(column)) and word not in cells.YES + cells.NO:
            raise self.fault(column, f"{shown(self[column])} is not known. Write yes or no.")
        return word in cells.YES

    def name(self, column: str, default: str | None = None) -> str:
        """Return a name."""
        if default is not None and column not in self.cells:
            return default
        return self._checked(values.name, column, self[column])

    def tag(self, column: str, kind: str, default: str | None = None) -> str:
        """Return a name that no file declares, so that a slip in it would go unseen."""
        name = self.name(column, default)
        if (first := self.file.data.spellings.setdefault((kind, name.casefold()), name)) != name:
            self.warn(f"{shown(name)} and {shown(first)} differ in case, and are two {kind}.")
        return name

    def among(self, column: str, known: Mapping[str, T], what: str) -> T:
        """Return the thing that a cell names."""
        if (name := self[column]) not in known:
            advice = values.suggestion(name, known)
            if not known or len(advice) > 250 or not advice.isprintable():
                advice = "Correct it, or add it there."
            raise self.fault(column, f"{shown(name)} is not {what}. {advice}")
        return known[name]

    def number(self, column: str, unit: str = "") -> float:
        """Return a number, which may be followed by `unit`."""
        text, known = self[column].removesuffix(unit).rstrip(), self.file.numbers
        if text not in known:
            try:
                known[text] = cells.number(text, self.file.decimal_mark)
            except ValueError as error:
                raise self.fault(column, str(error)) from None
        return known[text]

    def whole(self, column: str, least: int, most: int, default: int | None = None) -> int:
        """Return a whole number."""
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
        try:
            return cells.date(self.cells[column]) if column in self.cells else None
        except ValueError as error:
            raise self.fault(column, str(error)) from None

    def _amount(self, column: str, *, zero: bool) -> float:
        return self._checked(families.time, column, self.number(column), zero=zero)

    def _in_a_day(self, units: str) -> float:
        if unit := unit_named(self.word(units)):
            return _IN_A_DAY[unit]
        cause = f"{shown(self[units])} is not a unit of time" if units in self else "is empty"
        raise self.fault(units, f"{cause}. Write sec, min, hr or day.")

    def time(self, column: str, units: str) -> float:
        """Return a fixed time."""
        amount = self._amount(column, zero=True)
        return amount and amount / self._in_a_day(units)

    def distribution(
        self, kind: str, column: str, units: str | None, *, zero: bool = True
    ) -> Distribution:
        """Return a time that may vary, or without `units` a count. `column`2 is its spread."""
        family, second = self.word(kind) or "constant", column + "2"
        if family not in ("constant", "exponential", "uniform", "normal"):
            raise self.fault(
                kind,
                f"{shown(self[kind])} is not modelled. "
                "Write constant, uniform, exponential or normal.",
            )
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
                self.warn(f"normal is read as mean {column} and sd {second}, and is cut at zero.")
                time = families.FORMS[family]["mean", "sd"](mean / scale, spread / scale)
            elif family == "exponential" and mean:
                time = families.FORMS[family][("mean",)](mean / scale)
            else:
                time = constant(families.time(column, mean / scale, zero=True))
        except Fault as fault:
            raise self.fault(column, f"in days: {fault.message}") from None
        if spread and family in ("constant", "exponential"):
            self.warn(f"{second} is left out, as {kind} is {family}.")
        return self.file.data.distributions.setdefault(time, time)
