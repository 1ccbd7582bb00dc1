"""The keys of a `line` model."""

import functools
import itertools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from parsim.job import limits, values
from parsim.job.distribution import exponential_rate
from parsim.job.values import Fault, shown
from parsim.models.line.spec import LineSpec, Station
from parsim.random.distributions import exponential

KEYS = ("stations", "service", "rate", "buffer")

_ONLY_SIMPLE = (
    "A line has one machine at each station, which never fails, and its first station never "
    "starves. Remove it."
)
HINTS = {
    **dict.fromkeys(("machines", "uptime", "repair", "arrivals"), _ONLY_SIMPLE),
    **dict.fromkeys(("horizon", "warmup", "segments", "replications"), "It belongs in [study]."),
    "seed": "It belongs at the top of the file, before any [table].",
}


class Setting(NamedTuple):
    """A checked value of one model key."""

    name: str
    where: str
    given: Any
    value: Any
    """One number, or a tuple with one for each station or gap."""


Settings = Mapping[str, Setting]
"""By what they set: `service` and `rate` are both found under "rate"."""


def read_settings(where: str, keys: Mapping[str, Any]) -> dict[str, Setting]:
    """Check each of some model keys by itself."""
    if "rate" in keys and "service" in keys:
        raise Fault(f"{where}.rate", "sets the same thing as service. Keep one of the two.")
    return {
        subject(name): read_setting(name, f"{where}.{name}", keys[name])
        for name in KEYS
        if name in keys
    }


def subject(name: str) -> str:
    """Return what a key sets."""
    return "rate" if name == "service" else name


def read_setting(name: str, where: str, given: Any) -> Setting:
    """Check one model key."""
    one: Callable[[str, Any], Any] = {
        "stations": values.name if isinstance(given, list) else _count,
        "service": exponential_rate,
        "rate": functools.partial(values.positive, bounds=limits.RATE),
        "buffer": _buffer,
    }[name]
    if not isinstance(given, list):
        return Setting(name, where, given, one(where, given))
    if len(given) > limits.STATIONS:
        raise Fault(where, f"is over the limit of {limits.STATIONS:,} stations. Shorten the list.")
    if not given and name != "buffer":
        raise Fault(where, "is an empty list. Give an entry for each station.")
    each = tuple(one(f"{where}, entry {i}", entry) for i, entry in enumerate(given, 1))
    if name == "stations" and len(set(each)) < len(each):
        twice = next(a for a, b in itertools.pairwise(sorted(each)) if a == b)
        raise Fault(where, f"has {shown(twice)} twice. Give each station its own name.")
    return Setting(name, where, given, each)


def _count(where: str, given: Any) -> int:
    return values.whole(where, given, 1, limits.STATIONS)


def _buffer(where: str, given: Any) -> int:
    if given in (float("inf"), "inf"):
        raise Fault(where, f"inf is not allowed. Give a finite buffer, up to {limits.BUFFER:,}.")
    return values.whole(where, given, 0, limits.BUFFER)


def build_line(settings: Settings) -> LineSpec:
    """Check that a line's settings fit together, and spell them out station by station."""
    if "rate" not in settings:
        raise Fault("model.service", 'is missing. Add service = "exponential(mean=1)", or a rate.')
    n, source = _length(settings)
    if "buffer" not in settings and n > 1:
        raise Fault("model.buffer", "is missing. Add the waiting places per gap, as in buffer = 5.")

    def spelled(setting: Setting | None, count: int, part: str) -> tuple[Any, ...]:
        if setting is None or not isinstance(setting.value, tuple):
            return (setting and setting.value,) * count
        if len(setting.value) != count:
            raise Fault(
                setting.where,
                f"has {len(setting.value)} entries, but {source.where} gives {n} stations. "
                f"Give a list of {count}, one for each {part}, or one value for all.",
            )
        return setting.value

    named = source.name == "stations" and isinstance(source.value, tuple)
    return LineSpec(
        names=source.value if named else _numbers(n),
        stations=tuple(Station(exponential(r)) for r in spelled(settings["rate"], n, "station")),
        buffers=spelled(settings.get("buffer"), n - 1, "gap between stations"),
    )


@functools.lru_cache(maxsize=16)
def _numbers(n: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, n + 1))


def _length(settings: Settings) -> tuple[int, Setting]:
    """Return the number of stations, and the setting that gives it."""
    for name, extra in (("stations", 0), ("rate", 0), ("buffer", 1)):
        setting = settings.get(name)
        if setting and isinstance(setting.value, tuple):
            return len(setting.value) + extra, setting
        if setting and name == "stations":
            return setting.value, setting
    raise Fault(
        "model.stations", "is missing. Add a count, as in stations = 5, or a list of names."
    )
