"""A line as parsim read it, station by station, so that a wrong column or unit stands out."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from parsim.kernels.random.distributions import Distribution
from parsim.keys.values import text
from parsim.models.line.as_read.sentences import sentences
from parsim.models.line.as_read.times import mean, writer
from parsim.models.line.spec import LineSpec
from parsim.models.plant.keys.levels import Levels
from parsim.models.plant.spec import Stop
from parsim.studies.pictures import Pictures

_Columns = dict[str, list[str]]
"""Each column's cells, by its heading. An empty one is "-"."""
_MOST_STATIONS, _MOST_PRODUCTS = 60, 12
_WIDEST, _PHONE = 60, 40
"""In letters. A table that is wider than the first is split into some that fit the second."""
_OF_MACHINES = ("changeover", "breakdowns", "maintenance")
_IN_SENTENCES = ("machines", "outages", "shifts", "operators", "rework", "feeds")


def picture(line: LineSpec, title: str, time_unit: str | None) -> Pictures:
    """Return a line's figures: a table's `title` and `rows`, any `more` tables, and `sentences`."""
    if len(line.stations) > _MOST_STATIONS:
        title += f" ({_MOST_STATIONS} of its {len(line.stations):,} stations)"
    work, flow, others = (part(line, time_unit) for part in (_work, _flow, _others))
    tables = [work | flow | others]
    if _width(tables[0]) > _WIDEST:
        work, flow, others = map(_units_above, (work, flow, others))
        parts = [work | flow, others] if _width(work | flow) <= _PHONE else [work, flow, others]
        tables = [narrow for part in parts for narrow in _narrow(part)]
    first, *more = (_rows(line.names, columns) for columns in tables)
    found = {"title": title, "rows": first, "more": more, "sentences": sentences(line, time_unit)}
    return {"as_read": {name: part for name, part in found.items() if part}}


def _units_above(columns: _Columns) -> _Columns:
    """Move the unit of each column of times into its heading."""
    moved = _Columns()
    for heading, cells in columns.items():
        times = [re.fullmatch(r"\S+ (s|min|h|d)", cell) for cell in cells if cell != "-"]
        if len(units := {time and time[1] for time in times}) == 1 and None not in units:
            moved[f"{heading} ({units.pop()})"] = [cell.split()[0] for cell in cells]
        else:
            moved[heading] = cells
    return moved


def _width(columns: _Columns) -> int:
    """A heading may take several lines."""
    return sum(2 + max(map(len, [*heading.split(), *cells])) for heading, cells in columns.items())


def _narrow(columns: _Columns) -> Iterator[_Columns]:
    table = _Columns()
    for heading, cells in columns.items():
        if table and _width(table | {heading: cells}) > _PHONE:
            yield table
            table = {}
        table[heading] = cells
    if table:
        yield table


def _rows(names: Sequence[str], columns: _Columns) -> list[list[str]]:
    """Return the headings, and a row for each station that has anything under them."""
    rows = ([name, *cells] for name, *cells in zip(names, *columns.values(), strict=False))
    return [["station", *columns], *(row for row in rows if {*row[1:]} != {"-"})]


def _work(line: LineSpec, unit: str | None) -> _Columns:
    """Return the cycle times, with one CV if that does for all the products, and the machines."""
    times = {"": [station.service for station in line.stations[:_MOST_STATIONS]]}
    if products := line.entries("products")[0]:
        shown = products.value[:_MOST_PRODUCTS]
        times = {f" of {made.name}": made.service[:_MOST_STATIONS] for made in shown}
    write = writer((time for own in times.values() for time in own), unit)
    columns = {f"time{of}" if of else "mean time": [*map(write, own)] for of, own in times.items()}
    spreads = {f"CV{of}": [*map(_cv, own)] for of, own in times.items()}
    first, *others = spreads.values()
    columns |= {"CV": first} if all(own == first for own in others) else spreads
    counts = zip(line.stations[:_MOST_STATIONS], line.entries("machines"), strict=False)
    return columns | {"machines": [_machines(own.machines, given) for own, given in counts]}


def _cv(time: Distribution) -> str:
    return f"{math.sqrt(time.variance) / time.mean:.2g}" if time.mean else "0"


def _machines(most: int, given: Any) -> str:
    if isinstance(given, Levels):
        return f"up to {most:,}"
    return "no limit" if given == math.inf else f"{most:,}"


def _flow(line: LineSpec, unit: str | None) -> _Columns:
    """Return the buffers, the conveyors and the failures."""
    places = ["no limit" if size == math.inf else f"{size:,.0f}" for size in line.buffers]
    columns = {"buffer after": [*places, "-"][:_MOST_STATIONS]}
    if any(extra.key == "transit" for extra in line.extras):
        columns["transit"] = _texts(line.entries("transit"), unit)
    failures = _at_machines(line, [station.failures for station in line.stations])
    if any(failures):
        columns["MTBF"] = _texts([own and own.uptime for own in failures], unit)
        columns["MTTR"] = _texts([own and own.repair for own in failures], unit)
    return columns


def _others(line: LineSpec, unit: str | None) -> _Columns:
    """Return a column for each other key that stations may have, and for each kind of stop."""
    columns, stops = _Columns(), dict[str, list[list[str]]]()
    for extra in line.extras:
        if extra.per == "line" or extra.key in (*_IN_SENTENCES, "transit"):
            continue
        entries: Sequence[Any] = line.entries(extra.key)
        entries = _at_machines(line, entries) if extra.key in _OF_MACHINES else entries
        if extra.key not in ("breakdowns", "maintenance"):
            columns[extra.key] = _texts(entries, unit)
            continue
        for j, own in enumerate(entries):
            for stop in own.value if own else ():
                cells = stops.setdefault(stop.name or stop.kind, [[] for _ in entries])
                cells[j].append(_stop(stop, unit))
    for name, cells in stops.items():
        columns[f"{name} stops" if name in (*columns, "station") else name] = [
            "; ".join(own) or "-" for own in cells
        ]
    return columns


def _at_machines(line: LineSpec, entries: Sequence[Any]) -> list[Any]:
    """Return the entries of the stations that are shown. A plain delay has no use for them."""
    pairs = zip(entries[:_MOST_STATIONS], line.entries("machines"), strict=False)
    return [None if machines == math.inf else entry for entry, machines in pairs]


def _texts(entries: Sequence[Any], unit: str | None) -> list[str]:
    """Return a column's cells. That of a time is its mean."""
    values = entries[:_MOST_STATIONS]
    times = [value for value in values if isinstance(value, Distribution)]
    write = writer(times, unit) if times else None

    def cell(value: Any) -> str:
        if write:
            return write(value)
        return f"{100 * value:.4g}%" if isinstance(value, float) else text(value)

    return ["-" if value is None else cell(value) for value in values]


def _stop(stop: Stop, unit: str | None) -> str:
    duration, between = mean(stop.duration, unit), mean(stop.between, unit)
    return f"{duration} per {f'{stop.between.mean:,.6g} parts' if stop.counts else between}"
