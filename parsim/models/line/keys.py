"""The keys of a `line` model.

A new key is one more field of `Line`, whose value is `per_station`, `per_gap`, or else one for the
whole line. It is then read from a job and from its sheets, and is among the `extras` of `LineSpec`
and `Lines`. A job that uses it is refused until an engine in `features` has it.
"""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution, exponential
from parsim.keys import durations, limits, shapes, takes, values
from parsim.keys.declared import ModelKeys, Value, declared, key
from parsim.keys.distribution import Times
from parsim.keys.takes import Amount, Time
from parsim.models.plant.keys import UPTIME

SHEET_KEYS = "table", "columns"
"""These name a station table, which the reader replaces with the other keys."""


class PerStation(Value):
    """One value for all the stations, or a list with an entry for each."""


class PerGap(Value):
    """One value for all the gaps between stations, or a list with an entry for each."""


def per_station(entry: Value) -> Value:
    """Return the value of a key that each station has."""
    words = f"{entry.words}, or a list with one for each station"
    return PerStation(*takes.some(entry, limits.STATIONS))._replace(words=words)


def per_gap(entry: Value) -> Value:
    """Return the value of a key that each gap has."""
    words = f"{entry.words}, or a list with one for each gap"
    return PerGap(*takes.some(entry, limits.STATIONS))._replace(words=words)


def _rate(where: str, given: Any, times: Times) -> Distribution:
    if isinstance(given, str) and "(" in given:
        raise Fault(where, f"{shown(given)} is not a number. Give a distribution as service.")
    rate = durations.bare(where, given, times.unit, rate=True)
    return exponential(values.positive(where, rate, limits.RATE))


def _repair(where: str, given: Any, times: Times) -> Distribution:
    if values.is_infinite(given):
        raise Fault(where, "inf would stop the line. Give a time, or 0 where the uptime is inf.")
    return times.read(where, given)


def _arrivals(where: str, given: Any, times: Times) -> Distribution:
    if not (arrivals := times.read(where, given)).mean:
        raise Fault(
            where,
            "is zero. Give a positive time between arrivals, or leave the key out for a first "
            "station that never starves.",
        )
    return arrivals


_COUNT = takes.whole(1, limits.STATIONS)
_STATIONS = PerStation(*_COUNT)._replace(
    shape=shapes.either(_COUNT.shape, shapes.list_of(takes.NAME.shape)),
    words=f"{_COUNT.words}, or a list of names",
    entry=takes.NAME,
)


@declared(
    advice={
        "Use buffer for waiting places, or machines for parallel machines.": "capacity",
        "Give uptime and repair: availability is uptime / (uptime + repair).": "availability",
    }
)
class Line(ModelKeys):
    """Stations in series, with blocking after service."""

    kind: ClassVar[str] = "line"
    stations: int | Sequence[str] | None = key(
        _STATIONS,
        "A count, or a list of names. It may be left out where another key is a list.",
        otherwise="from a list",
        aliases="name names",
        gloss="a count or a list of names",
        varies=True,
    )
    service: Time | Sequence[Time] | None = key(
        per_station(takes.TIME),
        'Cycle time per part, as in `1.5`, `"90 s"` or `"lognormal(mean=2, cv=0.5)"`.',
        otherwise="required, or `rate`",
        aliases="time times process process_time processing_time cycle_time distribution",
        gloss="the process time per job",
        varies=True,
    )
    rate: Amount | Sequence[Amount] | None = key(
        per_station(takes.amount(limits.RATE, rate=True)._replace(check=_rate)),
        'In place of `service`: `rate = 2` is `"exponential(rate=2)"`.',
        instead_of="service",
        varies=True,
        allocated=True,
    )
    buffer: float | Sequence[float] | None = key(
        per_gap(
            takes.or_infinite(takes.whole(0, limits.BUFFER), "For an unlimited buffer, give inf.")
        ),
        "Waiting places in each gap between stations, machines not counted. A line of n stations "
        'has n - 1 buffers. 0 and `inf` are allowed. In any key, `inf` may be written `"inf"`, '
        "as JSON needs.",
        otherwise="required, but for one station",
        aliases="queue queue_size buffer_capacity storage",
        gloss="the waiting places in each gap, machines not counted",
        varies=True,
        allocated=True,
    )
    machines: int | Sequence[int] | None = key(
        per_station(takes.whole(1, limits.MACHINES)),
        "Identical parallel machines, which share the station's queue.",
        default=1,
        aliases="servers parallel resources",
        gloss="the number of parallel machines at a station",
        varies=True,
        allocated=True,
    )
    uptime: Time | Sequence[Time] | None = key(
        per_station(UPTIME),
        "A machine's working time between failures (MTBF). Time spent starved or blocked does not "
        "count. With `inf`, it never fails.",
        default=math.inf,
        aliases="mtbf mttf ttf time_to_failure failure failures failure_rate breakdown breakdowns",
        gloss='the working time between failures, as in "exponential(mean=500)"',
        varies=True,
    )
    repair: Time | Sequence[Time] | None = key(
        per_station(takes.TIME._replace(check=_repair)),
        "The time to repair a machine (MTTR). Its part then resumes where it stopped. Where "
        "`uptime` is `inf`, give any time, such as 0.",
        otherwise="required with a finite `uptime`",
        aliases="mttr ttr time_to_repair downtime repair_rate",
        gloss='the time to repair a machine, as in "exponential(mean=50)"',
        varies=True,
    )
    arrivals: Time | None = key(
        takes.TIME._replace(check=_arrivals),
        "The time between arrivals to an unlimited queue at the first station. Without it, that "
        "station never starves.",
        aliases="arrival_rate interarrival interarrival_time iat lambda source",
        gloss='the time between arrivals, as in "exponential(rate=0.8)"',
        varies=True,
    )
    table: str | os.PathLike[str] | None = key(
        takes.path('Name a CSV or XLSX file, as in table = "line.csv".'),
        "A CSV or XLSX file with a row for each station, in place of the lists.",
        aliases="sheet spreadsheet csv xlsx data",
        gloss="a CSV or XLSX file with a row for each station",
    )
    columns: Mapping[str, str] | None = key(
        takes.COLUMNS,
        "What some headings of the `table` mean, where they are not the plain ones: as in "
        '`{ "Conveyor capacity" = "buffer" }`, or `"ignore"`.',
        ambiguous=True,
    )
