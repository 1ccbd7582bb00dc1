"""downcal.txt, pmcal.txt and attach.txt: breakdowns and maintenance."""

from dataclasses import replace
from typing import Literal

from parsim.core.words import shown
from parsim.kernels.random.distributions import Distribution
from parsim.keys import limits
from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.folder import Folder, listed
from parsim.models.factory.autosched.options import Options
from parsim.models.factory.autosched.row import Row, rows
from parsim.models.plant.spec import Group, Stop

_ATTACH = "CALNAME CALTYPE RESTYPE RESNAME", "FOADIST FOA FOA2 FOAUNITS"
_CLOCKS: dict[tuple[str, str], Literal["calendar", "wafers"]] = {
    ("DOWN", "mttf_by_cal"): "calendar",
    ("PM", "mtbpm_by_cal"): "calendar",
    ("PM", "mtbpm_by_pieces"): "wafers",
}
_LEFT_OUT = "The calendar is left out."


def with_stops(data: Folder, options: Options, groups: list[Group]) -> tuple[Group, ...]:
    """Return the groups, each with its stops in the order that they are attached."""
    if not options.calendars:
        data.found.append(findings.data_calendars_off())
        return tuple(groups)
    calendars = {
        "down": _calendars(data, options, "DOWN", "MTTF"),
        "pm": _calendars(data, options, "PM", "MTBPM"),
    }
    if any(calendars.values()) and not options.files["ATTACH_FILES"]:
        data.warn("attach.txt", findings.data_without_attachments())
    members: dict[str, dict[str, list[int]]] = {"stnfam": {}, "stngrp": {}}
    for place, group in enumerate(groups):
        members["stnfam"][group.name] = [place]
        if group.area:
            members["stngrp"].setdefault(group.area, []).append(place)
    stops: list[dict[tuple[str, str], Stop]] = [{} for _ in groups]
    unattached = {
        (kind, name): stop for kind in calendars for name, stop in calendars[kind].items()
    }
    for row in rows(data, options.files["ATTACH_FILES"], *_ATTACH):
        kind, holder = row["CALTYPE"].lower(), row["RESTYPE"].lower()
        for meant in [kind] if kind in calendars else calendars:
            unattached.pop((meant, row.cells.get("CALNAME", "")), None)
        if kind not in calendars:
            row.unmodelled("CALTYPE", _LEFT_OUT)
        elif holder not in members:
            row.unmodelled("RESTYPE", _LEFT_OUT)
        elif stop := row.among("CALNAME", calendars[kind], f"in {kind}cal.txt"):
            if "FOA" in row:
                first = _on_clock(row, "FOA", stop.clock, zero=True)
                stop = stop._replace(first=first, staggered=not stop.breakdown)
            for place in row.among("RESNAME", members[holder], f"a {holder.upper()} of tool.txt"):
                if (kind, row["CALNAME"]) in stops[place]:
                    row.warn(findings.data_calendar_attached_twice())
                stops[place].setdefault((kind, row["CALNAME"]), stop)
    names = [name for (_, name), stop in unattached.items() if stop]
    if names and (files := options.files["ATTACH_FILES"]):
        data.warn(
            listed(path.name for path in files),
            findings.data_calendars_unattached(calendars=listed(names, 3), count=len(names)),
        )
    return tuple(replace(g, stops=tuple(s.values())) for g, s in zip(groups, stops, strict=True))


def _calendars(data: Folder, options: Options, kind: str, between: str) -> dict[str, Stop | None]:
    """Return the calendars of a kind by name. One that is not modelled is None."""
    name, form = f"{kind}CALNAME", f"{kind}CALTYPE"
    known = " ".join(f"{c} {c}2 {c}DIST {c}UNITS" for c in (between, "MTTR"))
    found: dict[str, Stop | None] = {}
    for row in rows(data, options.files[f"{kind}CAL_FILES"], f"{name} {form}", known):
        stop = None
        if clock := _CLOCKS.get((kind, row[form].lower())):
            stop = Stop(
                breakdown=kind == "DOWN",
                clock=clock,
                between=_on_clock(row, between, clock, zero=False),
                duration=row.distribution("MTTRDIST", "MTTR", "MTTRUNITS"),
            )
        else:
            row.unmodelled(form, _LEFT_OUT)
        if found.setdefault(row.name(name), stop) != stop:
            raise row.refusal(name, "is there twice. Remove or rename one.")
    return found


def _on_clock(row: Row, column: str, clock: str, *, zero: bool) -> Distribution:
    units = f"{column}UNITS"
    if clock != "wafers":
        return row.distribution(f"{column}DIST", column, units, zero=zero)
    if row.word(units) not in ("", "piece", "pieces"):
        raise row.fault(
            units, f"is {shown(row[units])}, but the calendar counts wafers. Write pieces."
        )
    row.whole(column, 0 if zero else 1, limits.JOBS)
    return row.distribution(f"{column}DIST", column, None, zero=zero)
