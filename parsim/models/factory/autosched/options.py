"""options.def, which says when time starts and which files count."""

import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.folder import Folder, listed
from parsim.models.factory.autosched.row import NO
from parsim.sheets.dates import date_in
from parsim.sheets.numbers import Unclear
from parsim.sheets.sheet import Sheet

USUAL = {
    "STATION_FILES": ("tool.txt",),
    "PRODUCT_FILES": ("part.txt",),
    "ORDER_FILES": ("order.txt", "WIP.txt"),
    "ROUTE_FILES": (),
    "SETUP_FILES": ("setup.txt",),
    "SETUPGROUP_FILES": ("setupgrp.txt",),
    "DOWNCAL_FILES": ("downcal.txt",),
    "PMCAL_FILES": ("pmcal.txt",),
    "ATTACH_FILES": ("attach.txt",),
    "FROMTO_FILES": ("fromto.txt",),
}
"""The kinds of file that are read, with their names in SMT2020."""
_NEEDED = ("STATION_FILES", "PRODUCT_FILES", "ORDER_FILES")
_HARMLESS = re.compile(
    r".*(REP_FILES|_TRACE_\w+|ACTIONLIST_FILES|DEF_FILES)|STATE_FILES|PERIOD_FILE"
    r"|USE_PREV_MAIN_FILE|USE_CMRG_RANDOM_NUMBERS|FIELD_SUB_DELIMIT_CHARACTER"
)


class Options(NamedTuple):
    """What holds for the whole data set."""

    files: dict[str, list[Path]]
    """The active ones, for each kind in `USUAL`."""
    start: datetime | None = None
    calendars: bool = True


def read_options(data: Folder) -> Options:
    """Read options.def. Without it, the files that have their usual names count."""
    path = data.find("options.def")
    options = _read(data, data.open(path)) if path else Options(_usual_files(data))
    for kind in _NEEDED:
        if not options.files[kind]:
            name = USUAL[kind][0]
            if not path:
                raise Fault(data.key, f"the data set has no {name}. Add it to the folder.")
            fix = f"Add the row {kind}, file, {name}, with tabs between them and no ~."
            raise Fault(data.key, f"{shown(path.name)} has no active {kind}. {fix}")
    return options


def _usual_files(data: Folder) -> dict[str, list[Path]]:
    found = {name: data.find(name) for names in USUAL.values() for name in names}
    if absent := [name for name, path in found.items() if not path]:
        data.found.append(findings.data_files_absent(files=listed(absent)))
    used = {path.name for path in found.values() if path}
    other = re.compile(r"(?!route|period|read_?me|licen[cs]e).*\.(txt|csv|def)", re.IGNORECASE)
    if unread := [name for name in data.names if name not in used and other.fullmatch(name)]:
        data.warn(listed(unread), findings.data_files_unread())
    return {kind: [p for name in names if (p := found[name])] for kind, names in USUAL.items()}


def _read(data: Folder, sheet: Sheet) -> Options:
    data.found += [findings.data_reports_unread(), *sheet.findings]
    files: dict[str, list[Path]] = {kind: [] for kind in USUAL}
    mentioned, start, calendars, option = set(), None, True, ""
    for line, (first, *rest) in sheet.rows():
        name = first.lstrip(data.comment + " ").upper().removesuffix("(Y/N)")
        off = first.startswith(data.comment)
        if name and (not off or name.endswith("_FILES")):
            option = name
        value, file, *_ = *rest, "", ""
        if option in USUAL:
            mentioned.add(option)
        if off or value.startswith(data.comment) or _HARMLESS.fullmatch(option):
            continue
        if option == "SIM_START":
            try:
                start = date_in(value)
            except Unclear as unclear:
                raise sheet.fault(line, f"SIM_START {shown(value)} {unclear}") from None
        elif option == "COMMENT_CHARACTER":
            data.comment = value[:1] or data.comment
        elif option == "USE_CALENDARS":
            calendars = value.lower() not in NO
        elif value.lower() in ("", "none", *NO) or file.startswith(data.comment):
            continue
        elif option not in USUAL:
            what = findings.data_option_unmodelled(option=shown(option), value=shown(file or value))
            data.warn(f"{sheet.name}, row {line}", what)
        elif value.lower() != "file" or not file:
            raise sheet.fault(line, f"{option} names no file. Write file, a tab and its name.")
        elif (path := _active(data, sheet, line, option, file)) not in files[option]:
            files[option].append(path)
    for kind, names in USUAL.items():
        for name in names:
            if kind not in mentioned and data.find(name):
                data.warn(sheet.name, findings.data_file_unlisted(kind=kind, file=name))
    return Options(files, start, calendars)


def _active(data: Folder, sheet: Sheet, line: int, option: str, name: str) -> Path:
    """Find a file. Copies of SMT2020 often lack its long lists of lots."""
    if path := data.find(name):
        return path
    is_list = option == "ORDER_FILES" and name.lower().startswith("order_")
    if is_list and (path := data.find("order.txt")):
        data.warn(
            f"{sheet.name}, row {line}",
            findings.data_orders_replaced(file=shown(name)),
        )
        return path
    raise sheet.fault(
        line, f"{shown(name)} is not in the folder. Add it, or switch it off with a ~ before it."
    )
