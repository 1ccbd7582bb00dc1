"""The values in the cells of a sheet of scenarios: numbers, truth values, lists and text."""

import contextlib
import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from parsim.errors import Fault
from parsim.job import limits
from parsim.job.sheet.numbers import NUMBERS, Decimals, Exact, Unclear, failure, mishap
from parsim.job.sheet.rows import Sheet, split, unguarded
from parsim.job.sheet.times import time_in, with_unit
from parsim.words import shown

_WORDS = {
    **dict.fromkeys(("inf", "+inf", "infinity", "\u221e"), math.inf),
    **dict.fromkeys(("-inf", "-infinity"), -math.inf),
    **dict.fromkeys(("null", "none"), None),
    "true": True,
    "false": False,
}
_SIMPLE = re.compile(r"-?\d{1,18}|(-?\d+\.(?:\d\d?|\d{4,}))", re.ASCII)
"""Numbers that can be read in only one way."""


def check_computed(where: str, text: str) -> None:
    """Refuse a cell whose formula has given no value."""
    if cause := failure(text):
        raise Fault(where, f"{shown(text)} {cause}")


@contextlib.contextmanager
def _at(where: str, text: str) -> Iterator[None]:
    try:
        yield
    except Unclear as unclear:
        raise Fault(where, f"{shown(text)} {unclear}") from None


class Cells:
    """Reads the cells of one sheet, which all have the same decimal mark."""

    def __init__(self, sheet: Sheet, texts: Iterable[str]) -> None:
        """`texts` are the cells that may show which mark that is. They are read only if need be."""
        parts = (p for t in texts for p in (split(t.strip("[]"), ";") if ";" in t else (t,)))
        self._commas, self._decimals = sheet.separator == ",", Decimals(sheet.separator, parts)
        self._numbers: dict[tuple[str, str | None], int | float] = {}
        self.files: dict[tuple[str, str], str] = {}
        """Each time that names a file under a heading with a unit, that unit, and where it is."""

    def value(self, where: str, text: str, mark: str | None = None, depth: int = 0) -> Any:
        """Return what a cell holds. `mark` is its decimal mark, where that is known."""
        if simple := _SIMPLE.fullmatch(text):
            return float(text) if simple[1] else int(text)
        if (text, mark) in self._numbers:
            return self._numbers[text, mark]
        if (word := text.lower()) in _WORDS:
            return _WORDS[word]
        with _at(where, text):
            number = self._decimals.number(text, mark)
        if number is not None:
            return self._numbers.setdefault((text, mark), number)
        ends = text[:1] + text[1:][-1:]
        if depth < limits.NESTING and (ends == "[]" or (ends == "()" and "," in text)):
            return self._list(where, text, depth + 1)
        if ends in ('""', "{}"):
            with contextlib.suppress(ValueError, RecursionError):
                return json.loads(text)
        check_computed(where, text)
        if text.startswith("[") and "]" not in text:
            fix = "Close it, and put quotes around the cell."
            raise Fault(where, f"{shown(text)} is a list without its ]. {fix}")
        return text[1:-1] if ends in ("''", '""') else unguarded(text)

    def time(self, where: str, text: str, unit: str | None, *, mean: bool) -> str:
        """Return a cell of times, rewritten with their units as a job would have them.

        `unit` is the heading's. A number that is a `mean` is that of an exponential time.
        """

        def written(value: Any) -> Any:
            if isinstance(value, list):
                return [*map(written, value)]
            if type(value) not in (int, float, str) or value in (math.inf, -math.inf):
                return value
            cell = value if isinstance(value, str) else Exact(value)
            if time := time_in(cell, unit, self._decimals):
                if mean and time.number:
                    return f"exponential(mean={time.written()})"
                return time.written() if time.unit else value
            if cause := mishap(cell):
                raise Unclear(cause)
            cell = with_unit(cell, unit)
            if unit and cell.startswith("empirical"):
                self.files.setdefault((cell, unit), where)
            return cell

        if not text or (not unit and not mean and _SIMPLE.fullmatch(text)):
            return text
        with _at(where, text):
            rewritten = written(given := self.value(where, text))
        return text if rewritten == given else json.dumps(rewritten)

    def _list(self, where: str, text: str, depth: int) -> list[Any]:
        inside, mark = text[1:-1].strip(), None
        if len(parts := split(inside, ";")) == 1 and len(parts := split(inside, ",")) > 1:
            mark = "."
            if not self._commas and re.search(r"\d, ", inside) and re.search(r"\d,\d", inside):
                fix = "Write it as [1.5, 2], or as [1,5; 2]."
                raise Fault(where, f"the commas in {shown(text)} can be read in two ways. {fix}")
        elif len(parts) == 1 and all(map(NUMBERS["."].fullmatch, inside.split())):
            parts, mark = inside.split(), "."  # As NumPy prints an array.
        if parts and not parts[-1]:
            parts.pop()
        return [self.value(where, part, mark, depth) if part else None for part in parts]
