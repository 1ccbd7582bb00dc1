"""From the cells of a column of measured times to numbers in the job's unit."""

import math
import re
from itertools import chain, filterfalse

from parsim.errors import Fault
from parsim.job import durations
from parsim.job.measured.column import Column
from parsim.job.sheet.numbers import (
    NUMBERS,
    THOUSANDS,
    TO_PLAIN,
    Decimals,
    Exact,
    Unclear,
    is_number,
    mishap,
)
from parsim.job.sheet.rows import Row
from parsim.job.sheet.times import (
    converted,
    mistyped,
    names_other_unit,
    time_in,
    took_bare,
    unit_in,
)
from parsim.units import SECONDS
from parsim.words import shown

LONGEST = 1e12
_UNCLEAR_UNIT = re.compile(r"(?i)[(\[](?:m|mo|months?|shifts?|cmin|tmu)[)\]]")


def times_of(
    column: Column, head: list[Row], unit: str | None
) -> tuple[tuple[float, ...], str | None]:
    """Convert the cells, and check them. Return their unit too, if the sheet gives each one."""
    others = (cell for line, cells in head if line > column.header[0] for cell in cells)
    decimals = Decimals(column.sheet.separator, chain(others, column.cells))
    typed = [cell for cell in column.cells if type(cell) is not Exact]
    worded = dict[str, None]()
    if all(next(filterfalse(form.fullmatch, typed), "") for form in NUMBERS.values()):
        worded = dict.fromkeys(filterfalse(is_number, typed))
    if column.unit not in (None, *SECONDS):  # The heading says that they are clock times.
        worded = dict.fromkeys(column.cells)
    if column.cells and all(mistyped(cell, column.unit) for cell in column.cells):
        raise column.fault(column.cells[0], mistyped(column.cells[0], column.unit) or "")
    known = {cell: _worded(column, cell, decimals, unit) for cell in worded}
    plain = TO_PLAIN[_decimal_mark(column, [c for c in typed if c not in known], decimals)]
    ratio = SECONDS[column.unit] / SECONDS[unit] if unit and column.unit in SECONDS else 1
    up, down = ratio.numerator, ratio.denominator
    times = tuple(
        known[c] if c in known else float(c if type(c) is Exact else c.translate(plain)) * up / down
        for c in column.cells
    )
    bare = not column.unit and any(cell not in known for cell in column.cells)
    _note_units(column, unit)
    if bare and unit and (known or _hints_at_other_unit(column, unit)):
        column.warnings.append(f"{column.place}: {took_bare('its bare numbers', unit)}")
    _check_range(column, times)
    _check_unlabelled_summary(column, times)
    times = tuple(map(abs, times)) if 0 in times else times  # No -0.0.
    return times, None if bare else unit or column.unit


def _worded(column: Column, cell: str, decimals: Decimals, unit: str | None) -> float:
    """Read a cell that is not a bare number."""
    try:
        time = time_in(cell, column.unit, decimals)
    except Unclear as unclear:
        raise column.fault(cell, str(unclear)) from None
    if time is None:
        fix = "Write the time there, or leave the cell blank to skip it."
        raise column.fault(cell, mishap(cell) or f"is not a finite number. {fix}")
    if not unit:
        raise column.fault(
            cell,
            f"{'is a clock time' if ':' in cell else 'has a unit'}, but there is no "
            f'{durations.KEY} to convert it to. Give one, such as "{time.unit}", or write bare '
            "numbers.",
        )
    return converted(time, unit)


def _note_units(column: Column, unit: str | None) -> None:
    if column.unit in SECONDS and not unit:
        column.note(f"its times are in {column.unit}s, and with no {durations.KEY} they stay so.")
    elif column.unit in SECONDS and column.unit != unit:
        column.note(f"converted its times from {column.unit}s to {unit}s.")


def _hints_at_other_unit(column: Column, unit: str) -> bool:
    """Look in the titles, and at what in the heading was not taken for a unit."""
    words = re.findall(r"[^\W\d_]{3,}", column.heading[:200])
    if _UNCLEAR_UNIT.search(column.heading) or {*map(unit_in, words)} - {None, unit}:
        return True
    return names_other_unit(column.titles, unit)


def _decimal_mark(column: Column, numbers: list[str], decimals: Decimals) -> str:
    """Settle whether 1.234 is near 1 or near 1000, for the whole column."""
    misfits = {m: next(filterfalse(form.fullmatch, numbers), "") for m, form in NUMBERS.items()}
    if all(misfits.values()):
        first, second = sorted(misfits.values(), key=numbers.index)
        raise column.fault(
            second,
            f"and {shown(first)} on {column.at(first)} differ in their decimal mark. Use one.",
        )
    mark = "," if misfits["."] else "."
    if not any(misfits.values()):
        cell = next((cell for sign in ",." for cell in numbers if sign in cell), "")
        try:
            mark = decimals.mark(cell)
        except Unclear as unclear:
            raise column.fault(cell, str(unclear)) from None
    text = "\n".join(numbers)
    if grouped := [text.index(sign) for sign in THOUSANDS[mark] if sign in text]:
        example = numbers[text.count("\n", 0, min(grouped))]
        column.note(f"read {shown(example)} as having a thousands separator.")
    if mark == "," and numbers and not column.heading and column.sheet.separator:
        column.note("read commas as decimal marks. If they separate columns, add a header row.")
    return mark


def _check_range(column: Column, times: tuple[float, ...]) -> None:
    if (least := min(times)) < 0:
        raise column.fault(
            column.cells[times.index(least)], "is negative. Correct it, or leave the cell blank."
        )
    if (most := max(times)) > LONGEST:
        raise column.fault(
            column.cells[times.index(most)],
            f"is over the limit of {LONGEST:g}. Correct it, or use a longer unit of time.",
        )
    if most == 0:
        raise Fault(column.sheet.key, f"{column.place} has only zeros. Give a time above zero.")


def _check_unlabelled_summary(column: Column, times: tuple[float, ...]) -> None:
    """Look among the last values for a sum or a mean. A few values may add up by chance."""
    for at in range(max(3, len(times) - 3), len(times)):
        total, cell = sum(times[:at]), column.cells[at]
        is_sum = math.isclose(times[at], total, rel_tol=1e-3) and times[at] > max(times[:at])
        is_mean = math.isclose(times[at], total / at, rel_tol=1e-3) and times[at] not in times[:at]
        if is_sum and at >= 5:
            raise column.fault(
                cell, "is the sum of the times above. Delete it, or move it up if it was measured."
            )
        if is_sum or is_mean:
            column.note(
                f"kept {shown(cell)} on {column.sheet.at(column.lines[at])}, which is close to the "
                f"{'sum' if is_sum else 'mean'} of the times above. Delete it if it is a summary."
            )
