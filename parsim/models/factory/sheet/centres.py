"""The sheet of work centres, as a factory's `tools`."""

import functools
from typing import Any

from parsim.core.words import shown
from parsim.keys import limits, values
from parsim.keys.sheet_times import as_given
from parsim.models.factory.sheet.clock import Clock
from parsim.models.factory.sheet.headings import plain
from parsim.models.factory.sheet.table import ShopTable
from parsim.sheets.numbers import NOTHING, UNLIMITED, Unclear, text_in
from parsim.sheets.sheet import Row, label_key

_TASKS = {
    "full, fully, full time, always, yes, y, true, attended, manned, manual": ("setup", "process"),
    "setup only, setup, for setup only, only setup, setups only": ("setup",),
    "no, n, not, never, false, unattended, unmanned, auto, automatic": (),
}


def read_centres(table: ShopTable, crews: list[str], clock: Clock) -> dict[str, dict[str, Any]]:
    """Return the keys of each work centre, by the `label_key` of its name."""
    tools = {}
    for key, (name, row) in table.named("centre").items():
        tool: dict[str, Any] = {"name": name}
        machines = functools.partial(table.whole, 1, limits.TOOLS, endless=True)
        tool["machines"] = table.get(row, "machines", machines, "Give its machines.") or 1
        places = functools.partial(table.whole, 0, limits.BUFFER, endless=True)
        if (buffer := table.get(row, "buffer", places)) is not None:
            tool["buffer"] = buffer
        tools[key] = tool | _failures(table, row, clock) | _operators(table, row, crews)
    return tools


def _failures(table: ShopTable, row: Row, clock: Clock) -> dict[str, Any]:
    cell = table.text(row, "uptime")
    if NOTHING.fullmatch(cell) or UNLIMITED.fullmatch(cell):
        if (repair := table.time(row, "repair")) and repair.number and not cell:
            table.problem(row[0], "", "has an MTTR but no MTBF. Give both, or neither.")
        return {}
    uptime, repair = table.time(row, "uptime"), table.time(row, "repair")
    if uptime and NOTHING.fullmatch(table.text(row, "repair")) and uptime.number:
        table.problem(row[0], "", "has an MTBF but no MTTR. Give both, or neither.")
    if not (uptime and repair and repair.number):
        return {}
    if not uptime.number:
        table.problem(row[0], table.read["uptime"], "is 0. If it never fails, clear the cell.")
    times = {"uptime": uptime, "repair": repair}
    return {key: as_given(clock.work(time), mean=True) for key, time in times.items()}


def _operators(table: ShopTable, row: Row, crews: list[str]) -> dict[str, Any]:
    """A centre that names a crew is attended fully, unless the sheet says otherwise."""
    crew = table.name(row, "crew")
    tasks: tuple[str, ...] | None = ("setup", "process") if crew else ()
    if table.has("attended"):
        tasks = table.cell(row, table.read["attended"], _tasks)
    if not tasks:
        return {}
    if not crews:
        example = f"crews = [{{ name = {shown(crew or 'operators')}, count = 4 }}]"
        message = f"needs operators, and the job has none. Add {example} to [model]."
        table.problem(row[0], "", message)
        return {}
    known = {label_key(name): name for name in crews}
    if crew and label_key(crew) not in known:
        message = f"is not one of the job's crews. {values.nearest(crew, crews)}"
        table.problem(row[0], table.read["crew"], message, crew)
    return {"operators": dict.fromkeys(tasks, known.get(label_key(crew or ""), crews[0]))}


def _tasks(cell: str) -> tuple[str, ...]:
    words = "no" if cell and NOTHING.fullmatch(cell) else plain(text_in(cell))
    for spellings, tasks in _TASKS.items():
        if words.replace(" ", "") in spellings.replace(" ", "").split(","):
            return tasks
    raise Unclear('does not say when an operator is needed. Write "full", "setup only" or "no".')
