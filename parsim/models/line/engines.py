"""Which engine runs a job's lines, and what each cannot run."""

import dataclasses
from collections.abc import Iterable, Sequence

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.line import cost
from parsim.models.line.recursion import ticks
from parsim.models.line.scenarios.product import FEW, LineScenarios, Scenario
from parsim.models.line.spec import LineSpec, Station
from parsim.studies.path.spec import PathSpec

_ADVANTAGE = 2
"""Where either engine would do, the recursion must seem this many times cheaper."""
_UNITS = "Check that all times are in one unit"


def check_coupling(scenarios: Sequence[Scenario]) -> None:
    """Check that every scenario has the bounding paths of the markov engine."""
    if reason := _general(scenarios):
        raise Fault(
            "study.kind",
            f'"coupling" needs single exponential machines and finite buffers, but {reason}. '
            'Use kind = "path", or simplify the line.',
        )


def choose(study: PathSpec, scenarios: Sequence[Scenario]) -> PathSpec:
    """Return the study with an engine that can run every scenario."""
    markov, recursion = (dataclasses.replace(study, engine=e) for e in ("markov", "recursion"))
    reason = _beyond_markov(study) or _general(scenarios)
    if study.engine == "markov":
        if reason:
            raise Fault(
                "study.engine",
                f'"markov" cannot run this job, as {reason}. Use "auto" or "recursion".',
            )
        return markov
    optional = study.engine == "auto" and not reason
    if optional and _ADVANTAGE * _seconds(recursion, scenarios) > _seconds(markov, scenarios):
        return markov
    try:
        check_recursion(scenarios)
    except Fault:
        if optional:
            return markov
        raise
    return recursion


def check_replicated(scenarios: LineScenarios) -> None:
    """Check that the recursion can run every scenario, of which there may be very many."""
    if len(scenarios) <= FEW:
        check_recursion(scenarios)
        return
    from parsim.models.line.scenarios.screen import near_a_limit

    check_recursion(scenarios[i] for i in near_a_limit(scenarios.arrays))


def check_recursion(scenarios: Iterable[Scenario]) -> None:
    """Check some scenarios one by one."""
    checked = set()
    for scenario in scenarios:
        line = scenario.line
        try:
            _check_places(line)
            # Many scenarios differ only in their finite buffers.
            if (timing := (line.stations, line.arrivals, line.sections[0])) not in checked:
                _check_times(line)
                checked.add(timing)
        except Fault as fault:
            if not scenario.varied:
                raise
            context = f" This is in the scenario {shown(scenario.name)}."
            raise Fault(fault.key, fault.message + context) from None


def _seconds(study: PathSpec, scenarios: Sequence[Scenario]) -> float:
    """The precision is left out: a run must keep its engine when it resumes with another."""
    first = dataclasses.replace(study, precision=None)
    return sum(cost.of_path(first, scenario.line).seconds for scenario in scenarios)


def _beyond_markov(study: PathSpec) -> str | None:
    if study.jobs:
        return "its length is in jobs, not a horizon"
    if study.quantiles:
        return "it asks for quantiles"
    return None if study.horizon else "it has no horizon"


def _general(scenarios: Sequence[Scenario]) -> str | None:
    for scenario in scenarios:
        if feature := scenario.line.beyond_markov:
            subject = f"the scenario {shown(scenario.name)}" if scenario.varied else "the line"
            return f"{subject} has {feature}"
    return None


def _check_places(line: LineSpec) -> None:
    if line.places > limits.PLACES:
        over = (
            f"gives the line {line.places:,} places for jobs, over the limit of {limits.PLACES:,}."
        )
        if 2 * sum(station.machines for station in line.stations) > line.places:
            raise Fault("model.machines", f"{over} Use fewer machines.")
        raise Fault("model.buffer", f"{over} Give inf for a buffer that never fills.")


def _check_times(line: LineSpec) -> None:
    stations = dict(zip(line.stations, line.names, strict=True))
    if not any(station.service.mean for station in stations):
        raise Fault("model.service", "is zero at every station. Give at least one a positive time.")
    worst = max(stations, key=lambda station: station.failures_per_job)
    if worst.failures_per_job > limits.FAILURES_PER_JOB:
        raise Fault(
            "model.uptime",
            f"makes station {shown(stations[worst])} fail {worst.failures_per_job:,.6g} times per "
            f"job, over the limit of {limits.FAILURES_PER_JOB:,}. {_UNITS}, and that uptime is a "
            "time, not a rate or a share.",
        )
    shapes = {(time.family, time.shape) for time in line.times if time.shape}
    if len(shapes) > limits.SHAPES:
        raise Fault(
            "model",
            f"has {len(shapes):,} shapes of distribution, over the limit of {limits.SHAPES}. Times "
            "that differ only in mean or shift share a shape, so round each cv to two digits.",
        )
    _check_ticks(line, stations)


def _check_ticks(line: LineSpec, stations: dict[Station, str]) -> None:
    """Refuse times that are too far apart to be whole numbers of one unit."""
    tick = ticks.tick_of(line)
    if ticks.digits(line, tick) < ticks.FEWEST_DIGITS:
        key, longest = _longest(line, stations)
        mean = max(station.service.mean for station in stations)
        raise Fault(
            key,
            f"can draw times up to {longest:.2g}, too long to simulate accurately beside process "
            f"times of {mean:.3g}. {_UNITS}, or give it a smaller spread.",
        )
    least = limits.FEWEST_TICKS * float(tick)
    short = f"too short beside the line's other times. {_UNITS}, or give at least {least:g}."
    if line.entry_pace < least:
        if line.arrivals:
            raise Fault("model.arrivals", f"has a mean of {line.entry_pace:.3g}, {short}")
        raise Fault(
            "model.service",
            "is zero, or nearly, up to the first unlimited buffer, so jobs would enter without "
            "end. Add arrivals, or make that buffer finite.",
        )
    for station, name in stations.items():
        if station.failures and (mean := station.failures.uptime.mean) < least:
            raise Fault("model.uptime", f"has a mean of {mean:.3g} at {shown(name)}, {short}")


def _longest(line: LineSpec, stations: dict[Station, str]) -> tuple[str, float]:
    """Return the key that forces a coarse tick, and the longest time that it can give a job."""
    draws = [("model.arrivals", line.arrivals.longest if line.arrivals else 0.0)]
    for station in stations:
        draws.append(("model.service", station.service.longest))
        draws.append(("model.repair", station.longest_repairs))
    key, longest = max(draws, key=lambda draw: draw[1])
    ageless = tuple(s._replace(failures=None) if s.ages else s for s in line.stations)
    uptimes = [s.failures.uptime.longest for s in stations if s.failures and s.ages]
    tick = ticks.tick_of(dataclasses.replace(line, stations=ageless))
    if max(uptimes, default=0) > longest and ticks.digits(line, tick) >= ticks.FEWEST_DIGITS:
        return "model.uptime", max(uptimes)
    return key, longest
