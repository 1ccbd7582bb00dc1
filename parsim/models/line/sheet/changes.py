"""Warnings about scenarios that replace a station table's times.

A number in the table may be a mean, in its heading's unit. In a job it is a constant, in the job's.
"""

from collections.abc import Iterator
from typing import Any

from parsim.core.findings import Finding
from parsim.core.words import shown
from parsim.kernels.random.distributions import Distribution
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.sheet import findings
from parsim.models.line.spec import LineSpec

_STATIONS = 2000
"""About this many stations are looked at, over all scenarios."""


def check_changes(scenarios: LineScenarios, unit: str | None) -> list[Finding]:
    """Return each kind of warning once for each key, at the first station that has it."""
    base, form = scenarios.base, scenarios.form
    varied = {*map(form.subject, scenarios.keys)} & base.keys()
    before = {
        key: form.entries(base, key)
        for key in form.subjects
        if key in varied and form.keys[key].value.distribution and form.per[key] != "line"
    }
    if not before:
        return []
    count, found = form.length(base)[0], dict[tuple[str, str | None], Finding]()
    for number in scenarios.sample(max(4, _STATIONS // count)):
        line, scenario = scenarios[number].given, shown(scenarios.name(number))
        if len(line.stations) != count:
            continue
        for i, name in enumerate(line.names):
            in_table = {key: times[i] for key, times in before.items() if i < len(times)}
            for finding in _compare(in_table, _values_at(line, i), unit, scenario, shown(name)):
                found.setdefault((finding.code, finding.values.get("key")), finding)
    return [*found.values()]


def _values_at(line: LineSpec, i: int) -> dict[str, Any]:
    """Return a station's times and extras, by their keys."""
    station = line.stations[i]
    failures = station.failures._asdict() if station.failures else {}
    return {"service": station.service, **failures, **{e.key: e.at(i) for e in line.extras}}


def _compare(
    before: dict[str, Distribution | None],
    after: dict[str, Any],
    unit: str | None,
    scenario: str,
    name: str,
) -> Iterator[Finding]:
    starts_to_fail = "uptime" in after and "uptime" in before and not before["uptime"]
    if starts_to_fail and not after["repair"].mean:
        yield findings.failure_without_repair(scenario=scenario, station=name)
    for key, new in after.items():
        if not (old := before.get(key)) or not old.mean or not new or not new.mean:
            continue
        if unit and not 1 / findings.FAR < new.mean / old.mean < findings.FAR:
            yield findings.time_far_from_table(scenario=scenario, station=name, key=key, unit=unit)
        elif old.random and not new.random and abs(new.mean / old.mean - 1) > 1e-9:
            yield findings.random_time_made_constant(scenario=scenario, station=name, key=key)
