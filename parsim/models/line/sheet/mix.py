"""A table of the products that a line makes, with the share or the run size of each."""

import functools
import math
import re
from typing import Any, ClassVar

from parsim.core.words import some_of
from parsim.keys import limits
from parsim.models.line.sheet.beside import SideTable
from parsim.models.line.sheet.counts import whole
from parsim.models.line.sheet.headings import words_of
from parsim.models.line.sheet.names import name_in
from parsim.sheets.column import Choices, Column
from parsim.sheets.numbers import Unclear, check_computed
from parsim.sheets.sheet import Sheet, folded

_ROUNDING = 0.01
"""A share may be this far from the true one."""


class MixTable(SideTable):
    """A row for each product."""

    key, gives, title = "mix_table", "products", r"(?:product|model|variant)?[ _]?mix"
    meanings = "product, mix or run size"
    headings: ClassVar = {
        "name": r"(?:product|variant|model|part|sku|family|type|item)(?: name| no| number)?|name",
        "share": r"(?:product |volume )?(?:mix|share)(?: percent| pct)?|percent(?:age)?",
        "run": r"(?:(?:run|batch|lot|campaign) (?:size|length|qty|quantity)|run)"
        r"(?: pcs| parts| pieces| units)?",
    }

    def __init__(self, sheet: Sheet, choices: Choices) -> None:
        super().__init__(sheet, choices)
        self.names: list[str] = []
        """All its products, even those of which it makes none."""
        self.products: list[dict[str, Any]] = []
        share, run = self.one("share"), self.one("run")
        if not (self.every("name") and self.body and (share or run)):
            self.lacks("row for each product, under Product and Mix % or Run size")
            return
        self.names = self._names(self.every("name")[0])
        shares = self._shares(share) if share else []
        runs = self._runs(run) if run else []
        if share and shares and runs:
            runs = [own if part else 0 for own, part in zip(runs, shares, strict=True)]
            self._check_agree(share, shares, runs)
        key, sizes = ("run", runs) if runs else ("share", shares)
        pairs = zip(self.names, sizes, strict=False)
        self.products = [{"name": name, key: size} for name, size in pairs if size]
        if not self.products and not self.problems:
            self.lacks("product of which any are made")

    @classmethod
    def is_header(cls, cells: list[str]) -> bool:
        meanings = {*map(cls.meaning_of, cells)}
        return "name" in meanings and bool(meanings & {"share", "run"})

    @classmethod
    def is_plain(cls, title: str, headings: list[str]) -> bool:
        """Defects and costs have shares too, and orders have batch sizes."""
        words = {*words_of(" ".join(headings))}
        of_runs = words & {"product", "variant", "model"} and words & {"run", "campaign"}
        return bool("mix" in words or of_runs or re.search(r"\bmix\b", title))

    def _names(self, column: Column) -> list[str]:
        read, first = functools.partial(name_in, "product"), dict[str, int]()
        names = [self.cell(row, column, read) or "" for row in self.body]
        for (row, _), name in zip(self.body, names, strict=True):
            if name and (other := first.setdefault(folded(name), row)) != row:
                self.problem(row, column, f"is also in row {other}. Give it one row.", name)
        return names

    def _runs(self, column: Column) -> list[float]:
        def read(cell: str) -> float:
            if not cell or (size := whole(self, 0, limits.BUFFER, cell)) == math.inf:
                raise Unclear("is not a run size. Give the parts in each run, or 0 for none.")
            return size

        runs = [self.cell(row, column, read) for row in self.body]
        return [] if None in runs else [run or 0 for run in runs]

    def _shares(self, column: Column) -> list[float]:
        """Return shares that sum to 1. The cells may be those, or percentages."""

        def read(cell: str) -> float:
            check_computed(cell)
            number, sign = self.numbers.amount("0" if cell == "-" else cell)
            if number is None or number < 0 or sign not in ("", "%"):
                raise Unclear("is not a share. Give one such as 30%, or 0 for none.")
            return number

        cells = [self.cell(row, column, read) for row in self.body]
        total, slack = sum(cell or 0 for cell in cells), _ROUNDING * (1 + len(cells)) / 2
        if None in cells:
            return []
        if not any(math.isclose(total, full, rel_tol=min(slack, 0.03)) for full in (1, 100)):
            fix = "Correct it, or add the products that are missing."
            self.problem(self.header.start, column, f"sums to {total:.6g}, and not to 100%. {fix}")
            return []
        return [(cell or 0) / total for cell in cells]

    def _check_agree(self, column: Column, shares: list[float], runs: list[float]) -> None:
        """The products take turns, so their run sizes fix their shares."""
        made = [run / (sum(runs) or 1) for run in runs]
        if any(abs(a - b) > _ROUNDING for a, b in zip(shares, made, strict=True)):
            fitting = some_of([f"{share * sum(runs):,.0f}" for share in shares])
            self.ask(
                column,
                "disagrees with the run sizes. The products take turns, so those make "
                f"{some_of([f'{share:.0%}' for share in made])}. Runs of {fitting} would agree. "
                "Correct one of the two columns, or ignore it.",
            )
