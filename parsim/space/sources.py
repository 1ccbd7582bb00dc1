"""Reading the sources of scenarios, which are counted before their values are read."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys.limits import ScenarioLimit
from parsim.space.allocate import Shares, read_shares
from parsim.space.axes import UNSET, Axis, Column, column_of
from parsim.space.designs import repeated_name
from parsim.space.keys import ScenarioKeys
from parsim.space.options import Offer, Options, read_offers
from parsim.space.rows import Rows
from parsim.space.space import COST, Space, largest, too_many
from parsim.space.vary import read_ranges

if TYPE_CHECKING:
    from parsim.space.sheet import ScenarioSheet


def read_space(
    model: ScenarioKeys,
    document: Mapping[str, Any],
    sheet: "ScenarioSheet | None",
    limit: ScenarioLimit,
    time_unit: str | None = None,
) -> Space:
    """Check a job's sources. The limit is on those that are written out, one design at a time."""
    listed = document.get("scenario", [])
    sweep, allocate = document.get("sweep", {}), document.get("allocate", {})
    if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
        fix = "Start each with [[scenario]]."
        if isinstance(listed, str):
            fix += " For a CSV or XLSX file, the key is scenarios."
        raise Fault("scenario", f"must be a list of tables. {fix}")
    vary, offers = document.get("vary", {}), read_offers(model, document.get("option", []))
    taken = _check_keys(model, listed, sheet, {"sweep": sweep, "allocate": allocate, "vary": vary})
    _check_overlaps(model, taken, offers)
    shares = [read_shares(model, key, allocate[key], group) for group, key in enumerate(allocate)]
    ranges = read_ranges(model, vary, time_unit)
    counts = _counts(listed, sheet, sweep, shares, limit)
    counts |= {"vary": math.prod(own.size for own in ranges), "option": 1 << len(offers)}

    axes = [("scenario", _listed(model, listed))] if listed else []
    if sheet:
        axes.append(("scenarios", sheet.axis()))
        counts["scenarios"] = len(axes[-1][1])
    swept = {key: _column(model, key, tried) for key, tried in sweep.items()}
    axes += [(key, _swept(model, key, column)) for key, column in swept.items()]
    if name := repeated_name([axis for _, axis in axes]):
        cause = f"makes two scenarios named {shown(name)}. Rename one of its parts."
        raise Fault(largest(counts), cause)
    rows = [Rows(model, name, axis) for name, axis in axes]
    others = "scenario", COST, *allocate, *vary, *(key for _, axis in axes for key in axis.keys)
    options = Options(model, offers, others) if offers else None
    space = Space(model, rows, shares, ranges, options, counts, limit)
    for key, where in (taken | _offered(offers)).items():
        if key.lower() == COST and space.priced:
            fix = "Give the parameter another name."
            raise Fault(where, f"has the name of the column for each design's cost. {fix}")
    return space


def _check_keys(
    model: ScenarioKeys,
    listed: list[dict[str, Any]],
    sheet: "ScenarioSheet | None",
    tables: Mapping[str, Any],
) -> dict[str, str]:
    """Check each source's keys, and that no two set the same subject. Return where each is set."""
    taken: dict[str, str] = {}

    def take(places: Iterable[tuple[str, str]]) -> None:
        own = {model.subject(key): where for key, where in places}
        for subject, where in own.items():
            if other := taken.get(subject):
                raise _also_set(where, other)
        taken.update(own)

    numbered = [(f"scenario[{i}]", entry) for i, entry in enumerate(listed, 1)]
    for where, entry in numbered:
        model.check_keys(where, entry, ("name",))
    take((key, f"{where}.{key}") for where, entry in numbered for key in entry if key != "name")
    if sheet:
        take((key, sheet.place(key)) for key in sheet.keys)
    for table, given in tables.items():
        model.check_keys(table, given)
        for key in given:
            take([(key, f"{table}.{key}")])
    for key, tried in tables["sweep"].items():
        if not isinstance(tried, list) or not tried:
            fix = "Write [a, b, ...]."
            raise Fault(f"sweep.{key}", f"must list values to try, not {shown(tried)}. {fix}")
    return taken


