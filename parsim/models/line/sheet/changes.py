"""Warnings about scenarios that replace a station table's times.

A number in the table may be a mean, in its heading's unit. In a job it is a constant, in the job's.
"""

from collections.abc import Iterator

from parsim.core.findings import Finding
from parsim.core.words import shown
from parsim.kernels.random.distributions import Distribution
from parsim.models.line import keys as line
from parsim.models.line.scenarios.product import LineProduct
from parsim.models.line.sheet import findings
from parsim.models.line.spec import Station

_KEYS = ("service", "uptime", "repair")
_STATIONS = 2000
"""About so many are looked at, over all scenarios."""


def check_changes(scenarios: LineProduct, unit: str | None) -> list[Finding]:
    """Return each kind of warning once for each key, at the first station that has it."""
    base, found = scenarios.base, dict[tuple[str, str | None], Finding]()
    varied = {*map(line.subject, scenarios.keys)} & base.keys()
    before = {key: line.spelled(base, key) for key in _KEYS if key in varied}
    count = line.length(base)[0]
    for number in scenarios.sample(max(4, _STATIONS // count)) if before else ():
        spec, scenario = scenarios[number].line, shown(scenarios.name(number))
        for i, station in enumerate(spec.stations if len(spec.stations) == count else ()):
            in_table = {key: each[i] for key, each in before.items()}
            for finding in _compare(in_table, station, unit, scenario, shown(spec.names[i])):
                found.setdefault((finding.code, finding.values.get("key")), finding)
    return [*found.values()]


def _compare(
    before: dict[str, Distribution | None], now: Station, unit: str | None, scenario: str, name: str
) -> Iterator[Finding]:
    after = {"service": now.service}
    if now.failures:
        after |= {"uptime": now.failures.uptime, "repair": now.failures.repair}
        if "uptime" in before and not before["uptime"] and not now.failures.repair.mean:
            yield findings.failure_without_repair(scenario=scenario, station=name)
    for key, new in after.items():
        if not (old := before.get(key)) or not old.mean or not new.mean:
            continue
        if unit and not 1 / findings.FAR < new.mean / old.mean < findings.FAR:
            yield findings.time_far_from_table(scenario=scenario, station=name, key=key, unit=unit)
        elif old.random and not new.random and abs(new.mean / old.mean - 1) > 1e-9:
            yield findings.random_time_made_constant(scenario=scenario, station=name, key=key)
