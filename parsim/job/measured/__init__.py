"""Measured times: one column of a CSV file or a workbook, perhaps of only some rows."""

import functools
import itertools
import math
import re
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from parsim.errors import Fault
from parsim.job import durations
from parsim.job.measured.columns import Log, fits
from parsim.job.sheet_times import Units, took_bare
from parsim.sheets.numbers import Unclear, is_value
from parsim.sheets.sheet import Row, label_key, rows_named
from parsim.sheets.source import open_sheet
from parsim.sheets.times import TimeColumn
from parsim.sheets.units import Heading, split_heading
from parsim.words import shown, some_of

VALUES = 1_000_000
LONGEST = 1e12
_DIGIT = re.compile(r"\d")
_FOOT_ROWS = 10
"""So many rows at the end may be a footer whose labels are not known."""


class Source(NamedTuple):
    """Where some times are: the parameters of `empirical`."""

    path: Path
    column: str | None = None
    where: str | None = None
    """The rows to take, as in "station=Weld", or "all"."""
    unit: str | None = None
    """That of the column's bare numbers, as a key of `SECONDS`."""


class Measurements(NamedTuple):
    """A column's times in file order, and what was assumed or skipped."""

    groups: dict[str, tuple[float, ...]]
    """By their rows' cell under `by`, or else all under the empty text."""
    by: str | None
    unit: str | None
    """That of the times, unless the file left some of them without one."""
    notes: list[str]
    warnings: list[str]

    @property
    def times(self) -> tuple[float, ...]:
        """Those of the only group."""
        (times,) = self.groups.values()
        return times


def read_measurements(
    key: str, source: Source, unit: str | None, by: str | None = None, *, grouped: bool = False
) -> Measurements:
    """Times that the file gives a unit are converted to `unit`, a key of `SECONDS`.

    They are `grouped` by the column `by`, or else by a column of stations. Times of several
    stations that are not to be grouped need a `where`.
    """
    log = Log(open_sheet(key, source.path, functools.partial(fits, source.column)), source, by)
    reader = _Reader(log, source, unit)
    numbers, cells, units, labels = _collect(log, reader.units_at)
    times = reader.read(numbers, cells, units)
    groups = _groups(log, times, labels, asked=by is not None)
    if not log.problems and len(groups) == 1:
        _check_not_worked_out(log, times, numbers)
    log.problems.check()
    if not any(times):
        raise log.lacks_times("has only zeros" if times else "has no values")
    heading = None if log.by is None or "" in groups else log.headings[log.by]
    if len(groups) > 1 and not grouped:
        example = shown(f"{heading}={next(iter(groups))}").strip('"')
        raise Fault(
            key,
            f"{log.sheet.name} has the times of {some_of([*map(shown, groups)])}. Choose one, as "
            f"in where='{example}', or pool them with where=all.",
        )
    own = reader.settle_unit()
    return Measurements(groups, heading, own, log.notes(), log.warnings)


def _collect(log: Log, units_at: int | None) -> tuple[list[int], list[str], list[str], list[str]]:
    """Return the numbers of the chosen rows that have a time, and their times, units and groups."""
    numbers, times, units, labels = list[int](), list[str](), list[str](), list[str]()
    blanks, remarks, unnumbered = (
        list[int](),
        deque[Row](maxlen=_FOOT_ROWS),
        list[tuple[int, str]](),
    )
    at, by, label_at = log.at, log.by, log.label_at
    for number, cells in log.chosen_rows():
        if not cells[at]:
            blanks.append(number)
            remarks.append((number, cells))
            continue
        if len(times) == VALUES:
            fix = "Keep a random sample."
            raise Fault(
                log.sheet.key, f"{log.name()} is over the limit of {VALUES:,} values. {fix}"
            )
        numbers.append(number)
        times.append(cells[at])
        if units_at is not None:
            units.append(cells[units_at])
        if by is not None:
            labels.append(cells[by])
        if label_at != at and len(unnumbered) <= _FOOT_ROWS and not _DIGIT.search(cells[label_at]):
            unnumbered.append((number, cells[label_at]))
    _check_foot(log, unnumbered, numbers)
    last = numbers[-1] if numbers else 0
    log.foot += [(n, cells) for n, cells in remarks if n > last and not is_value("".join(cells))]
    if skipped := [number for number in blanks if number < last]:
        log.note(f"skipped a blank cell in {rows_named(skipped)}.")
    return numbers, times, units, labels


