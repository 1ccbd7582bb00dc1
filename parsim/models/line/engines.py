"""Which engine runs a job's lines, and why. `features` says what each engine has."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.line import cost
from parsim.models.line.features import ENGINES, PathFeature, feature_of, first_missing
from parsim.models.line.lowering.sense import check_conveyors
from parsim.models.line.recursion import ticks
from parsim.models.line.replications.plan import Plan
from parsim.models.line.scenarios.product import LineScenarios, Scenario
from parsim.models.line.shared_draws import cost as shared_draws
from parsim.models.line.spec import LineSpec, Station

if TYPE_CHECKING:
    from parsim.studies.path.spec import PathSpec
    from parsim.studies.select.spec import SelectSpec

SAMPLED = 200
"""What more scenarios than this will cost is judged from a sample of this size."""
_ADVANTAGE = 2
"""Where either engine would do, the recursion must seem this many times cheaper."""
_UNITS = "Check that all times are in one unit"


class Choice(NamedTuple):
    """An engine, and a clause that says why it runs a job."""

    engine: str
    reason: str


def check_extras(scenarios: LineScenarios) -> None:
    """Refuse a declared key that no engine has, whatever the study is."""
    for key, number in scenarios.extras.items():
        if not any(feature_of(key) in features for features in ENGINES.values()):
            fault = Fault(f"model.{key}", "is not simulated by any engine yet. Remove it.")
            raise scenarios.fault_in(number, fault)


def needs_events(scenarios: LineScenarios) -> str | None:
    """Return a clause on why only the event engine can run some scenarios, if that is so."""
    return why_not("recursion", (scenarios[i] for i in sorted({*scenarios.unfolded.values()})))


def check_coupling(scenarios: Sequence[Scenario]) -> None:
    """Check that the markov engine or the recursion can run every scenario."""
    if reason := why_not("recursion", scenarios):
        raise Fault(
            "study.kind",
            f'"coupling" cannot run on the event engine, which is needed as {reason}. '
            'Use kind = "path", or simplify the line.',
        )
    if why_not("markov", scenarios):
        check_recursion(scenarios)


def choose(study: "PathSpec", scenarios: Sequence[Scenario]) -> Choice:
    """Return the engine that runs a path of every scenario."""
    reason = first_missing("markov", _features_of(study)) or why_not("markov", scenarios)
    if study.engine == "markov":
        if reason:
            raise Fault(
                "study.engine",
                f'"markov" cannot run this job, as {reason}. Use "auto" or "recursion".',
            )
        return Choice("markov", "study.engine asks for it")
    if study.engine == "recursion":
        _check_path(study, scenarios)
        return Choice("recursion", "study.engine asks for it")
    if reason:
        _check_path(study, scenarios)
        return Choice("recursion", f"{reason}, which the markov engine cannot run")
    if _ADVANTAGE * _seconds("recursion", study, scenarios) > _seconds("markov", study, scenarios):
        return Choice("markov", "it can run the job, and the recursion would not halve the cost")
    try:
        _check_path(study, scenarios)
    except Fault:
        return Choice("markov", "the job is beyond the recursion's limits")
    return Choice("recursion", "it should cost at most half as much as the markov engine")


def describe_selection(study: "SelectSpec", scenarios: LineScenarios) -> str:
    """Return a sentence on whether the kernel for shared draws runs a selection, and why."""
    kernel = "the faster kernel for shared draws"
    plan = Plan(0, study.jobs, study.horizon, study.warmup or 0)
    if not study.common or not shared_draws.takes(plan, study.metric):
        needs = "common random numbers, a length in jobs, and throughput or cycle_time"
        return f"The recursion engine runs this job, as {kernel} needs {needs}."
    sample = [scenarios[i] for i in scenarios.sample(SAMPLED)]
    apart = [one for one in sample if not shared_draws.shares_draws(one.line, plan, study.metric)]
    if not apart:
        return (
            "The kernel for shared draws, a faster form of the recursion engine, runs each design "
            "that is within its limits, as the designs have common random numbers."
        )
    which = "this job" if len(apart) == len(scenarios) else "some or all of the designs"
    if lacking := why_not("shared draws", apart):
        return f"The recursion engine runs {which}, as {lacking}, which {kernel} cannot run."
    if any(s.ages and s.machines > 1 for one in apart for s in one.line.stations):
        return f"The recursion engine runs {which}, as {kernel} has no parallel machines that age."
    return (
        f"The recursion engine runs {which}, as the lines or their runs are too long for {kernel}."
    )


def why_not(engine: str, scenarios: Iterable[Scenario]) -> str | None:
    """Return a clause on the first feature of some scenarios that an engine lacks, if any."""
    for scenario in scenarios:
        if feature := first_missing(engine, scenario.line.features):
            subject = f"the scenario {shown(scenario.name)}" if scenario.varied else "the line"
            return f"{subject} has {feature}"
    return None


def check_replicated(scenarios: LineScenarios) -> None:
    """Check that the recursion can run every scenario, of which there may be very many."""
    if scenarios.one_by_one:
        check_recursion(scenarios)
        return
    from parsim.models.line.scenarios.screen import near_a_limit

    check_recursion(scenarios[i] for i in near_a_limit(scenarios.arrays))


def check_recursion(scenarios: Iterable[Scenario]) -> None:
    """Check one by one that the recursion can run some scenarios."""
    checked = set()
    for scenario in scenarios:
        line = scenario.line
        try:
            _check_places(line)
            if scenario.given.extras:
                check_conveyors(scenario.given)
            # Many scenarios differ only in their finite buffers.
            if (timing := (line.stations, line.arrivals, line.sections[0])) not in checked:
                _check_times(line)
                checked.add(timing)
        except Fault as fault:
            key, context = fault.key, f" This is in the scenario {shown(scenario.name)}."
            if key in ("model.uptime", "model.repair") and any(
                scenario.given.entries("breakdowns")
            ):
                key = "model.breakdowns"
            raise Fault(key, fault.message + (context if scenario.varied else "")) from None


def _check_path(study: "PathSpec", scenarios: Sequence[Scenario]) -> None:
    """Check that the recursion can run a path of every scenario."""
    if reason := first_missing("recursion", _features_of(study)):
        raise Fault("study", f"cannot run on the recursion engine, as {reason}. Change that.")
    check_recursion(scenarios)


def _seconds(engine: str, study: "PathSpec", scenarios: Sequence[Scenario]) -> float:
    """Estimate a path's cost, without its precision: a run keeps its engine if that changes."""
    first = dataclasses.replace(study, engine=engine, precision=None)
    return sum(cost.of_path(first, scenario.line).seconds for scenario in scenarios)


def _features_of(study: "PathSpec") -> list[PathFeature]:
    uses = {
        PathFeature.LENGTH_IN_JOBS: bool(study.jobs),
        PathFeature.QUANTILES: bool(study.quantiles),
        PathFeature.OPEN_LENGTH: not study.horizon,
        PathFeature.TRACE: bool(study.trace),
    }
    return [feature for feature in PathFeature if uses[feature]]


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
    shapes = {(one.family, one.shape) for time in line.times for _, one in time.parts if one.shape}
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
        draws.append(("model.transit", station.transit))
        draws += [("model.maintenance", change.time.longest) for change in station.changes]
    key, longest = max(draws, key=lambda draw: draw[1])
    ageless = tuple(s._replace(failures=None) if s.ages else s for s in line.stations)
    uptimes = [s.failures.uptime.longest for s in stations if s.failures and s.ages]
    tick = ticks.tick_of(dataclasses.replace(line, stations=ageless))
    if max(uptimes, default=0) > longest and ticks.digits(line, tick) >= ticks.FEWEST_DIGITS:
        return "model.uptime", max(uptimes)
    return key, longest
