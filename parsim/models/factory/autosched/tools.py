"""tool.txt and fromto.txt: the tool groups, and the moves between their locations."""

import re
from typing import NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.folder import Folder
from parsim.models.factory.autosched.options import Options
from parsim.models.factory.autosched.row import Row, rows
from parsim.models.plant.spec import MOST_LOTS, Group, Move

_COLUMNS = (
    "STN RULE FWLRANK WAKERESRANK BATCHCRITF BATCHPER LTIME LTUNITS ULTIME ULTUNITS STNCAP STNQTY "
    "STNGRP STNFAMSTEP_ACTLIST STNFAMLOC PRERULERWL SETUPGRP"
)
_RANKS = {"rank_hp": "priority", "rank_rsetup": "setup"}
_RULES = {f"rank_{rule}": rule for rule in ("fifo", "lifo", "edd", "spt")} | {"rank_cr": "plain_cr"}
_MODELLED = {
    "RULE": (("rule_hotlotfirst", "rule_first", "rule_lssu"), "Tools take the first lot by rank."),
    "WAKERESRANK": (("wake_leastsetuptime",), "The tool that is longest free chooses first."),
    "BATCHCRITF": (("crit_sameroutestep",), "A batch is of one step of one route."),
    "PRERULERWL": (("no", "n"), "It is taken as no."),
    "STNFAMSTEP_ACTLIST": (
        ("custom_actlist_asisemiopersduringsetupandadditionalloadunload",),
        "A lot is set up, loaded, processed and unloaded.",
    ),
}
"""For some columns, the words that the engine follows, and what it does for any other."""


class Tool(NamedTuple):
    """A group, and what tool.txt says of the steps at it."""

    place: int
    group: Group
    cascades: bool
    row: Row


def read_tools(data: Folder, options: Options) -> dict[str, Tool]:
    """Return the groups by name, as yet without setups and stops."""
    by_group: dict[str, list[Row]] = {}
    name = None
    for row in rows(data, options.files["STATION_FILES"], "STNFAM", _COLUMNS):
        name = row.name("STNFAM", name)
        by_group.setdefault(name, []).append(row)
    if not by_group:
        file = shown(options.files["STATION_FILES"][0].name)
        raise Fault(data.key, f"{file} has no tools. Add a row for each group.")
    return {name: _tool(place, name, own) for place, (name, own) in enumerate(by_group.items())}


def _tool(place: int, name: str, own: list[Row]) -> Tool:
    row = own[0]
    for column, (words, instead) in _MODELLED.items():
        if column in row and row.word(column) not in words:
            row.unmodelled(column, instead)
    if (capacity := row.whole("STNCAP", 1, MOST_LOTS, 1)) > 2:
        row.unmodelled("STNCAP", "A tool holds at most two lots, at steps with an interval.")
    ranks, rule = _ranking(own)
    # The published runs show that a lot takes any free tool. That only matters where they cascade.
    any_tool = "random" if capacity > 1 else "longest_idle"
    group = Group(
        name,
        _machines(own),
        area=row.undeclared_name("STNGRP", "areas", ""),
        location=row.undeclared_name("STNFAMLOC", "locations", ""),
        ranks=ranks,
        rule=rule,
        batching="minimum",
        wake="least_setup" if row.word("WAKERESRANK") == "wake_leastsetuptime" else any_tool,
        load_time=row.time("LTIME", "LTUNITS") if "LTIME" in row else 0.0,
        unload_time=row.time("ULTIME", "ULTUNITS") if "ULTIME" in row else 0.0,
    )
    return Tool(place, group, capacity > 1, row)


def _machines(own: list[Row]) -> int:
    """Count a group's tools. A later row goes on with the ranking, or names more tools."""
    first, *later = own
    machines, stations = first.whole("STNQTY", 1, limits.MACHINES, 1), {first.word("STN")}
    for row in later:
        if "STN" in row and row.word("STN") not in stations:
            stations.add(row.word("STN"))
            machines += row.whole("STNQTY", 1, limits.MACHINES, 1)
            if machines > limits.MACHINES:
                raise row.fault("STNQTY", f"takes the group past {limits.MACHINES:,}. Lower it.")
        elif "STNQTY" in row:
            raise row.fault(
                "STNFAM",
                f"{shown(first['STNFAM'])} has its STNQTY in row {first.line} already. "
                "Remove this row, or give it its own name.",
            )
        for column, text in row.cells.items():
            if column not in ("STN", "STNQTY", "FWLRANK") and text != first.cells.get(column):
                row.warn(findings.data_tools_differ(column=column))
    return machines


def _ranking(own: list[Row]) -> tuple[tuple[str, ...], str]:
    ranks, rule, seen = [], None, set()
    for row in own:
        for text in re.findall(r"[^;|,\s]+", row.cells.get("FWLRANK", "")):
            if (word := text.lower()) in seen:
                continue
            seen.add(word)
            if word not in _RANKS and word not in _RULES:
                row.warn(findings.data_rank_unmodelled(rank=shown(text)))
            elif rule is None and word in _RANKS:
                ranks.append(_RANKS[word])
            elif rule is None:
                rule = _RULES[word]
            elif word != "rank_fifo":
                row.warn(findings.data_rank_breaks_ties(rank=shown(text)))
    return tuple(ranks), rule or "fifo"


def read_moves(data: Folder, options: Options, groups: tuple[Group, ...]) -> tuple[Move, ...]:
    """Return the times of transport."""
    locations = {group.location for group in groups}
    moves: dict[tuple[str, str], Move] = {}
    files = options.files["FROMTO_FILES"]
    for row in rows(data, files, "FROMLOC TOLOC DTIME", "DDIST DTIME2 DUNITS"):
        ends = row.name("FROMLOC"), row.name("TOLOC")
        move = Move(*ends, row.distribution("DDIST", "DTIME", "DUNITS"))
        if nowhere := [end for end in ends if end not in locations]:
            row.warn(findings.data_location_unknown(location=shown(nowhere[0])))
        elif moves.setdefault(ends, move) != move:
            raise row.fault("DTIME", "is the second time for this move. Remove one of the rows.")
    return tuple(moves.values())
