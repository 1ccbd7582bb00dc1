"""Doubts about scenarios that replace a station table's times.

A number in the table may be a mean, in its heading's unit. In a job it is a constant, in the job's.
"""

from collections.abc import Iterator

from parsim.core.words import shown
from parsim.kernels.random.distributions import Distribution
from parsim.models.line import keys as line
from parsim.models.line.scenarios.product import LineProduct
from parsim.models.line.spec import Station

_KEYS = ("service", "uptime", "repair")
_STATIONS = 2000
"""About so many are looked at, over all scenarios."""
_FAR = 20
"""A time that changes by this factor may be in another unit."""


def doubt_changes(scenarios: LineProduct, unit: str | None) -> list[str]:
    """Return a warning for the first station that has each doubt."""
    base, found = scenarios.base, dict[str, str]()
    varied = {*map(line.subject, scenarios.keys)} & base.keys()
    before = {key: line.spelled(base, key) for key in _KEYS if key in varied}
    count = line.length(base)[0]
    for number in scenarios.sample(max(4, _STATIONS // count)) if before else ():
        spec = scenarios[number].line
        for i, station in enumerate(spec.stations if len(spec.stations) == count else ()):
            for doubt in _doubts({key: each[i] for key, each in before.items()}, station, unit):
                place = f"In {shown(scenarios.name(number))}, station {shown(spec.names[i])}"
                found.setdefault(doubt, f"{place} {doubt}")
    return [*found.values()]


def _doubts(
    before: dict[str, Distribution | None], now: Station, unit: str | None
) -> Iterator[str]:
    after = {"service": now.service}
    if now.failures:
        after |= {"uptime": now.failures.uptime, "repair": now.failures.repair}
        if "uptime" in before and not before["uptime"] and not now.failures.repair.mean:
            yield "fails, but takes no time to repair, so that has no effect. Give it a repair."
    for key, new in after.items():
        if not (old := before.get(key)) or not old.mean or not new.mean:
            continue
        if unit and not 1 / _FAR < new.mean / old.mean < _FAR:
            yield (
                f"differs from the table in its {key} by a factor of {_FAR} or more. A "
                f"bare number is in {unit}s, so give it a unit if it is not."
            )
        elif old.random and not new.random and abs(new.mean / old.mean - 1) > 1e-9:
            yield (
                f"has a constant {key}, though the table's varies. That alone helps a line. "
                'To change only the mean, write a distribution, as in "gamma(mean=9, cv=0.2)".'
            )
