"""Measured times: one column of a CSV file or a workbook, perhaps of only some rows."""

import functools
import re
from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from parsim.core.findings import Finding
from parsim.core.words import shown, some_of
from parsim.keys import findings
from parsim.keys.measured.columns import Log, fits
from parsim.sheets.column import Column
from parsim.sheets.numbers import Unclear
from parsim.sheets.sheet import HEAD_ROWS, label_key
from parsim.sheets.source import open_sheet
from parsim.sheets.times import TimeCells
from parsim.sheets.units import Heading

VALUES = 1_000_000
LONGEST = 1e12
_FOOT_ROWS = 10
"""So many rows at the end may be a footer whose labels are not known."""


class TimesFile(NamedTuple):
    """Where some times are: the parameters of `empirical`."""

    path: Path
    column: str | None = None
    where: str | None = None
    """The rows to take, as in "station=Weld", or "all"."""
    unit: str | None = None
    """The unit of the column's bare numbers, as a key of `SECONDS`."""


class Measurements(NamedTuple):
    """A column's times in file order, and what was assumed or skipped."""

    groups: dict[str, tuple[float, ...]]
    """By their rows' cell under the heading `by`, or else all under the empty text."""
    by: str | None
    unit: str | None
    """The unit of the times, unless the file left some of them without one."""
    findings: list[Finding]


def read_measurements(
    key: str, source: TimesFile, unit: str | None, by: str | None = None, *, grouped: bool = False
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
    own = cells.common_unit()
    log.check()
    if not any(times):
        cause = "only zeros" if times else "no values"
        rows = " in the rows that where= chooses" if log.conditions else ""
        raise log.refusal(f"has {cause} in {log.times}{rows}. Put the times in it, one to a row.")
    stations = _grouped(times, labels.get(log.stations, []))
    several = 1 < len(stations) < len(times)  # A column that names each row apart is no grouping.
    if log.stations and several and (by or not grouped):
        example = shown(f"{log.stations.heading}={next(iter(stations))}").strip('"')
        fix = f"Choose one, as in where='{example}', or pool them with where=all."
        raise log.refusal(f"has the times of {some_of([*map(shown, stations)])}. {fix}")
    column = log.by or (log.stations if several else None)
    groups = _grouped(times, labels[column]) if column else {"": tuple(times)}
    return Measurements(groups, column.heading if column else None, own, log.findings())


def _grouped(times: list[float], labels: list[str]) -> dict[str, tuple[float, ...]]:
    """Return the times by their labels, each as it is first spelled."""
    groups: dict[str, tuple[str, list[float]]] = {}
    of_label = {
        label: groups.setdefault(label_key(label), (" ".join(label.split()), []))[1]
        for label in dict.fromkeys(labels)
    }
    for label, time in zip(labels, times, strict=False):
        of_label[label].append(time)
    return {name: tuple(own) for name, own in groups.values()}


def _read_rows(log: Log, reader: TimeCells) -> tuple[list[float], dict[Column | None, list[str]]]:
    """Return the times of the chosen rows, and their cells in the columns that group them."""
    column, at, conditions = log.times, log.times.at, log.conditions
    beside, unit = column.units, column.parts.unit
    named = next((other.at for other in log.columns if other.heading), 0)

    @functools.lru_cache(2**16, typed=True)
    def time_in(cell: str, unit: str | None) -> float:
        if not (time := reader.read(column, cell, unit, short=True)):
            raise Unclear("is not a time. Write one there, or leave the cell blank to skip it.")
        if (number := time.to(reader.job_unit)) > LONGEST:
            raise Unclear(f"is over the limit of {LONGEST:g}. Correct it, or use a longer unit.")
        return number

    times, rows, unnumbered = list[float](), array("i"), dict[int, str]()
    groupers = [other for other in (log.by, log.stations) if other]
    labels: dict[Column | None, list[str]] = {other: [] for other in groupers}
    tested = {other: dict[str, str]() for other, _, _ in conditions}
    needed = [c for c in (*groupers, *tested) if c in (*groupers, log.named) or _names_once(c)]
    too_many = log.refusal(f"is over the limit of {VALUES:,} values. Keep a random sample.")
    if not conditions and log.is_far_over(VALUES, at):
        raise too_many
    for row, cells in log.rows():
        for other in needed:
            if cells[at] and not cells[other.at] and any(other.cells):
                log.problem(row, other, "is empty, so its time is in no group. Fill it in.")
        if conditions:
            for other, seen in tested.items():
                seen[cells[other.at]] = seen.get(cells[other.at]) or label_key(cells[other.at])
            if any((tested[c][cells[c.at]] == label) != equal for c, equal, label in conditions):
                continue
        if not cells[at]:
            log.noted(findings.blank_cell_skipped)[row] = None
            if named != at and len(log.side_rows) < HEAD_ROWS:
                log.side_rows[row] = [cells[named]]
            continue
        if len(rows) == VALUES:
            raise too_many
        try:
            times.append(time_in(cells[at], reader.unit(column, cells) if beside else unit))
        except Unclear as unclear:
            log.problem(row, column, str(unclear), cells[at])
        rows.append(row)
        for other in groupers:
            labels[other].append(cells[other.at])
        if named != at and len(unnumbered) <= _FOOT_ROWS and not re.search(r"\d", cells[named]):
            unnumbered[row] = cells[named]
    for other, _, label in conditions:
        if label not in tested[other].values():
            found = some_of([*map(shown, tested[other])] or ["nothing"], 8)
            log.ask(other, f"has no {shown(label)} to choose rows by. It has {found}.")
    _check_foot(log, unnumbered, rows)
    if not log.problems:
        log.check_no_sum(rows, times, fewest=5, last=3)
    return times, labels


def _check_foot(log: Log, unnumbered: dict[int, str], rows: Sequence[int]) -> None:
    """Where the rows are of numbered parts or of dates, a few at the end that are not stand out."""
    count, distinct = len(unnumbered), len({*unnumbered.values()}) == len(unnumbered)
    if (
        0 < count <= min(_FOOT_ROWS, len(rows) // 4)
        and distinct
        and rows[-count] == min(unnumbered)
    ):
        message = "is not labelled like the rows above, and may be a summary. Delete it if so."
        label = unnumbered[rows[-count]]
        log.problem(rows[-count], "", message if label else f"it {message}", label)


def _names_once(column: Column) -> bool:
    """Tell whether each label may stand for the empty cells below it too."""
    labels = [*filter(None, column.cells)]
    return column.cells[:1] == labels[:1] and len({*labels}) == len(labels) > 1
