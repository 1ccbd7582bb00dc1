"""Reading the four sources of scenarios, which are counted before any is built."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys.limits import ScenarioLimit
from parsim.space.allocate import Shares, read_shares
from parsim.space.allocations import Addition, Allocation
from parsim.space.axes import UNSET, Axis, Column, column_of
from parsim.space.keys import ScenarioKeys
from parsim.space.product import repeated_name
from parsim.space.scenarios import Scenarios
from parsim.space.sheet import Designs


def read_scenarios(
    model: ScenarioKeys, document: Mapping[str, Any], designs: Designs | None, limit: ScenarioLimit
) -> Scenarios:
    """Return every combination of a listed scenario, a sheet's row, swept values and shares."""
    listed = document.get("scenario", [])
    sweep, allocate = document.get("sweep", {}), document.get("allocate", {})
    if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
        fix = "Start each with [[scenario]]."
        if isinstance(listed, str):
            fix += " For a CSV or XLSX file, the key is scenarios."
        raise Fault("scenario", f"must be a list of tables. {fix}")
    _check_keys(model, listed, designs, sweep, allocate)
    shares = [read_shares(model, key, given) for key, given in allocate.items()]
    source = _check_count(listed, designs, sweep, shares, limit)

    axes = [_listed(model, listed)] if listed else []
    axes += [designs.axis()] if designs else []
    swept = {key: _column(model, key, tried) for key, tried in sweep.items()}
    axes += [_swept(model, key, column) for key, column in swept.items()]
    if name := repeated_name(axes):
        raise Fault(source, f"makes two scenarios named {shown(name)}. Rename one of its parts.")
    for ways in shares:
        axes.append((Addition if ways.present else Allocation)(ways, model.subject(ways.key)))
    return model.scenarios(axes, source, limit.stations)


def _check_keys(
    model: ScenarioKeys,
    listed: list[dict[str, Any]],
    designs: Designs | None,
    sweep: Any,
    allocate: Any,
) -> None:
    """Check each source's keys, and that no two sources set the same thing."""
    taken: dict[str, str] = {}

    def take(places: Iterable[tuple[str, str]]) -> None:
        own = {model.subject(key): where for key, where in places}
        for subject, where in own.items():
            if other := taken.get(subject):
                raise Fault(where, f"is also set by {other}. Vary it in one place.")
        taken.update(own)

    numbered = [(f"scenario[{i}]", entry) for i, entry in enumerate(listed, 1)]
    for where, entry in numbered:
        model.check_keys(where, entry, ("name",))
    take((key, f"{where}.{key}") for where, entry in numbered for key in entry if key != "name")
    if designs:
        take((key, designs.place(key)) for key in designs.keys)
    for table, given in (("sweep", sweep), ("allocate", allocate)):
        model.check_keys(table, given)
        for key in given:
            take([(key, f"{table}.{key}")])
    for key, tried in sweep.items():
        if not isinstance(tried, list) or not tried:
            fix = "Write [a, b, ...]."
            raise Fault(f"sweep.{key}", f"must list values to try, not {shown(tried)}. {fix}")


def _check_count(
    listed: Sequence[Any],
    designs: Designs | None,
    sweep: Mapping[str, Sequence[Any]],
    shares: Sequence[Shares],
    limit: ScenarioLimit,
) -> str:
    """Refuse too many scenarios. Return the source that makes the most."""
    counts = {
        "sweep": math.prod(map(len, sweep.values())),
        "allocate": math.prod(ways.ways() for ways in shares),
        "scenario": len(listed) or 1,
    }
    if designs:
        counts["scenarios"] = designs.most_rows
        if math.prod(counts.values()) > limit.scenarios:
            counts["scenarios"] = designs.count_rows(limit.scenarios + 1)
    source, count = max(counts, key=counts.__getitem__), math.prod(counts.values())
    if count > limit.scenarios:
        made = f"{count:,}" if count <= limits.VAST else f"over {limits.VAST:.0e}"
        cut = counts.get("scenarios", 0) > limit.scenarios
        if cut or max(map(len, [listed, *sweep.values()])) == limits.LONGEST_LIST:
            made = f"at least {made}" if count <= limits.VAST else made
        fix = f"Lower {_amount(shares)}, narrow min and max"
        raise Fault(
            source,
            f"makes {made} scenarios, over the limit of {limit.scenarios:,}{limit.scope}. "
            f"{fix if source == 'allocate' else 'Use fewer values'}, or split the job.",
        )
    for ways in shares:
        if ways.ways() * max(ways.shared.parts, len(ways.present or ())) > limit.stations:
            raise Fault(
                f"allocate.{ways.key}",
                f"is over the limit of {limit.stations:,} {ways.shared.noun}s in all its "
                f"scenarios. Lower {_amount([ways])}, or narrow min and max.",
            )
    return source


def _amount(shares: Sequence[Shares]) -> str:
    return "add" if all(ways.present for ways in shares) else "the total"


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
    for row, text in enumerate(model.labels([column[row] for row in range(len(column.sizes))])):
        if (label := f"{key}={text}") in labels:
            raise Fault(column.where(row), "repeats an earlier value. Remove it.")
        labels[label] = None
    return Axis([key], {model.subject(key): column}, [*labels])
