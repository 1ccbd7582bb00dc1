"""The sheet of demand, as the releases of a factory's products."""

import functools
from fractions import Fraction
from typing import Any, NamedTuple

from parsim.keys import limits
from parsim.keys.sheet_times import as_given
from parsim.models.factory.sheet.clock import Clock
from parsim.models.factory.sheet.table import ShopTable


class Demand(NamedTuple):
    """What is asked for of one part."""

    name: str
    row: int
    orders: Fraction | None
    """In a unit of working time. It is None if the row has a problem."""
    keys: dict[str, Any]
    """Those of its product's keys that describe an order."""


def read_demand(table: ShopTable, clock: Clock) -> dict[str, Demand]:
    """Return each part's demand, by the `label_key` of its name."""
    column, found = table.read["demand"], table.meaning["demand"]
    if not found.period:
        fix = "Add per week, per day, per month or per year to its heading."
        table.ask(column, f"does not say what time it is for. {fix}", "demand per PERIOD")
    elif found.period not in ("second", "minute", "hour") and not clock.is_known:
        message = (
            f"is for a {found.period}, and the job does not say how long the shop works. Add "
            'week = "80 h" at the top of the job, or shifts to [model].'
        )
        table.problem(table.header.start, column, message)
    in_orders = "lots" in found.words
    if not in_orders and "lot" not in table.read:
        fix = (
            "Add one, or name it in columns. If the demand counts orders, head it Orders per week."
        )
        table.problem(table.header.start, "", f"no column is headed Lot size. {fix}")
    parts = {}
    for key, (name, row) in table.named("part").items():
        amount = table.get(row, "demand", table.number, "Give the part's demand, or 0.")
        if amount == 0:
            parts[key] = Demand(name, row[0], Fraction(0), {})
            continue
        keys: dict[str, Any] = {}
        size = functools.partial(table.whole, 1, limits.WAFERS)
        needed = "Give the pieces in a lot." if table.has("lot") or not in_orders else ""
        if pieces := table.get(row, "lot", size, needed):
            keys["pieces"] = pieces
        if (due := table.time(row, "due")) and due.number:
            calendar = "calendar" in table.meaning["due"].words
            keys["due"] = as_given(clock.elapsed(due, calendar=calendar), mean=False)
        orders = None
        if amount and found.period:
            lots = Fraction(str(amount)) / (1 if in_orders else int(pieces or 1))
            orders = lots / clock.worked(found.period)
        parts[key] = Demand(name, row[0], orders, keys)
    return parts