def _check_overlaps(model: ScenarioKeys, taken: Mapping[str, str], offers: Sequence[Offer]) -> None:
    """Refuse options that set what another source does, and keys that would override variables."""
    offered = _offered(offers)
    for subject, where in offered.items():
        if subject in taken:
            raise _also_set(where, taken[subject])
    every = {**taken, **offered}
    for subject, where in every.items():
        for other in filter(None, map(every.get, model.wider(subject))):
            sources = {re.split(r"[.\[]", place)[0] for place in (where, other)}
            if ("vary" in sources and len(sources) > 1) or sources == {"allocate", "option"}:
                raise _also_set(where, other)


def _offered(offers: Sequence[Offer]) -> dict[str, str]:
    return {subject: own.where for offer in offers for subject, own in offer.changes.items()}


def _also_set(where: str, other: str) -> Fault:
    return Fault(where, f"is also set by {other}. Vary it in one place.")


def _counts(
    listed: Sequence[Any],
    sheet: "ScenarioSheet | None",
    sweep: Mapping[str, Sequence[Any]],
    shares: Sequence[Shares],
    limit: ScenarioLimit,
) -> dict[str, int]:
    """Return at most how many designs each source makes. Refuse too many to read."""
    counts = {
        "sweep": math.prod(map(len, sweep.values())),
        "allocate": math.prod(ways.ways() for ways in shares),
        "scenario": len(listed) or 1,
    }
    written, rows = counts["sweep"] * counts["scenario"], 1
    if sheet:
        rows = sheet.most_rows
        if written * rows > limit.scenarios:
            rows = sheet.count_rows(limit.scenarios + 1)
        counts["scenarios"] = rows
    if written * rows > limit.scenarios:
        longest = max(map(len, [listed, *sweep.values()]))
        cut = rows > limit.scenarios or longest == limits.LONGEST_LIST
        raise too_many(counts, shares, limit, cut)
    return counts


def _listed(model: ScenarioKeys, listed: list[dict[str, Any]]) -> Axis:
    rows: dict[str, dict[str, Any]] = {}
    keys: dict[str, None] = {}
    for i, entry in enumerate(listed, 1):
        where = f"scenario[{i}]"
        name = values.name(f"{where}.name", entry.get("name", f"scenario {i}"))
        if name in rows:
            raise Fault(f"{where}.name", f"{shown(name)} is used twice. Give each its own name.")
        cells = model.read_all(where, {key: v for key, v in entry.items() if key != "name"})
        rows[name] = {model.subject(key): cell for key, cell in cells.items()}
        keys |= dict.fromkeys(cells)

    def column(subject: str) -> Column:
        def where(row: int) -> str:
            key = next(key for key in listed[row] if model.subject(key) == subject)
            return f"scenario[{row + 1}].{key}"

        return column_of((row.get(subject, UNSET) for row in rows.values()), where)

    return Axis(
        [*keys], {subject: column(subject) for subject in map(model.subject, keys)}, [*rows]
    )


def _column(model: ScenarioKeys, key: str, tried: list[Any]) -> Column:
    def where(row: int) -> str:
        return f"sweep.{key}[{row + 1}]"

    return column_of((model.read(key, where(row), v) for row, v in enumerate(tried)), where)


def _swept(model: ScenarioKeys, key: str, column: Column) -> Axis:
    labels: dict[str, None] = {}
    for row, text in enumerate(model.labels([*column])):
        if (label := f"{key}={text}") in labels:
            raise Fault(column.where(row), "repeats an earlier value. Remove it.")
        labels[label] = None
    return Axis([key], {model.subject(key): column}, [*labels])
