"""The sheet of routings, as the routes of a factory's products."""

import functools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from parsim.core.words import shown
from parsim.keys import limits, values
from parsim.keys.sheet_times import as_given
from parsim.models.factory.sheet import findings
from parsim.models.factory.sheet.clock import Clock
from parsim.models.factory.sheet.headings import plain
from parsim.models.factory.sheet.table import ShopTable
from parsim.sheets.numbers import Unclear, check_not_mangled, is_value, text_in
from parsim.sheets.rows import SUMMARY, TOTAL
from parsim.sheets.sheet import Row, label_key
from parsim.sheets.times import Time

_TOTAL = re.compile(rf"{SUMMARY.pattern}|.* {TOTAL.pattern.removeprefix('(?i)')}")
_OPERATION = re.compile(r"(?i)(?:op\.?|step)?[ -]?(\d{1,9}(?:\.\d{1,2})?)")


class Routing(NamedTuple):
    """The operations of one part."""

    name: str
    rows: list[Row]


class RoutingTable(ShopTable):
    """A sheet with a row for each operation. A total may follow any part, so it has no footer."""

    footer = re.compile(r"(?!)")

    def routings(self) -> dict[str, Routing]:
        """Return each part's rows in the order of its operations, by its `label_key`."""
        parts, numbers = dict[str, Routing](), dict[str, dict[float, int]]()
        above = ""
        for name, row in self._operations():
            key, named = label_key(name), bool(self.text(row, "part"))
            if key != above and key in parts and "operation" not in self.read:
                fix = "Keep them together and in order, or add a column that numbers them."
                self.problem(row[0], "", f"has rows that are apart from its others. {fix}", name)
            parts.setdefault(key, Routing(name, [])).rows.append(row)
            above, own = key, numbers.setdefault(key, {})
            number = self.get(row, "operation", _number, "Number the operation.")
            if number is None:
                continue
            if number in own:
                fix = "Keep one of the two, or number them apart."
                message = f"of {shown(name)} is also in row {own[number]}. {fix}"
                self.problem(row[0], self.read["operation"], message, self.text(row, "operation"))
            elif not named and own and number < next(reversed(own)):
                fix = "Give each row its part, or put the operations in order."
                self.problem(row[0], "", f"has no part, and is out of order. {fix}")
            own.setdefault(number, row[0])
        for key, (_, rows) in parts.items():
            order = {row: number for number, row in numbers[key].items()}
            if (ordered := sorted(rows, key=lambda row: order.get(row[0], 0))) != rows:
                self.noted(findings.operations_sorted)[rows[0][0]] = None
                rows[:] = ordered
        return parts

    def _operations(self) -> Iterator[tuple[str, Row]]:
        """Yield each row that is an operation, after its part: its own, or else the one above."""
        part = ""
        for row in self.body:
            centre, operation = self.text(row, "centre"), self.text(row, "operation")
            labels = (row[1][0], self.text(row, "part"), operation, centre)
            is_named = centre and (is_value(operation) or not _TOTAL.fullmatch(centre))
            if not is_named and any(map(_TOTAL.fullmatch, labels)):
                self.noted(findings.totals_skipped)[row[0]] = None
                part = ""
                continue
            part = self.name(row, "part") or part
            if not (centre or operation or any(row[1][at] for at in self.values)):
                self.noted(findings.row_without_operation)[row[0]] = None
            elif part:
                yield part, row
            else:
                self.problem(row[0], self.read["part"], "has no value. Name the part.")


def _number(cell: str) -> float:
    if not (found := _OPERATION.fullmatch(text_in(cell).replace(",", "."))):
        raise Unclear("is not the number of an operation. Write one such as 10 or OP10.")
    return float(found[1])


