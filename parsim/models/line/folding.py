"""The keys that keep the recursion's form, moved from a line's `extras` into its own fields."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from parsim.kernels.random.distributions import Distribution, exponential, mixture
from parsim.models.line.keys.entries import Whole
from parsim.models.line.spec import Failures, LineSpec, Station, ToolChange
from parsim.models.plant.spec import Stop


def folded(line: LineSpec) -> LineSpec:
    """Return the same line, whose `extras` are only those that the recursion cannot run."""
    for extra in line.extras:
        if not (fold := _FOLDS.get(extra.key)):
            continue
        pairs = [*zip(line.stations, line.entries(extra.key), strict=True)]
        known = {(own, entry): fold(own, entry) if entry else own for own, entry in set(pairs)}
        stations = tuple(station for pair in pairs if (station := known[pair]))
        if len(stations) == len(pairs):
            others = tuple(other for other in line.extras if other is not extra)
            line = dataclasses.replace(line, stations=stations, extras=others)
    return line


def _with_transit(station: Station, time: Distribution) -> Station | None:
    """Parts would overtake each other in a transit that varies."""
    return None if time.random else station._replace(transit=time.mean)


def _with_maintenance(station: Station, stops: Whole[tuple[Stop, ...]]) -> Station | None:
    """At a single machine, a fixed count falls due after parts whose numbers are known."""
    changes = []
    for stop in stops.value:
        first, every = counts = stop.first or stop.between, stop.between
        whole = all(not count.random and count.mean.is_integer() for count in counts)
        if not (stop.counts and station.machines == 1 and whole and 0 < first.mean <= every.mean):
            return None
        changes.append(ToolChange(int(first.mean), int(every.mean), stop.duration))
    return station._replace(changes=tuple(changes))


def _with_breakdowns(station: Station, stops: Whole[tuple[Stop, ...]]) -> Station | None:
    """Poisson failures of several kinds are those of one kind, whose repair is any of theirs."""
    if any(stop.clock != "working" or stop.first or stop.staggered for stop in stops.value):
        return None
    kinds = [station.failures] if station.failures else []
    kinds += [Failures(stop.between, stop.duration) for stop in stops.value]
    if len(kinds) == 1:
        return station._replace(failures=kinds[0])
    repairs = [(uptime.rate, repair) for uptime, repair in kinds if uptime.rate]
    if len(repairs) < len(kinds):
        return None
    uptime = exponential(math.fsum(rate for rate, _ in repairs))
    return station._replace(failures=Failures(uptime, mixture(repairs)))


_FOLDS: dict[str, Callable[[Station, Any], Station | None]] = {
    "transit": _with_transit,
    "maintenance": _with_maintenance,
    "breakdowns": _with_breakdowns,
}
"""By key, what gives a station its entry, or returns None if that has another form."""
