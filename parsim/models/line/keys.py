"""The keys of a `line` model."""

import functools
import itertools
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution, exponential
from parsim.keys import durations, limits, shapes, takes, values
from parsim.keys.declared import Value, declared, form_of, key
from parsim.keys.distribution import Times
from parsim.keys.takes import Amount, Time
from parsim.models.line.spec import Failures, LineSpec, Station
from parsim.space.settings import Setting as Setting
from parsim.space.settings import Settings as Settings

TIME_KEYS = ("service", "uptime", "repair", "arrivals")
LENGTH_KEYS = ("stations", "service", "machines", "uptime", "repair", "buffer")
"""The first of these to be a count or a list gives the number of stations."""
DEFAULTS = {"machines": 1, "uptime": math.inf}


def _rate(where: str, given: Any, times: Times) -> Distribution:
    if isinstance(given, str) and "(" in given:
        raise Fault(where, f"{shown(given)} is not a number. Give a distribution as service.")
    rate = durations.bare(where, given, times.unit, rate=True)
    return exponential(values.positive(where, rate, limits.RATE))


def _uptime(where: str, given: Any, times: Times) -> Distribution | None:
    """The uptime of a machine that never fails is None."""
    never = "For a machine that never fails, give inf."
    if values.is_infinite(given):
        return None
    try:
        uptime = times.read(where, given)
    except Fault as fault:
        if isinstance(given, str) and "(" in given:
            raise
        raise Fault(where, f"{fault.message} {never}") from None
    if not uptime.mean:
        raise Fault(where, f"is zero, so no job would finish. Give a positive time. {never}")
    return uptime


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


def _each(entry: Value) -> Value:
    return takes.some(entry, limits.STATIONS, "stations")


_COUNT = takes.whole(1, limits.STATIONS)
_STATIONS = _COUNT._replace(
    shape=shapes.either(_COUNT.shape, shapes.list_of(takes.NAME.shape)),
    words=f"{_COUNT.words}, or a list of names",
    entry=takes.NAME,
)
_UPTIME = takes.TIME._replace(
    check=_uptime,
    shape=shapes.either(shapes.TIME, shapes.INFINITE),
    words=f"{takes.TIME.words}, or `inf`",
)


@declared(
    advice={
        "Use buffer for waiting places, or machines for parallel machines.": "capacity",
        "Give uptime and repair: availability is uptime / (uptime + repair).": "availability",
    }
)
class Line:
    """Stations in series, with blocking after service.

    Most keys take one value for all, or a list.
    """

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
        _each(takes.TIME),
        'Process time per job, as in `1.5`, `"90 s"` or `"lognormal(mean=2, cv=0.5)"`.',
        otherwise="required, or `rate`",
        aliases="time times process process_time processing_time cycle_time distribution",
        gloss="the process time per job",
        varies=True,
    )
    rate: Amount | Sequence[Amount] | None = key(
        _each(takes.amount(limits.RATE, rate=True)._replace(check=_rate)),
        'In place of `service`: `rate = 2` is `"exponential(rate=2)"`.',
        instead_of="service",
        varies=True,
        allocated=True,
    )
    buffer: float | Sequence[float] | None = key(
        _each(
            takes.or_infinite(takes.whole(0, limits.BUFFER), "For an unlimited buffer, give inf.")
        ),
        "Waiting places in each gap between stations, machines not counted. A line of n stations "
        "has n - 1 buffers. 0 and `inf` are allowed.",
        otherwise="required, but for one station",
        aliases="queue queue_size buffer_capacity storage",
        gloss="the waiting places in each gap, machines not counted",
        varies=True,
        allocated=True,
    )
    machines: int | Sequence[int] | None = key(
        _each(takes.whole(1, limits.MACHINES)),
        "Identical parallel machines, which share the station's queue.",
        default=1,
        aliases="servers parallel resources",
        gloss="the number of parallel machines at a station",
        varies=True,
        allocated=True,
    )
    uptime: Time | Sequence[Time] | None = key(
        _each(_UPTIME),
        "A machine's working time between failures (MTBF). Time spent starved or blocked does not "
        "count. With `inf`, it never fails.",
        default=math.inf,
        aliases="mtbf mttf ttf time_to_failure failure failures failure_rate breakdown breakdowns",
        gloss='the working time between failures, as in "exponential(mean=500)"',
        varies=True,
    )
    repair: Time | Sequence[Time] | None = key(
        _each(takes.TIME._replace(check=_repair)),
        "The time to repair a machine (MTTR). Its job then resumes where it stopped. Where "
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
        aliases="sheet spreadsheet csv xlsx",
        gloss="a CSV or XLSX file with a row for each station",
    )
    columns: Mapping[str, str] | None = key(
        takes.COLUMNS,
        "What some headings of the `table` mean, where they are not the plain ones: as in "
        '`{ "Conveyor capacity" = "buffer" }`, or `"ignore"`.',
        ambiguous=True,
    )


