"""The keys of a `line` model."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution, exponential
from parsim.keys import durations, limits, values
from parsim.keys import names as keys
from parsim.keys.distribution import Times
from parsim.models.line.spec import Failures, LineSpec, Station
from parsim.space.settings import Setting as Setting
from parsim.space.settings import Settings as Settings

TIME_KEYS = ("service", "uptime", "repair", "arrivals")
LENGTH_KEYS = ("stations", "service", "machines", "uptime", "repair", "buffer")
"""The first of these to be a count or a list gives the number of stations."""
DEFAULTS = {"machines": 1, "uptime": math.inf}


def read_settings(where: str, given: Mapping[str, Any], times: Times) -> dict[str, Setting]:
    """Check each of some model keys by itself."""
    if "rate" in given and "service" in given:
        raise Fault(f"{where}.rate", "sets the same thing as service. Keep one of the two.")
    return {
        subject(name): read_setting(name, f"{where}.{name}", given[name], times)
        for name in keys.LINE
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
    match name:
        case "stations" if listed:
            return values.name(where, given)
        case "stations":
            return values.whole(where, given, 1, limits.STATIONS)
        case "rate":
            return _rate(times, where, given)
        case "buffer":
            return _buffer(where, given)
        case "machines":
            return values.whole(where, given, 1, limits.MACHINES)
        case "uptime":
            return _uptime(times, where, given)
        case "repair":
            return _repair(times, where, given)
        case "arrivals":
            return _arrivals(times, where, given)
    return times.read(where, given)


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


def _rate(times: Times, where: str, given: Any) -> Distribution:
    if isinstance(given, str) and "(" in given:
        raise Fault(where, f"{shown(given)} is not a number. Give a distribution as service.")
    rate = durations.bare(where, given, times.unit, rate=True)
    return exponential(values.positive(where, rate, limits.RATE))


def _buffer(where: str, given: Any) -> float:
    if values.is_infinite(given):
        return math.inf
    try:
        return values.whole(where, given, 0, limits.BUFFER)
    except Fault as fault:
        raise Fault(where, f"{fault.message} For an unlimited buffer, give inf.") from None


def _uptime(times: Times, where: str, given: Any) -> Distribution | None:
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


def _repair(times: Times, where: str, given: Any) -> Distribution:
    if values.is_infinite(given):
        raise Fault(where, "inf would stop the line. Give a time, or 0 where the uptime is inf.")
    return times.read(where, given)


def _arrivals(times: Times, where: str, given: Any) -> Distribution:
    if not (arrivals := times.read(where, given)).mean:
        raise Fault(
            where,
            "is zero. Give a positive time between arrivals, or leave the key out for a first "
            "station that never starves.",
        )
    return arrivals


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
