"""The keys of a `line` model.

A new key is one more field of `Line`, whose value is `per_station`, `per_gap`, or else one for the
whole line. It is then read from a job and from its sheets, and is among the `extras` of `LineSpec`
and `Lines`. A job that uses it is refused until an engine in `features` has it.
`tables` has the keys of the tables inside the model, and `entries` the kinds of list.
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
from parsim.models.line.keys import tables
from parsim.models.line.keys.entries import PerStation, per_gap, per_station, whole
from parsim.models.plant.keys import levels, words
from parsim.models.plant.keys.amounts import BUFFER, DIVERTED
from parsim.models.plant.keys.crews import CREWS, Attending, Crew, Operators, crew_of, operators
from parsim.models.plant.keys.stops import (
    UPTIME,
    Breakdown,
    Maintenance,
    breakdowns_of,
    maintenance_of,
)
from parsim.models.plant.keys.timetables import SHIFTS, TIMETABLE, AnyTimetable

FILE_KEYS = "table", "shifts_table", "mix_table"
SHEET_KEYS = *FILE_KEYS, "columns"
"""These name a station table and its like, which the reader replaces with the other keys."""
LABEL_KEYS = "area", "description"
"""These say more of a station than its name does. `labels` reads them."""
LABEL = takes.NAME._replace(
    check=takes.timeless(lambda where, given: given if given == "" else values.name(where, given))
)
_LABELS = Value(
    lambda where, given, times: [LABEL.check(where, own, times) for own in _listed(where, given)],
    shapes.list_of(LABEL.shape),
    "a list with a text for each station",
)


def _listed(where: str, given: Any) -> list[Any]:
    if not isinstance(given, list):
        fix = "Give a list with a text for each station, or put it in [model.station.NAME]."
        raise Fault(where, f"{shown(given)} is not a list. {fix}")
    return given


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


def _feeds(where: str, given: Any, times: Times) -> Any:
    return None if given == "" else tables.STATION.check(where, given, times)


_TASKS = operators(("setup", "process"))


def _operators(where: str, given: Any, times: Times) -> Attending | None:
    attending: Attending = _TASKS.check(where, given, times)
    if task := next((task for task, _ in attending.tasks if task in ("load", "unload")), None):
        fix = "Use process, which is all of a part's time on the machine."
        raise Fault(f"{where}.{task}", f"is no task of a line, which has no time for it. {fix}")
    return attending if attending.tasks else None


_Table = Mapping[str, Any]
_OPERATORS = _TASKS._replace(check=_operators)
_BREAKDOWNS = whole(takes.tables(Breakdown, limits.STOPS), lambda own: tuple(breakdowns_of(own)))
_MAINTENANCE = whole(
    takes.tables(Maintenance, limits.STOPS), lambda own: tuple(map(maintenance_of, own))
)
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
    """Stations in series, with blocking after service. Feeders may join them."""

    kind: ClassVar[str] = "line"
    reached: ClassVar[bool] = True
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
        otherwise="required, or `rate`, or in each product",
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
        per_gap(BUFFER),
        "Waiting places in each gap between stations, machines not counted. A line of n stations "
        'has n - 1 buffers. 0 and `inf` are allowed. In any key, `inf` may be written `"inf"`, '
        "as JSON needs.",
        otherwise="required, but for one station",
        aliases="queue queue_size buffer_capacity storage",
        gloss="the waiting places in each gap, machines not counted",
        varies=True,
        allocated=True,
    )
    machines: levels.AnyCount | Sequence[levels.AnyCount] | None = key(
        per_station(levels.machines(limits.MACHINES)),
        "Identical parallel machines, which share the station's queue. With `inf` it is a plain "
        "delay, at which no part waits for another.",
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
        aliases="mtbf mttf ttf time_to_failure failure failures failure_rate",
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
    arrivals: levels.AnyArrivals | None = key(
        levels.arrivals(takes.TIME._replace(check=_arrivals)),
        "The time between arrivals to an unlimited queue at the first station. Without it, that "
        "station never starves.",
        aliases="arrival_rate interarrival interarrival_time iat lambda source",
        gloss='the time between arrivals, as in "exponential(rate=0.8)"',
        varies=True,
    )
    scrap: float | Sequence[float] | None = key(
        per_station(DIVERTED),
        "The share of parts that are discarded as they finish here.",
        default=0,
        aliases="yield reject rejects scrap_rate",
        gloss="the share of parts that are lost",
        varies=True,
    )
    rework: tables.LineRework | _Table | Sequence[tables.LineRework | _Table | int] | None = key(
        per_station(tables.REWORK),
        "Takes some parts off the line, to go through again.",
        default=0,
        varies=True,
    )
    transit: Time | Sequence[Time] | None = key(
        per_gap(takes.TIME),
        "The time to cross a gap, as on a conveyor. A part holds a place of its buffer meanwhile.",
        default=0,
        aliases="transport travel conveyor",
        gloss="the time to cross each gap",
        varies=True,
    )
    feeds: str | Sequence[str | int] | None = key(
        per_gap(tables.STATION._replace(check=_feeds, shape={"type": ["string", "integer"]})),
        'The station that the buffer after a station leads to. `""` is the next. A station with '
        "several feeders assembles their parts, and one with none never starves.",
        default="",
        aliases="next successor feeder assembly assemble",
        gloss="the station that each buffer leads to",
        varies=True,
    )
    pallets: float | tables.Pallets | _Table | Sequence[tables.Pallets | _Table] | None = key(
        tables.PALLETS,
        "A count: a part takes one as it starts at the first station, and keeps it to the end. Or "
        "loops within the line.",
        default=math.inf,
        aliases="conwip carriers wip_cap",
        gloss="the most parts in the line",
        varies=True,
    )
    products: Sequence[tables.LineProduct | _Table] | None = key(
        whole(takes.tables(tables.LineProduct, limits.PRODUCTS, named=True), tables.products_of),
        "What the line makes, if it is more than one thing.",
        aliases="mix variants parts",
        varies=True,
    )
    changeover: Time | Sequence[Time] | None = key(
        per_station(takes.TIME),
        "A machine's time to change from one product to another.",
        default=0,
        aliases="setup setups setup_time changeovers",
        gloss="the time to change between products",
        varies=True,
    )
    breakdowns: Sequence[Breakdown | _Table] | Sequence[Sequence[Breakdown | _Table]] | None = key(
        per_station(_BREAKDOWNS), "More kinds of failure.", aliases="breakdown stops", varies=True
    )
    maintenance: (
        Sequence[Maintenance | _Table] | Sequence[Sequence[Maintenance | _Table]] | None
    ) = key(
        per_station(_MAINTENANCE),
        "Planned stops, such as tool changes.",
        aliases="pm tool_change tool_changes",
        gloss='as in [{ every_jobs = 150, time = "5 min" }]',
        varies=True,
    )
    outages: AnyTimetable | Sequence[AnyTimetable] | None = key(
        per_station(whole(TIMETABLE)), "When all of a station's machines are down.", varies=True
    )
    shifts: AnyTimetable | Sequence[AnyTimetable] | None = key(
        per_station(whole(SHIFTS)),
        "When a station is open. With `[]`, it always is.",
        otherwise="always",
        aliases="shift breaks calendar",
        varies=True,
    )
    crews: Sequence[Crew | _Table] | None = key(
        whole(CREWS, lambda own: tuple(map(crew_of, own))), "The groups of operators.", varies=True
    )
    operators: str | Operators | _Table | Sequence[str | Operators | _Table] | None = key(
        per_station(_OPERATORS),
        "The crew that attends a station's changeovers and its work on parts. Or a crew for each "
        "task that needs one. With `{}`, none does.",
        aliases="crew repairers technicians",
        gloss='as in { repair = "technicians" }',
        varies=True,
    )
    area: Sequence[str] | None = key(
        _LABELS, "The part of the plant that a station is in, for the report.", changes="nothing"
    )
    description: Sequence[str] | None = key(
        _LABELS, 'What a station does, as in `"Hone"`, for the report.', changes="nothing"
    )
    title: str | None = words.title()
    item: str | None = words.item("part")
    per: str | None = words.per()
    station: Mapping[str, _Table] | None = key(
        takes.unchecked(
            {"type": "object", "additionalProperties": {"type": "object"}}, "a table of tables"
        ),
        "`[model.station.NAME]` gives one station its own value of any key that is for each "
        "station, or for the gap after it.",
    )
    table: str | os.PathLike[str] | None = key(
        takes.path('Name a CSV or XLSX file, as in table = "line.csv".'),
        "A CSV or XLSX file with a row for each station, in place of the lists.",
        aliases="sheet spreadsheet csv xlsx data",
        gloss="a CSV or XLSX file with a row for each station",
    )
    shifts_table: str | os.PathLike[str] | None = key(
        takes.path('Name a CSV or XLSX file, as in shifts_table = "shifts.csv".'),
        "Beside `table`, a file with a row for each shift, in place of `shifts`.",
        otherwise="any such sheet of the workbook",
    )
    mix_table: str | os.PathLike[str] | None = key(
        takes.path('Name a CSV or XLSX file, as in mix_table = "mix.csv".'),
        "Beside `table`, a file with a row for each product, in place of `products`.",
        otherwise="any such sheet of the workbook",
    )
    columns: Mapping[str, str] | None = key(
        takes.COLUMNS,
        "What some headings of the `table` mean, where they are not the plain ones: as in "
        '`{ "Puffer" = "buffer" }`, or `"ignore"`.',
        ambiguous=True,
    )