class Steps:
    """Reads each row of a routing as a step."""

    def __init__(
        self, table: ShopTable, tools: Mapping[str, Mapping[str, Any]], clock: Clock, cv: float
    ) -> None:
        """`tools` are by their `label_key`, and `cv` is for the rows that have none."""
        self._table, self._tools, self._clock, self._cv = table, tools, clock, cv
        self.lack_cv = False
        """Whether any run time has taken that `cv`."""
        run = table.meaning.get("run")
        if not run:
            fix = "Add one such as Run (min/pc), or name it in columns."
            table.problem(table.header.start, "", f"no column is headed as a run time. {fix}")
        self._pieces = run and (1 if run.period or run.words & {"cycle", "ct"} else None)
        if run and run.pieces is not None:
            self._pieces = run.pieces
        if run and self._pieces is None and not table.has("per") and table.body:
            fix = "Add /pc or /lot to its unit, or add a column headed Per."
            offer = f"run ({run.unit or 'UNIT'}/pc)"
            table.ask(table.read["run"], f"may be for a piece, or for a lot. {fix}", offer)
        if table.has("scrap") and table.has("yield"):
            message = f"gives the same as {table.read['scrap']}. Ignore one of the two."
            table.ask(table.read["yield"], message)

    def read(self, part: str, row: Row) -> dict[str, Any]:
        """Return a step's keys, as far as its row has no problems."""
        table, tool = self._table, self._tool(row)
        step: dict[str, Any] = {"tool": tool.get("name")}
        cv = table.get(row, "cv", self._spread)
        self.lack_cv |= cv is None
        pieces = self._pieces_of(row)
        if time := self._run(row):
            on_clock = self._clock.elapsed if tool.get("machines") == math.inf else self._clock.work
            time = on_clock(time._replace(number=time.number / (pieces or 1)))
            cv = (self._cv if cv is None else cv) if time.number else 0
            step |= {"time": as_given(time, mean=False, cv=cv), "per": "piece" if pieces else "lot"}
        if (setup := table.time(row, "setup")) and setup.number:
            setup_time = as_given(self._clock.work(setup), mean=False)
            step |= {"setup": part, "setup_time": setup_time, "setup_always": True}
        for key in ("scrap", "yield"):
            if scrap := table.get(row, key, functools.partial(self._scrap, key)):
                step["scrap"] = scrap
        return step

    def _tool(self, row: Row) -> Mapping[str, Any]:
        name = self._table.name(row, "centre", "Name its work centre, or Total if it is a total.")
        if name and self._tools and label_key(name) not in self._tools:
            advice = values.nearest(name, [tool["name"] for tool in self._tools.values()])
            message = f"is not among the work centres. {advice}"
            self._table.problem(row[0], self._table.read["centre"], message, name)
        return self._tools.get(label_key(name or ""), {})

    def _run(self, row: Row) -> Time | None:
        table, needed = self._table, "Give the run time, or 0."
        if "run" not in table.read or not (period := table.meaning["run"].period):
            return table.time(row, "run", needed)
        if (rate := table.get(row, "run", table.number, "Give the rate.")) == 0:
            table.problem(row[0], table.read["run"], "is 0. Give the pieces that a machine makes.")
        return Time(1 / rate, period) if rate else None

    def _pieces_of(self, row: Row) -> int | None:
        """Return how many pieces a row's run time is for, or 0 for a lot."""
        table = self._table
        needed = 'Write "piece" or "lot".' if self._pieces is None and table.has("per") else ""
        if (own := table.get(row, "per", self._basis, needed)) is None:
            return self._pieces
        if self._pieces not in (None, own):
            message = f"is not what {table.read['run']} is for. Correct one of the two."
            table.problem(row[0], table.read["per"], message, table.text(row, "per"))
        return own

    def _basis(self, cell: str) -> int:
        words = plain(f"per {cell}").split()[-1]
        if is_value(cell):
            return int(self._table.whole(1, 10**6, cell))
        if words not in ("pcs", "lots") or len(plain(cell).removeprefix("per ").split()) > 1:
            raise Unclear('is not what a time is for. Write "piece", "lot" or a number of pieces.')
        return int(words == "pcs")

    def _amount(self, key: str, cell: str) -> tuple[float, bool]:
        """Return a number from 0, and whether it is a percentage."""
        number, sign = self._table.numbers.amount(cell)
        if number is None or number < 0 or sign not in ("", "%"):
            check_not_mangled(cell)
            raise Unclear("is not a plain number or a percentage. Write one such as 5%.")
        return number, bool(sign) or "percent" in self._table.meaning[key].words

    def _spread(self, cell: str) -> float:
        cv, is_percent = self._amount("cv", cell)
        if cv > 3 and not is_percent:
            raise Unclear("may be a percentage. Write it as one: 20% is 0.2, and 400% is 4.")
        cv = cv / 100 if is_percent else cv
        return cv and values.positive("", cv, limits.GAMMA_CV)

    def _scrap(self, key: str, cell: str) -> float:
        number, is_percent = self._amount(key, cell)
        if not is_percent and number != (key == "yield"):
            raise Unclear("may be a share or a percentage. Add % to the cell, or to the heading.")
        lost = 0 if not is_percent else 100 - number if key == "yield" else number
        if not 0 <= lost < 50:
            raise Unclear(
                "is out of range. Give a scrap of under 50%, as in 2%, or a yield of 98%."
            )
        return round(lost / 100, 15)
