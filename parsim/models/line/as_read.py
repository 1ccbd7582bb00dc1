"""A line as parsim read it, station by station, so that a wrong column or unit stands out."""

import math
import statistics
from collections.abc import Callable, Iterable

from parsim.core.units import SECONDS
from parsim.kernels.random.distributions import Distribution
from parsim.keys.values import text
from parsim.models.line.spec import Extra, LineSpec
from parsim.studies.pictures import Pictures

_MOST_STATIONS = 60
_SHORT = {"second": "s", "minute": "min", "hour": "h", "day": "d"}


def picture(line: LineSpec, title: str, time_unit: str | None) -> Pictures:
    """Return a line's figures, as the `title` and the `rows` of a table."""
    if len(line.stations) > _MOST_STATIONS:
        title += f" ({_MOST_STATIONS} of its {len(line.stations):,} stations)"
    return {"as_read": {"title": title, "rows": _rows(line, time_unit)}}


def _rows(line: LineSpec, unit: str | None) -> list[list[str]]:
    stations = line.stations[:_MOST_STATIONS]
    service = _writer((station.service for station in stations), unit)
    rows = [["station", "mean time", "CV", "machines", "buffer after"]]
    for name, station, buffer in zip(line.names, stations, [*line.buffers, None], strict=False):
        time = station.service
        spread = f"{math.sqrt(time.variance) / time.mean:.2g}" if time.mean else "0"
        places = "-" if buffer is None else "no limit" if buffer == math.inf else f"{buffer:,.0f}"
        rows.append([name, service(time), spread, f"{station.machines:,}", places])
    if failing := [station.failures for station in stations if station.failures]:
        uptime, repair = (_writer(times, unit) for times in zip(*failing, strict=True))
        rows[0] += ["MTBF", "MTTR"]
        for row, station in zip(rows[1:], stations, strict=True):
            own = station.failures
            row += [uptime(own.uptime), repair(own.repair)] if own else ["-", "-"]
    for extra in line.extras:
        rows[0].append(extra.key)
        for row, cell in zip(rows[1:], _texts(extra, len(stations), unit), strict=True):
            row.append(cell)
    return rows


def _texts(extra: Extra, stations: int, unit: str | None) -> list[str]:
    """Return a key's value at each of the first stations. That of a time is its mean."""
    values = [extra.at(i) for i in range(stations)]
    if extra.per == "gap" and len(extra.entries) < stations:
        values[-1] = None
    times = [value for value in values if isinstance(value, Distribution)]
    write = _writer(times, unit) if times else text
    return ["-" if value is None else write(value) for value in values]


def _writer(times: Iterable[Distribution], unit: str | None) -> Callable[[Distribution], str]:
    """Return what writes the means of a column, all in the one unit that suits them."""
    if not unit:
        return lambda time: f"{time.mean:.4g}"
    usual = statistics.median(time.mean for time in times) * SECONDS[unit]
    own = ["second", *(name for name in _SHORT if 2 * SECONDS[name] <= usual)][-1]
    return lambda time: f"{time.mean * SECONDS[unit] / SECONDS[own]:.4g} {_SHORT[own]}"
