"""Measured times: one column of a CSV file or a workbook, perhaps of only some rows."""

import functools
import re
from array import array
from pathlib import Path
from typing import NamedTuple

from parsim.job.measured.columns import Log, fits
from parsim.sheets.numbers import Unclear
from parsim.sheets.sheet import label_key
from parsim.sheets.source import open_sheet
from parsim.sheets.times import TimeCells
from parsim.sheets.units import Heading
from parsim.words import shown, some_of

VALUES = 1_000_000
LONGEST = 1e12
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
    """By their rows' cell under the heading `by`, or else all under the empty text."""
    by: str | None
    unit: str | None
    """That of the times, unless the file left some of them without one."""
    notes: list[str]
    warnings: list[str]


def read_measurements(
    key: str, source: Source, unit: str | None, by: str | None = None, *, grouped: bool = False
) -> Measurements:
    """Times that the file gives a unit are converted to `unit`, a key of `SECONDS`.

    They are `grouped` by the column `by`, or else by a column of stations. Times of several
    stations that are not to be grouped need a `where`.
    """
    sheet = open_sheet(key, source.path, functools.partial(fits, source.column))
    log = Log(sheet, source.column, source.where, by)
    if source.unit and log.times.parts.unit not in (None, source.unit):
        log.ask(log.times, "has another unit than unit= gives. Remove that.")
    elif source.unit:
        log.times.parts = Heading(log.times.heading, source.unit)
    cells = TimeCells(log, unit)
    times, labels = _read_rows(log, cells)
    own = cells.settle()
    log.check()
    if not any(times):
        chosen = f" where {shown(source.where)}" if log.conditions else ""
        cause, fix = "only zeros" if times else "no values", "Put the times in it, one to a row."
        for column, _, _ in log.conditions:
            labels = [*map(shown, dict.fromkeys(column.cells))] or ["nothing"]
            fix = f"Its {column} has {some_of(labels)}."
        raise log.refusal(f"has {cause} in {log.times}{chosen}. {fix}")
    spellings = {
        label_key(label): " ".join(label.split()) for label in reversed(dict.fromkeys(labels))
    }
    # A column that names each row apart is no grouping.
    if not log.by or not (by or (not log.pools and 1 < len(spellings) <= len(labels) / 2)):
        return Measurements({"": tuple(times)}, None, own, log.notes(), log.warnings)
    groups = {spellings[label_key(label)]: list[float]() for label in dict.fromkeys(labels)}
    of_label = {label: groups[spellings[label_key(label)]] for label in {*labels}}
    for label, time in zip(labels, times, strict=True):
        of_label[label].append(time)
    if not grouped:
        example = shown(f"{log.by.heading}={next(iter(groups))}").strip('"')
        fix = f"Choose one, as in where='{example}', or pool them with where=all."
        raise log.refusal(f"has the times of {some_of([*map(shown, groups)])}. {fix}")
    found = {name: tuple(times) for name, times in groups.items()}
    return Measurements(found, log.by.heading, own, log.notes(), log.warnings)


def _read_rows(log: Log, reader: TimeCells) -> tuple[list[float], list[str]]:
    """Return the times of the chosen rows, and their cells in the column that groups them."""
    column, at, by, conditions = log.times, log.times.at, log.by, log.conditions
    beside, unit = column.units, column.parts.unit
    named = next((own.at for own in log.columns if own.heading), 0)

    @functools.lru_cache(2**16, typed=True)
    def time_in(cell: str, unit: str | None) -> float:
        if not (time := reader.read(column, cell, unit, short=True)):
            raise Unclear("is not a time. Write one there, or leave the cell blank to skip it.")
        if (number := time.to(reader.job_unit)) > LONGEST:
            raise Unclear(f"is over the limit of {LONGEST:g}. Correct it, or use a longer unit.")
        return number

    times, labels, rows, unnumbered = list[float](), list[str](), array("i"), dict[int, str]()
    for row, cells in log.rows():
        if by and cells[at] and not cells[by.at] and any(by.cells):
            log.problem(row, by, "is empty, so its time is in no group. Fill it in.")
        if conditions and any((label_key(cells[c.at]) == to) != same for c, same, to in conditions):
            continue
        if not cells[at]:
            log.done["skipped a blank cell in"][row] = None
            log.remarks = [*log.remarks[-_FOOT_ROWS:], (row, cells[: named + 1])]
            continue
        if len(rows) == VALUES:
            raise log.refusal(f"is over the limit of {VALUES:,} values. Keep a random sample.")
        try:
            times.append(time_in(cells[at], reader.unit(column, cells) if beside else unit))
        except Unclear as unclear:
            log.problem(row, column, str(unclear), cells[at])
        rows.append(row)
        if by:
            labels.append(cells[by.at])
        if named != at and len(unnumbered) <= _FOOT_ROWS and not re.search(r"\d", cells[named]):
            unnumbered[row] = cells[named]
    # Where the rows are of numbered parts or of dates, a few at the end that are not stand out.
    few = 0 < len({*unnumbered.values()}) == len(unnumbered) <= min(_FOOT_ROWS, len(rows) // 4)
    if few and [*unnumbered] == [*rows[-len(unnumbered) :]]:
        message = "is not labelled like the rows above, and may be a summary. Delete it if so."
        log.problem(min(unnumbered), "", message, unnumbered[min(unnumbered)] or "it")
    if not log.problems:
        log.check_no_sum(rows, times, 5)
    return times, labels
