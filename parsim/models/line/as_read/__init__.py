"""A line as parsim read it, station by station, so that a wrong column or unit stands out."""

import math
from typing import Any

from parsim.kernels.random.distributions import Distribution
from parsim.keys.values import text
from parsim.models.line.as_read.sentences import sentences
from parsim.models.line.as_read.times import mean, writer
from parsim.models.line.keys.entries import Whole
from parsim.models.line.spec import LineSpec
from parsim.models.plant.keys.levels import Levels
from parsim.models.plant.spec import Stop
from parsim.studies.pictures import Pictures

_MOST_STATIONS, _MOST_PRODUCTS = 60, 4
_OF_MACHINES = ("MTBF", "MTTR", "breakdowns", "maintenance", "changeover")


def picture(line: LineSpec, title: str, time_unit: str | None) -> Pictures:
    """Return a line's figures, as the `title` and `rows` of a table, and any `sentences`."""
    if len(line.stations) > _MOST_STATIONS:
        title += f" ({_MOST_STATIONS} of its {len(line.stations):,} stations)"
    found: Pictures = {"title": title, "rows": _rows(line, time_unit)}
    if more := sentences(line, time_unit):
        found["sentences"] = more
    return {"as_read": found}


def _rows(line: LineSpec, unit: str | None) -> list[list[str]]:
    stations = line.stations[:_MOST_STATIONS]
    service = writer((station.service for station in stations), unit)
    products = line.entries("products")[0]
    time_of = f"time of {products.value[0].name}" if products else "mean time"
    rows = [["station", time_of, "CV", "machines", "buffer after"]]
    for name, station, buffer in zip(line.names, stations, [*line.buffers, None], strict=False):
        time = station.service
        spread = f"{math.sqrt(time.variance) / time.mean:.2g}" if time.mean else "0"
        places = "-" if buffer is None else "no limit" if buffer == math.inf else f"{buffer:,.0f}"
        rows.append([name, service(time), spread, f"{station.machines:,}", places])
    if failing := [station.failures for station in stations if station.failures]:
        uptime, repair = (writer(times, unit) for times in zip(*failing, strict=True))
        rows[0] += ["MTBF", "MTTR"]
        for row, station in zip(rows[1:], stations, strict=True):
            own = station.failures
            row += [uptime(own.uptime), repair(own.repair)] if own else ["-", "-"]
    for heading, cells in _extras(line, unit).items():
        for row, cell in zip(rows, [heading, *cells], strict=False):
            row.append(cell)
    for row, count in zip(rows[1:], line.entries("machines"), strict=False):
        if isinstance(count, Levels):
            row[3] = f"up to {count.most:,}"
        elif count == math.inf:
            row[:] = ["-" if h in _OF_MACHINES else c for h, c in zip(rows[0], row, strict=True)]
            row[3] = "no limit"
    return rows


def _extras(line: LineSpec, unit: str | None) -> dict[str, list[str]]:
    """Return a column for each product's times, and for each other key that stations may have."""
    columns: dict[str, list[Any]] = {}
    products = line.entries("products")[0]
    for made in products.value[1:_MOST_PRODUCTS] if products else ():
        columns[f"time of {made.name}"] = [*made.service]
    for extra in line.extras:
        if extra.per != "line" and extra.key not in ("machines", "outages", "shifts", "operators"):
            columns[extra.key] = [*line.entries(extra.key)]
    return {heading: _texts(values[:_MOST_STATIONS], unit) for heading, values in columns.items()}


def _texts(values: list[Any], unit: str | None) -> list[str]:
    """Return a column's cells. That of a time is its mean."""
    times = [value for value in values if isinstance(value, Distribution)]
    write = writer(times, unit) if times else None

    def cell(value: Any) -> str:
        if write:
            return write(value)
        if isinstance(value, Whole):
            return "; ".join(_stop(stop, unit) for stop in value.value)
        share = getattr(value, "share", value)
        return f"{100 * share:.4g}%" if isinstance(share, float) else text(value)

    return ["-" if value is None else cell(value) for value in values]


def _stop(stop: Stop, unit: str | None) -> str:
    duration, between = mean(stop.duration, unit), mean(stop.between, unit)
    return f"{duration} per {f'{stop.between.mean:,.6g} parts' if stop.counts else between}"
