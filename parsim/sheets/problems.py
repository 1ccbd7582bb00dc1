"""All that is wrong with one sheet, in one message."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from parsim.errors import Fault
from parsim.sheets.sheet import Sheet, rows_named

_MOST_LISTED, _MOST_FOUND = 50, 10_000
"""A sheet with more kinds of problem, or with more in all, is not read to its end."""


class Columns(NamedTuple):
    """A job's `columns`: the meaning that it gives to some of a sheet's headings."""

    key: str
    meanings: Mapping[str, str]


class Problems:
    """Those that differ only in their row are listed once."""

    def __init__(self, sheet: Sheet, columns: Columns | None, choices: str) -> None:
        self._sheet, self._columns, self._choices, self._count = sheet, columns, choices, 0
        self._found: dict[tuple[str, str], dict[int, str]] = {}
        self.offers: dict[str, str] = {}
        """Entries for the job's `columns` that would settle some of them."""

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, row: int, column: str, message: str, cell: str = "") -> None:
        """Add one at a row, and perhaps in a column. Its message follows the `cell`'s text."""
        if len(self._found) >= _MOST_LISTED or self._count >= _MOST_FOUND:
            raise self.fault("at least ")
        self._found.setdefault((column, message), {}).setdefault(row, cell)
        self._count += 1

    def check(self) -> None:
        """Stop if there are any."""
        if self._found:
            raise self.fault()

    def fault(self, qualifier: str = "") -> Fault:
        """Return them all, from the top of the sheet."""
        listed = []
        for (column, message), cells in sorted(
            self._found.items(), key=lambda p: (min(p[1]), p[0])
        ):
            rows = sorted(cells)
            place = ", ".join(filter(None, [rows_named(rows), column]))
            listed.append(f"{place}: {f'{cells[rows[0]]} {message}'.strip()}")
        text = f"{self._sheet.name}, {listed[0]}"
        if listed[1:]:
            head = f"{self._sheet.name} has {qualifier}{len(listed)} problems:"
            text = "\n- ".join([head, *listed])
        if self._columns and self.offers:
            entries = {**self._columns.meanings, **self.offers}
            table = ", ".join(f"{_toml(key)} = {_toml(value)}" for key, value in entries.items())
            home = "in [model]" if "." in self._columns.key else "at the top of the job"
            text += (
                f'\nFor each heading, give "ignore" to leave its column out of the answer, or say '
                f"what it is: {self._choices}.\nCorrect this, and put it {home}:\n"
                f"columns = {{ {table} }}"
            )
        return Fault(self._sheet.key, text)


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())
