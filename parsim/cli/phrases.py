"""Jobs and lines, in words."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

from parsim.models.line.spec import LineSpec
from parsim.studies.scenarios import FunctionScenarios, Scenario
from parsim.studies.specs import CouplingSpec, JobSpec, PathSpec, ReplicateSpec

_MOST_NAMES = 5
_MOST_BOTTLENECKS = 10


def count(number: int, noun: str) -> str:
    """Return a number of things."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def question(job: JobSpec, chosen: Sequence[Mapping[str, Any]]) -> str:
    """Return what a job asks, with any values that were `chosen` alike for all its scenarios."""
    study = job.study
    if isinstance(job.scenarios, FunctionScenarios):
        alone = model = job.scenarios.function.label
    else:
        alone, model = f"A line of {count(len(job.lines[0].line.stations), 'station')}", "a line"
    subject = f"{len(job.scenarios):,} scenarios of {model}" if len(job.scenarios) > 1 else alone
    if isinstance(study, CouplingSpec):
        return f"{subject}: coupling times over {study.replications:,} replications."

    def amount(value: float | None) -> str:
        if value is None:
            return ""
        return count(int(value), "job") if study.jobs else f"{value:,.12g}"

    def known(key: str, given: float | None) -> str:
        values = {choice.get(key) for choice in chosen} or {given}
        return amount(values.pop() if len(values) == 1 else None)

    if isinstance(study, PathSpec):
        runs = "one path"
        length = known(study.length_key, None if study.precision else study.jobs or study.horizon)
    else:
        runs = _replications(study, chosen[0]["replications"] if chosen else None)
        length = amount(study.jobs or study.horizon)
    if length:
        runs += f" of {length}" if study.jobs else f" to a horizon of {length}"
    if study.precision:
        runs += f", for a precision of {study.precision * 100:.10g}%"
    if isinstance(job.scenarios, FunctionScenarios):
        return f"{subject}: {runs}."
    after = "an automatic warm-up" if study.warmup is None else "a warm-up"
    warmup = known("warmup", study.warmup)
    return f"{subject}: {runs}, after {after}{warmup and ' of '}{warmup}."


def _replications(study: ReplicateSpec, done: int | None) -> str:
    least = "at least " * bool(study.precision and not done)
    number = done or study.replications
    if study.antithetic:
        return f"{least}{number // 2:,} antithetic pairs of replications"
    return f"{least}{number:,} replications"


def scenario(job: JobSpec, number: int) -> str:
    """Return the main facts of one scenario."""
    if not isinstance(job.scenarios, FunctionScenarios):
        return outline(job.lines[number].line)
    (given,) = job.scenarios.parameters(number, number + 1)
    texts = (f"{name}={' '.join(reprlib.repr(value).split())}" for name, value in given.items())
    return ", ".join(texts) or "no parameters"


def outline(line: LineSpec) -> str:
    """Return the main facts of a line, and what limits it."""

    def span(noun: str, numbers: Sequence[float]) -> str:
        low, high = min(numbers), max(numbers)
        return f"{noun} {low:g}" if low == high else f"{noun}s {low:g} to {high:g}"

    stations = line.stations
    if line.beyond_markov:
        facts = [count(len(stations), "station")]
        facts.append(span("mean time", [station.service.mean for station in stations]))
    else:
        facts = [count(len(stations), "exponential station"), span("rate", line.rates)]
    if line.phantoms:
        facts.append(count(sum(station.machines for station in stations), "machine"))
    if failing := sum(station.failures is not None for station in stations):
        facts.append(f"failures at {count(failing, 'station')}")
    if line.buffers:
        facts.append(span("buffer", line.buffers))
    limit = f"throughput at most {1 / max(line.paces):g}"
    if len(line.bottlenecks) == 1:
        limit += f", the rate of station {line.names[line.bottlenecks[0]]}"
    if line.arrivals:
        load = max(line.paces) / line.arrivals.mean
        limit += f"; arrivals at a rate of {1 / line.arrivals.mean:g}, which is {load:.1%} of that"
    return f"{', '.join(facts)}; {limit}"


def bottlenecks(scenarios: Sequence[Scenario]) -> str:
    """Name each scenario's station of least capacity, once if they all agree."""
    said = [_bottleneck(scenario.line) for scenario in scenarios]
    if len(set(said)) == 1:
        return said[0] if len(scenarios[0].line.stations) > 1 else ""
    some = zip(scenarios[:_MOST_BOTTLENECKS], said, strict=False)
    lines = [f"{scenario.name}: {text}" for scenario, text in some]
    if len(scenarios) > _MOST_BOTTLENECKS:
        lines.append("... and the other scenarios' in: parsim show DIR --table stations")
    return "\n".join(lines)


def _bottleneck(line: LineSpec) -> str:
    names = [line.names[j] for j in line.bottlenecks]
    alone = f"a capacity of {1 / max(line.paces):.4g} per unit of time"
    if len(names) == 1:
        return f"The bottleneck is station {names[0]}, with {alone}."
    if len(names) == len(line.stations):
        return f"No one station is the bottleneck: each has {alone}."
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES:] = [f"{len(names) - _MOST_NAMES:,} more"]
    listed = f"{', '.join(names[:-1])} and {names[-1]}"
    return f"The bottlenecks are stations {listed}, each with {alone}."
