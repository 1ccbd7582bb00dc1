"""The `path` study: one long run of a line, split by time."""

import math
from typing import Any

from parsim.models.line.markov import cost
from parsim.models.line.markov.coupling import settling_time
from parsim.models.line.markov.path import MarkovPath, Usage, load_path_kernels
from parsim.models.line.spec import LineSpec
from parsim.results import schemas
from parsim.stats import batches
from parsim.stats.intervals import mean_interval, ratio_interval
from parsim.studies.findings import Findings, summary_row
from parsim.studies.specs import JobSpec, PathSpec, Scenario
from parsim.studies.splice import Segment, period_totals, run_segments
from parsim.tally import wide
from parsim.work import Ask, Procedure, Task

PREPARE = Task(load_path_kernels)

_MOST_SEGMENTS = 10_000
_MOST_SEGMENT_STATIONS = 500_000
"""The driver keeps a record of each station in each segment."""
_SEGMENT_OVERHEAD_SECONDS = 0.02
_MOST_SEGMENTS_PER_WORKER = 128
_FEWEST_JOBS = 10 * batches.BATCHES


def procedure(job: JobSpec, scenario: Scenario, workers: int) -> Procedure[Findings]:
    """Find the warm-up, run the path in segments, and work out its statistics."""
    study, line, findings = job.study, scenario.line, Findings()
    assert isinstance(study, PathSpec)
    warmup = study.warmup
    if warmup is None:
        warmup = yield from _find_warmup(line, job.seed, study.horizon, findings)
    path = MarkovPath(line, job.seed, warmup, study.horizon, batches.PERIODS)

    wanted = study.segments or _default_segments(path, workers, len(job.scenarios))
    count = min(wanted, path.blocks, _MOST_SEGMENTS, _MOST_SEGMENT_STATIONS // len(line.rates))
    if study.segments and count < wanted:
        findings.notes.append(
            f"segments was lowered from {wanted:,} to {count:,}, the most that this run can be "
            "cut into. The answer is the same."
        )
    segments = yield from run_segments(path, count)
    if (rounds := max(segment.rounds for segment in segments)) > 2:
        findings.notes.append(
            f"Some segments were too short to couple, and ran up to {rounds} times. "
            "The answer is exact all the same; fewer segments may reach it sooner."
        )

    usage = path.usage(wide.integers(period_totals(path, segments)))
    findings.warnings += _doubts(usage)
    findings.chosen = {"warmup": warmup, "segments": count}
    findings.tables = {
        "summary": schemas.table("summary", _summary(scenario.name, usage, study)),
        "stations": schemas.table("stations", _stations(scenario, usage)),
        "segments": schemas.table("segments", _segments(scenario.name, path, segments)),
    }
    return findings


def _find_warmup(line: LineSpec, seed: int, horizon: float, findings: Findings) -> Procedure[float]:
    """Take four settling times: a start that outlasts one is uncommon, and four, very rare."""
    longest = max(horizon / 32, 2**20 / line.event_rate)
    (outcome,) = yield Ask([Task(settling_time, (line, seed, longest))], "Finding the warm-up")
    warmup = float(f"{4 * (outcome.value or longest):.2g}")
    if outcome.value is None:
        findings.warnings.append(
            f"No warm-up was found: the line settles too slowly for this horizon, so {warmup:g} "
            "was used, and the answer may still reflect the empty start. "
            "Lengthen study.horizon, or set study.warmup."
        )
    return warmup


def _default_segments(path: MarkovPath, workers: int, scenarios: int) -> int:
    """Balance the cost of each segment against the wait for the last one to finish."""
    seconds = cost.path_seconds(path.line, path.warmup + path.horizon)
    if workers == 1 or (seconds < 1 and scenarios >= workers):
        return 1
    each = math.isqrt(int(seconds / workers / _SEGMENT_OVERHEAD_SECONDS))
    return workers * max(1, min(_MOST_SEGMENTS_PER_WORKER, each))


def _doubts(usage: Usage) -> list[str]:
    if sum(usage.departures) < _FEWEST_JOBS:
        cause = f"fewer than {_FEWEST_JOBS} jobs left the line"
    else:
        # One slow queue can hide among quick ones in the total, so each that matters is checked.
        least = batches.spread(usage.wip.tolist()) / 10
        queues = [queue for queue in usage.queue.T.tolist() if batches.spread(queue) > least]
        series = [usage.departures.tolist(), usage.wip.tolist(), *queues]
        if not any(map(batches.too_correlated, series)):
            return []
        cause = "the line changes too slowly for its batches to be independent"
    return [
        f"The run is too short for its intervals to be trusted: {cause}. "
        "Make study.horizon at least 10 times as long."
    ]


def _summary(name: str, usage: Usage, study: PathSpec) -> list[dict[str, Any]]:
    n, confidence = batches.BATCHES, study.confidence
    ticks = usage.ticks * batches.PERIODS // n
    rates = [jobs * n / study.horizon for jobs in batches.batch_sums(usage.departures.tolist())]
    wips = [area / ticks for area in batches.batch_sums(usage.wip.tolist())]
    cycle_time = ratio_interval(wips, rates, confidence) if any(rates) else None
    return [
        summary_row(name, "throughput", mean_interval(rates, confidence), n, "batch means"),
        summary_row(name, "wip", mean_interval(wips, confidence), n, "batch means"),
        summary_row(name, "cycle_time", cycle_time, n, "batch means, Little's law"),
    ]


def _stations(scenario: Scenario, usage: Usage) -> list[dict[str, Any]]:
    ticks = usage.ticks * batches.PERIODS
    totals = (part.sum(axis=0) for part in (usage.busy, usage.blocked, usage.queue))
    return [
        {
            "scenario": scenario.name,
            "station": station,
            "busy": busy / ticks,
            "blocked": blocked / ticks,
            "starved": (ticks - busy - blocked) / ticks,
            "down": 0.0,
            "queue": queue / ticks,
        }
        for station, busy, blocked, queue in zip(scenario.line.names, *totals, strict=True)
    ]


def _segments(name: str, path: MarkovPath, segments: list[Segment]) -> list[dict[str, Any]]:
    return [
        {
            "scenario": name,
            "segment": number,
            "start": path.time(segment.first),
            "end": path.time(segment.last),
            "coupled_at": segment.coupled_at if number else 0.0,
            "rounds": segment.rounds,
            "worker": segment.worker,
            "seconds": segment.seconds,
        }
        for number, segment in enumerate(segments)
    ]
