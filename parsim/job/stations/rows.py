"""Rows of a station table that may not be the stations that they seem, or not in that order."""

import math
import re
from itertools import pairwise

from parsim.job.sheet.numbers import Unclear
from parsim.job.sheet.rows import folded
from parsim.job.stations.table import IGNORE, Table
from parsim.words import shown

TOTAL = re.compile(r"(?i)(?:line |grand )?(?:total|sum|gesamt|work content)")
_STEPS = re.compile(r"(?:op|operation|(?:process )?step|stage)\.?(?: no\.?| ?#)?")
"""The headings under which numbers give the order of the stations."""


def check_steps(table: Table) -> None:
    """A table may have been sorted by another column, or have a row for each parallel machine."""
    for at, heading in enumerate(table.headings):
        if not _STEPS.fullmatch(folded(heading)):
            continue
        for (_, above), (line, row) in pairwise(table.rows):
            if row[at] == above[at] and re.search(r"\d", row[at]):
                raise table.fault(
                    line,
                    at,
                    f"{shown(row[at])} is also in the row above. For parallel machines, keep one "
                    "row and give their number under machines. If a job visits both, number them "
                    f"apart, or {IGNORE}.",
                )
        cells = [row[at] for _, row in table.rows]
        if all(re.fullmatch("[0-9]{1,9}", c) for c in cells) and cells != sorted(cells, key=int):
            table.warn(
                f"the numbers in {table.heading(at)} do not rise, and jobs visit the stations from "
                "top to bottom. Sort the rows, if that is not their order."
            )


def check_last(table: Table) -> None:
    """A total may have any name. Two stations add up to a third too often to refuse that."""
    totalled = any(TOTAL.match(cell) for _, cells in table.remarks for cell in cells)
    if totalled or "service" not in table.columns or len(table.rows) < 3:
        return
    try:
        *above, last = (table.decimals.number(cell) or 0 for _, cell in table.cells("service"))
    except Unclear:  # It is refused, with its place, when the times are read.
        return
    if last and all(above) and math.isclose(sum(above), last, rel_tol=1e-3):
        line = table.rows[-1][0]
        doubt = (
            "is the sum of those above it. If the row is a total, name it Total. If it is a "
            "station, add a row named Total below it."
        )
        if len(above) > 2:
            raise table.fault(line, "service", f"the time {doubt}")
        table.warn(f"the time in {table.sheet.at(line)} {doubt}")
