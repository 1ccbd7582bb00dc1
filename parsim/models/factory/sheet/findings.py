"""What reading a shop's sheets can find, and what it assumes. Names come in their quotes."""

from parsim.core.findings import note
from parsim.core.words import some_of


@note
def shop_sheets_skipped(*, sheets: list[str]) -> str:
    """A workbook has sheets in view that are not routings, demand or work centres."""
    return f"skipped {some_of(sheets)}, with no headings of routings, demand or work centres."


@note
def totals_skipped(*, rows: str) -> str:
    """A sheet of routings has totals or other summaries."""
    return f"skipped a total in {rows}."


@note
def row_without_operation(*, rows: str) -> str:
    """A row of the routings has no operation, as when it only names the part of those below it."""
    return f"found no operation in {rows}."


@note
def operations_sorted(*, rows: str) -> str:
    """A part's rows are not in the order of its operations' numbers."""
    return f"went by the operations' numbers, and not by their rows, for the part in {rows}."


@note
def parts_without_demand(*, parts: list[str]) -> str:
    """Some parts have a demand of 0."""
    return f"left out {some_of(parts)}, with a demand of 0."


@note
def assumed_hours(*, week: float, days: float, on_shifts: bool) -> str:
    """The sheets' weeks and days are working ones, by the job's `week` or `shifts`."""
    clock = "by the calendar" if on_shifts else "in working time"
    return f"A week is {week:.5g} working hours, in {days:.3g} days. Lead times are {clock}."


@note
def assumed_orders(*, even: bool) -> str:
    """Demand becomes orders of one lot each, as the job's `orders` says."""
    if even:
        return "Each order is one lot, and a part's orders come at even intervals."
    return "Each order is one lot, and orders come at random (Poisson) while the shop works."


@note
def assumed_run_times(*, cv: float, some: bool) -> str:
    """Some run times have no CV in the sheet, and take the job's `run_cv`."""
    which = "Run times with no CV in the sheet" if some else "Run times"
    if not cv:
        return f"{which} never vary. If they do in the shop, its lead times are longer."
    return f"{which} vary from lot to lot, as a gamma with a CV of {cv:g}."


@note
def assumed_setups(*, given: bool) -> str:
    """Each lot has its operation's setup, or the routings have none."""
    if not given:
        return "There are no setups."
    return "Every lot has a setup of constant length, even after a lot of the same part."


@note
def assumed_row_order() -> str:
    """The routings do not number their operations."""
    return "A part's operations are done in the order of its rows."


@note
def assumed_scrap() -> str:
    """The routings have scrap."""
    return "Scrap loses that share of whole lots, and no more are started to make up for them."


@note
def assumed_operators(*, crews: list[str]) -> str:
    """Which crews attend the work centres, if any do."""
    if not crews:
        return "No machine waits for an operator."
    return f"Anyone in {some_of(crews)} can work at any of its centres, on one machine at a time."


@note
def assumed_failures(*, given: bool) -> str:
    """The work centres have an MTBF and an MTTR, or none has."""
    if not given:
        return "No machine breaks down."
    return "MTBF counts a machine's working time, and both it and MTTR are means of exponentials."


@note
def assumed_machines() -> str:
    """The sheet of work centres does not count their machines."""
    return "A work centre has one machine, unless the job gives it more."
