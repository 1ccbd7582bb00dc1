"""The rows of one route."""

from itertools import pairwise
from typing import Literal

from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.row import Row, label
from parsim.models.factory.autosched.tools import Tool
from parsim.models.plant.spec import (
    MOST_LOTS,
    MOST_ROUTE_STEPS,
    Batch,
    QueueLimit,
    Rework,
    Setup,
    Step,
)

COLUMNS = (
    "DESC PDIST PTIME2 PTUNITS PTPER BATCHMN BATCHMX SETUP WHEN SDIST STIME STIME2 STUNITS SVESTN "
    "FORSTEP BatchInterval BatchIntUnits PartInterval PartIntUnits RWKSTEP REWORK RWKTYPE "
    "StepPercent STEP_CQT CQT CQTUNITS"
)

_PER: dict[str, Literal["lot", "wafer", "batch"]] = {
    "per_lot": "lot",
    "per_piece": "wafer",
    "per_batch": "batch",
}


def read_route(rows: list[Row], tools: dict[str, Tool], shared: str | None) -> tuple[Step, ...]:
    """Return a route. One that several products take has a `shared` name, and they batch as one."""
    if len(rows) > MOST_ROUTE_STEPS:
        raise rows[MOST_ROUTE_STEPS].fault(
            "STEP", f"is past the limit of {MOST_ROUTE_STEPS:,} steps in a route. Shorten it."
        )
    places: dict[str, int] = {}
    for place, row in enumerate(rows):
        if (other := places.setdefault(label(row.name("STEP")), place)) != place:
            raise row.refusal("STEP", f"is in row {rows[other].line} too. Rename one.")
    for above, row in pairwise(rows):
        before, after = label(above["STEP"]), label(row["STEP"])
        if (before + after).isdecimal() and int(after) < int(before):
            row.warn(findings.data_steps_out_of_order())
    steps = []
    for place, row in enumerate(rows):
        tool = row.among("STNFAM", tools, "in tool.txt")
        if (per := _PER.get(row["PTPER"].lower())) is None:
            raise row.refusal("PTPER", f"is not known. Choose from: {', '.join(_PER)}.")
        steps.append(
            Step(
                group=tool.place,
                time=row.distribution("PDIST", "PTIME", "PTUNITS"),
                per=per,
                name=label(row["STEP"]),
                interval=_interval(row, tool, per),
                batch=_batch(row, tool, per, family=f"{shared} {place + 1}" if shared else None),
                setup=_setup(row),
                sampled=row.share("StepPercent") if "StepPercent" in row else 1.0,
                rework=_rework(row, place, places),
                dedicates=_dedicates(rows, place, places),
                limit=_limit(row, place, places),
            )
        )
    return tuple(steps)


def place_of(row: Row, column: str, places: dict[str, int]) -> int:
    """Return the place of the step that a cell names."""
    if (place := places.get(label(row[column]))) is None:
        raise row.refusal(column, "is not in the route. Give one of its STEPs.")
    return place


def _interval(row: Row, tool: Tool, per: str) -> float | None:
    own, other = ("Part", "Batch") if per == "wafer" else ("Batch", "Part")
    if f"{other}Interval" in row:
        row.warn(findings.data_interval_unmodelled(kind=other, per=row.word("PTPER")))
    if f"{own}Interval" not in row:
        if tool.cascades:
            row.warn(findings.data_interval_missing(kind=own))
        return None
    interval = row.time(f"{own}Interval", f"{own}IntUnits")
    if not tool.cascades:
        row.unused(f"{own}Interval", "the group's STNCAP is not 2")
        return None
    return interval


def _batch(row: Row, tool: Tool, per: str, family: str | None) -> Batch | None:
    if per != "batch" and "BATCHMN" not in row and "BATCHMX" not in row:
        return None
    most = row.whole("BATCHMX", 1, MOST_LOTS)
    if (least := row.whole("BATCHMN", 0, MOST_LOTS, 1)) > most:
        raise row.fault("BATCHMN", f"{least} is above BATCHMX, {most}. Swap them.")
    unit = tool.row.word("BATCHPER").removesuffix("s")
    if unit not in ("piece", "lot"):
        tool.row.warn(findings.data_batch_unit_unknown())
    return Batch(max(least, 1), most, in_wafers=unit != "lot", family=family)


def _setup(row: Row) -> Setup | None:
    time = row.distribution("SDIST", "STIME", "STUNITS") if "STIME" in row else None
    if "SETUP" not in row:
        if time and time.mean:
            row.unused("STIME", "the step names no SETUP")
        return None
    if row.word("WHEN") not in ("", "need", "always"):
        row.unmodelled("WHEN", "A tool is set up if it needs to be.")
    return Setup(
        row.undeclared_name("SETUP", "setups"),
        row.word("WHEN") == "always",
        time,
        ranked=time is None,
    )


def _rework(row: Row, place: int, places: dict[str, int]) -> Rework | None:
    if ("REWORK" not in row and "RWKSTEP" not in row) or not (share := row.share("REWORK")):
        return None
    if share == 1:
        raise row.fault("REWORK", "is 100 percent, so no lot would get past. Give less.")
    if (to := place_of(row, "RWKSTEP", places)) > place:
        row.warn(findings.data_rework_forwards())
        return None
    if row.word("RWKTYPE") not in ("", "lot"):
        row.unmodelled("RWKTYPE", "That share of whole lots is reworked.")
    return Rework(share, to)


def _later(row: Row, column: str, place: int, places: dict[str, int]) -> int:
    if (later := place_of(row, column, places)) <= place:
        raise row.refusal(column, "is not after this step. Name a later one.")
    return later


def _dedicates(rows: list[Row], place: int, places: dict[str, int]) -> int | None:
    row = rows[place]
    if not row.yes("SVESTN"):
        if "FORSTEP" in row and "SVESTN" not in row:
            row.unused("FORSTEP", "SVESTN is not yes")
        return None
    later = _later(row, "FORSTEP", place, places)
    if rows[later]["STNFAM"] != row["STNFAM"]:
        raise row.refusal(
            "FORSTEP",
            "is at another STNFAM, so it cannot use this tool. Name a step at the same one.",
        )
    if "BATCHMX" in rows[later]:
        row.warn(findings.data_dedication_of_batch())
        return None
    return later


def _limit(row: Row, place: int, places: dict[str, int]) -> QueueLimit | None:
    if "CQT" not in row and "STEP_CQT" not in row:
        return None
    return QueueLimit(_later(row, "STEP_CQT", place, places), row.time("CQT", "CQTUNITS"))
