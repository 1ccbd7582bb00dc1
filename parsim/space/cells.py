"""The values in the cells of a sheet of scenarios: numbers, truth values, lists and text."""

import contextlib
import json
import math
import re
from collections.abc import Iterator
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.changes import is_percent
from parsim.keys.sheet_times import as_given, time_in
from parsim.sheets.column import Column
from parsim.sheets.numbers import PIECES, Exact, Unclear, is_number, text_in
from parsim.sheets.rows import split
from parsim.sheets.table import Table
from parsim.sheets.times import TimeCells

_WORDS = {
    **dict.fromkeys(("inf", "+inf", "infinity", "\u221e"), math.inf),
    **dict.fromkeys(("-inf", "-infinity"), -math.inf),
    **dict.fromkeys(("null", "none"), None),
    "true": True,
    "false": False,
}


@contextlib.contextmanager
def reading(where: str, text: str) -> Iterator[None]:
    """Make a fault of a cell that is unclear."""
    try:
        yield
    except Unclear as unclear:
        raise Fault(where, f"{shown(text)} {unclear}") from None


class Cells:
    """Reads the cells of one sheet, which all have the same decimal mark."""

    def __init__(self, table: Table, unit: str | None) -> None:
        self.times = TimeCells(table, unit)
        self._commas, self._number = table.sheet.separator == ",", table.numbers.number
        self.files: dict[tuple[str, str], str] = {}
        """Each time that names a file under a heading with a unit, that unit, and where it is."""

    def value(self, where: str, text: str, mark: str | None = None, depth: int = 0) -> Any:
        """Return what a cell holds. `mark` is its decimal mark, where that is known."""
        if is_percent(text):
            return str(text)
        if type(text) is Exact:
            return text.number if text.word.lower() in PIECES else str(text)
        if text.isdecimal() and len(text) < 19:
            return int(text)
        try:
            if (number := self._number(text, mark)) is not None:
                return number
        except Unclear as unclear:
            raise Fault(where, f"{shown(text)} {unclear}") from None
        if (word := text.lower()) in _WORDS:
            return _WORDS[word]
        ends = text[0] + text[-1] if len(text) > 1 else ""
        if depth < limits.NESTING and (ends == "[]" or (ends == "()" and "," in text)):
            return self._list(where, text, depth + 1)
        if ends in ('""', "{}"):
            with contextlib.suppress(ValueError, RecursionError):
                return json.loads(text)
        if text.startswith("[") and "]" not in text:
            fix = "Close it, and put quotes around the cell."
            raise Fault(where, f"{shown(text)} is a list without its ]. {fix}")
        with reading(where, text):
            return text[1:-1] if ends in ("''", '""') else text_in(text)

    def time(self, where: str, text: str, column: Column, key: str, mean: bool) -> str:
        """Return a cell of times, rewritten with their units as a job would have them."""
        unit = column.parts.unit
        as_it_is = not unit and not mean and column in self.times.bare
        if not text or is_percent(text) or (as_it_is and text.replace(".", "", 1).isdecimal()):
            return text

        def written(value: Any) -> Any:
            if isinstance(value, list):
                return [*map(written, value)]
            if type(value) not in (int, float, str, Exact) or value in (math.inf, -math.inf, "inf"):
                return value
            if is_percent(value):
                return value
            cell = value if isinstance(value, str) else Exact(value)
            time = time_in(self.times, column, cell, unit, key)
            if unit and isinstance(time, str) and time.startswith("empirical"):
                self.files.setdefault((time, unit), where)
            return as_given(time, mean=mean)

        given = text if type(text) is Exact and text.word else self.value(where, text)
        with reading(where, text):
            rewritten = written(given)
        return text if type(given) is not Exact and rewritten == given else json.dumps(rewritten)

    def _list(self, where: str, text: str, depth: int) -> list[Any]:
        inside, mark = text[1:-1].strip(), None
        if len(parts := split(inside, ";")) == 1 and len(parts := split(inside, ",")) > 1:
            mark = "."
            if not self._commas and re.search(r"\d, ", inside) and re.search(r"\d,\d", inside):
                fix = "Write it as [1.5, 2], or as [1,5; 2]."
                raise Fault(where, f"the commas in {shown(text)} can be read in two ways. {fix}")
        elif len(parts) == 1 and all(map(is_number, inside.split())):
            parts, mark = inside.split(), "."  # As NumPy prints an array.
        if parts and not parts[-1]:
            parts.pop()
        return [self.value(where, part, mark, depth) if part else None for part in parts]
