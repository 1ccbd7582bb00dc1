"""Lines, in words and tables."""

from collections.abc import Sequence
from typing import Any

from parsim.cli.layout import columns, first_rows, rest
from parsim.core.figures import figure
from parsim.core.words import count, some_of
from parsim.models.line.spec import LineSpec
from parsim.results.result import Result
from parsim.studies.job import JobSpec

_MOST_BOTTLENECKS = 10


def stations(job: JobSpec[Any, Any], result: Result) -> str:
    """Return the table of stations, if there is one scenario."""
    if len(job.scenarios) > 1:
        return ""
    failing = any(station.failures for station in job.model.scenarios[0].line.stations)
    shares = ["busy", "blocked", "starved"] + ["down"] * failing
    rows = [["station", *shares, "queue"]]
    for row in first_rows(result.table("stations")):
        cells = [figure(row[share], ".2%") for share in shares]
        rows.append([row["station"], *cells, figure(row["queue"], ".3f")])
    return columns(rows, right=range(1, 6)) + rest(result, "stations")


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


def bottlenecks(job: JobSpec[Any, Any]) -> str:
    """Name each scenario's station of least capacity, once if they all agree."""
    scenarios = job.model.scenarios
    said = [_bottleneck(scenario.line, job.time_unit or "unit of time") for scenario in scenarios]
    if len(set(said)) == 1:
        return said[0] if len(scenarios[0].line.stations) > 1 else ""
    some = zip(scenarios[:_MOST_BOTTLENECKS], said, strict=False)
    lines = [f"{scenario.name}: {text}" for scenario, text in some]
    if len(scenarios) > _MOST_BOTTLENECKS:
        lines.append("... and the other scenarios' in: parsim show DIR --table stations")
    return "\n".join(lines)


def _bottleneck(line: LineSpec, unit: str) -> str:
    names = [line.names[j] for j in line.bottlenecks]
    alone = f"a capacity of {1 / max(line.paces):.4g} per {unit}"
    if len(names) == 1:
        return f"The bottleneck is station {names[0]}, with {alone}."
    if len(names) == len(line.stations):
        return f"No one station is the bottleneck: each has {alone}."
    return f"The bottlenecks are stations {some_of(names)}, each with {alone}."