def _groups(
    log: Log, times: list[float], labels: list[str], *, asked: bool
) -> dict[str, tuple[float, ...]]:
    """Unless it was `asked` for, a column that names each row apart is no grouping."""
    first = {label_key(label): " ".join(label.split()) for label in reversed(dict.fromkeys(labels))}
    if not asked and (log.pools or not 1 < len(first) <= len(labels) / 2):
        return {"": tuple(times)}
    names = {label: first[label_key(label)] for label in dict.fromkeys(labels)}
    groups: dict[str, list[float]] = {}
    for label, time in zip(labels, times, strict=True):
        groups.setdefault(names[label], []).append(time)
    return {name: tuple(own) for name, own in groups.items()}


class _Reader:
    """Gives a cell as a time in the job's unit."""

    def __init__(self, log: Log, source: Source, unit: str | None) -> None:
        self._log, self._unit, self._units = log, unit, Units(unit)
        heading = split_heading(log.headings[log.at])
        if source.unit:
            if heading.unit not in (None, source.unit):
                log.problem(log.start, log.at, "has another unit than unit= gives. Remove that.")
            heading = Heading(heading.name, source.unit)
        self._column = TimeColumn(log, log.at, heading, unit, self._ask, short=True)
        self.units_at = self._column.units_at or log.only_units()

    def _ask(self, doubt: str) -> None:
        fix = "Add unit= with the unit of its times: s, min, h or d."
        self._log.problem(self._log.start or 1, self._log.at, f"{doubt}. {fix}")

    def read(self, numbers: list[int], cells: list[str], units: list[str]) -> list[float]:
        """Return the times of some rows. One with a problem is 0."""
        times, once = [], functools.lru_cache(2**16, typed=True)(self._time)
        for number, cell, beside in zip(
            numbers, cells, units or itertools.repeat(""), strict=False
        ):
            try:
                times.append(once(cell, beside))
            except Unclear as unclear:
                self._log.problem(number, self._log.at, str(unclear), cell)
                times.append(0.0)
        return times

    def _time(self, cell: str, beside: str) -> float:
        if not (time := self._column.read(cell, self._column.unit_beside(beside))):
            raise Unclear("is not a time. Write one there, or leave the cell blank to skip it.")
        if time.number and time.unit not in self._units.seen:
            self._units.add(time.unit)
        number = time.to(self._unit) if self._unit and time.unit else time.number
        if number < 0:
            raise Unclear("is negative. Correct it, or leave the cell blank.")
        if number > LONGEST:
            raise Unclear(f"is over the limit of {LONGEST:g}. Correct it, or use a longer unit.")
        return number

    def settle_unit(self) -> str | None:
        """Say what was done about units, and return the one that the times are known to be in."""
        log, unit, seen = self._log, self._unit, self._units.seen
        others = [f"{own}s" for own in seen if own not in (None, unit)]
        if unit and None in seen and len(seen) > 1:
            log.warn(took_bare(f"the bare numbers in {log.place(log.at)}", unit))
        elif unit and others:
            log.note(f"converted {log.place(log.at)} from {some_of(others)} to {unit}s.")
        elif others:
            log.note(f"its times are in {others[0]}, and with no {durations.KEY} they stay so.")
        return None if None in seen else unit or next(iter(seen))


def _check_foot(log: Log, unnumbered: list[tuple[int, str]], numbers: list[int]) -> None:
    """Where the rows are of numbered parts or of dates, a few at the end that are not stand out."""
    rows = [number for number, _ in unnumbered]
    few = 0 < len({label for _, label in unnumbered}) == len(rows) <= len(numbers) // 4
    if few and len(rows) <= _FOOT_ROWS and rows == numbers[-len(rows) :]:
        message = "is not labelled like the rows above, and may be a summary. Delete it if so."
        for number, label in unnumbered:
            log.problems.add(number, "", message, shown(label) if label else "it")


def _check_not_worked_out(log: Log, times: Sequence[float], numbers: list[int]) -> None:
    """Look for a sum or a mean among the last values. A few may add up by chance."""
    for back in range(1, min(3, len(times) - 3) + 1):
        above, time = times[:-back], times[-back]
        is_sum = math.isclose(time, sum(above), rel_tol=1e-3) and time > max(above)
        is_mean = math.isclose(time * len(above), sum(above), rel_tol=1e-3) and time not in above
        if is_sum and len(above) >= 5:
            fix = "Delete it, or move it up if it was measured."
            log.problem(numbers[-back], log.at, f"is the sum of the times above. {fix}")
        elif is_sum or is_mean:
            log.note(
                f"kept the time in row {numbers[-back]}, which is close to the "
                f"{'sum' if is_sum else 'mean'} of those above. Delete it if it is a summary."
            )