def read_settings(where: str, given: Mapping[str, Any], times: Times) -> dict[str, Setting]:
    """Check each of some model keys by itself."""
    if "rate" in given and "service" in given:
        raise Fault(f"{where}.rate", "sets the same thing as service. Keep one of the two.")
    return {
        subject(name): read_setting(name, f"{where}.{name}", given[name], times)
        for name in form_of(Line).varied
        if name in given
    }


def subject(name: str) -> str:
    """Return what a key sets."""
    return "service" if name == "rate" else name


def read_setting(name: str, where: str, given: Any, times: Times) -> Setting:
    """Check one model key."""
    if not isinstance(given, list):
        return Setting(name, where, given, read_entry(name, where, given, times, listed=False))
    each = tuple(
        read_entry(name, f"{where}, entry {i}", entry, times, listed=True)
        for i, entry in enumerate(given[: limits.STATIONS + 1], 1)
    )
    check_list(name, where, each)
    return Setting(name, where, given, each)


def read_entry(name: str, where: str, given: Any, times: Times, *, listed: bool) -> Any:
    """Check a key's one value, or one entry of its list."""
    value = form_of(Line).keys[name].value
    return (value.entry if listed and value.entry else value).check(where, given, times)


def check_list(name: str, where: str, each: Sequence[Any]) -> None:
    """Check a key's list as a whole, once its entries are."""
    if name == "arrivals":
        raise Fault(where, "is a list, but jobs arrive only at the first station. Give one time.")
    if len(each) > limits.STATIONS:
        raise Fault(where, f"is over the limit of {limits.STATIONS:,} stations. Shorten the list.")
    if not each and name != "buffer":
        raise Fault(where, "is an empty list. Give an entry for each station.")
    if name == "stations" and len(set(each)) < len(each):
        twice = next(a for a, b in itertools.pairwise(sorted(each)) if a == b)
        raise Fault(where, f"has {shown(twice)} twice. Give each station its own name.")


def build_line(settings: Settings) -> LineSpec:
    """Check that a line's settings fit together, and spell them out station by station."""
    if "service" not in settings:
        raise Fault("model.service", 'is missing. Add service = "exponential(mean=1)", or a rate.')
    if length(settings)[0] > 1 and "buffer" not in settings:
        raise Fault("model.buffer", "is missing. Add the waiting places per gap, as in buffer = 5.")
    uptimes, repairs = spelled(settings, "uptime"), spelled(settings, "repair")
    if "repair" in settings and "uptime" not in settings:
        raise Fault(
            settings["repair"].where,
            "has no effect without uptime. Add the working time between failures, as in "
            'uptime = "exponential(mean=500)", or uptime = inf for no failures.',
        )
    if "repair" not in settings and any(uptimes):
        raise Fault(
            "model.repair",
            f"is missing, but {settings['uptime'].where} makes machines fail. "
            'Add the time to repair one, as in repair = "exponential(mean=50)".',
        )
    services, counts = spelled(settings, "service"), spelled(settings, "machines", 1)
    parts = zip(services, counts, uptimes, repairs, strict=True)
    stations = itertools.chain.from_iterable(
        (Station(service, machines, uptime and Failures(uptime, repair)),) * len([*alike])
        for (service, machines, uptime, repair), alike in itertools.groupby(parts)
    )
    return LineSpec(
        names=names(settings),
        stations=tuple(stations),
        buffers=spelled(settings, "buffer"),
        arrivals=settings["arrivals"].value if "arrivals" in settings else None,
    )


def spelled(settings: Settings, name: str, default: Any = None) -> tuple[Any, ...]:
    """Return a key's value for each station, or for each gap."""
    (n, source), setting = length(settings), settings.get(name)
    count, part = (n - 1, "gap between stations") if name == "buffer" else (n, "station")
    if setting is None or not isinstance(setting.value, tuple):
        return (setting.value if setting else default,) * count
    if len(setting.value) != count:
        raise Fault(
            setting.where,
            f"has {len(setting.value)} entries, but {source.where} gives {n} stations. "
            f"Give a list of {count}, one for each {part}, or one value for all.",
        )
    return setting.value


def names(settings: Settings) -> tuple[str, ...]:
    """Return the stations' names, or else their numbers."""
    n, source = length(settings)
    named = source.name == "stations" and isinstance(source.value, tuple)
    return source.value if named else _numbers(n)


@functools.lru_cache(maxsize=16)
def _numbers(n: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, n + 1))


def length(settings: Settings) -> tuple[int, Setting]:
    """Return the number of stations, and the setting that gives it."""
    if found := length_source(settings):
        return found
    raise Fault(
        "model.stations", "is missing. Add a count, as in stations = 5, or a list of names."
    )


def length_source(settings: Settings) -> tuple[int, Setting] | None:
    """Return the same as `length`, if the settings give it."""
    for name in LENGTH_KEYS:
        setting = settings.get(name)
        if setting and isinstance(setting.value, tuple):
            return len(setting.value) + (name == "buffer"), setting
        if setting and name == "stations":
            return setting.value, setting
    return None
