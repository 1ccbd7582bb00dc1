"""What the commands print."""

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING

from parsim.cli import phrases
from parsim.cli.layout import columns, duration, estimate_cells, figure
from parsim.cli.phrases import count
from parsim.studies.scenarios import FunctionScenarios
from parsim.studies.specs import JobSpec, PathSpec, ReplicateSpec

if TYPE_CHECKING:
    from parsim.results.result import Result

_MOST_ROWS = 60
"""An answer shows this many rows of a table. `parsim show` prints them all."""
_MOST_REMARKS = 10
_LONGEST_REMARK = 600


def answer(job: JobSpec, result: "Result") -> str:
    """Return a run's answer: its estimates, its stations, any doubts, and how it ran."""
    execution, timings = result.info["execution"], result.info["timings"]
    chosen = list(execution["scenarios"].values()) if "scenarios" in execution else [execution]
    parts = [phrases.question(job, chosen), _estimates(job, result, "summary", "estimate")]
    if "differences" in result.table_names and result.table("differences").num_rows:
        baseline = result.table("differences")["baseline"][0]
        parts.append(f'Each scenario less "{baseline}":')
        parts.append(_estimates(job, result, "differences", "difference"))
    if "stations" in result.table_names:
        parts += [_stations(job, result), phrases.bottlenecks(job.lines)]

    workers, segments = execution["workers"], sum(choice.get("segments", 0) for choice in chosen)
    ran = f"Ran {count(segments, 'segment')}" if segments else "Ran"
    where = f"on {workers} Ray actors" if workers > 1 else "in process"
    cost = f"{ran} {where} in {duration(timings['seconds'])}"
    return _ending(parts, result, f"{cost}, after {duration(timings['startup'])} to start.")


def timings(result: "Result") -> str:
    """Return the answer of `parsim speedup`."""
    rows = [["workers", "startup", "seconds", "speedup", "efficiency"]]
    for row in result.table("speedup").to_pylist():
        figures = [f"{row[name]:.2f}" for name in rows[0][1:4]]
        rows.append([str(row["workers"]), *figures, f"{row['efficiency']:.0%}"])
    return _ending([columns(rows, right=range(5))], result, "Every pool gave the same answer.")


def description(source: str, job: JobSpec) -> str:
    """Return the answer of `parsim check`."""
    shown = range(min(len(job.scenarios), _MOST_ROWS))
    rows = [[job.scenarios.name(i), phrases.scenario(job, i)] for i in shown]
    if len(job.scenarios) > _MOST_ROWS:
        rows.append([f"and {len(job.scenarios) - _MOST_ROWS:,} more", ""])
    return "\n".join(
        [
            f"{source} is a valid job, with seed {job.seed}.",
            phrases.question(job, []),
            columns(rows),
            *_cost(job),
            *remarks("Warning", job.warnings),
            *remarks("Note", job.notes),
        ]
    )


def remarks(kind: str, texts: Sequence[str]) -> list[str]:
    """Return warnings or notes as lines, and point to `run.json` where there is too much."""
    lines = [
        f"{kind}: {text[:_LONGEST_REMARK]}" + "... (see run.json)" * (len(text) > _LONGEST_REMARK)
        for text in texts[:_MOST_REMARKS]
    ]
    if len(texts) > _MOST_REMARKS:
        lines.append(f"{kind}: run.json has {len(texts) - _MOST_REMARKS:,} more.")
    return lines


def _ending(parts: list[str], result: "Result", last: str) -> str:
    said = remarks("Warning", result.warnings) + remarks("Note", result.info["notes"])
    stored = f"\nStored in {result.directory}" if result.directory else ""
    return "\n\n".join(filter(None, [*parts, "\n".join(said), last + stored]))


def _estimates(job: JobSpec, result: "Result", table: str, title: str) -> str:
    single = len(job.scenarios) == 1
    rows = [["scenario", "metric", title, f"{job.study.confidence * 100:.10g}% interval"]]
    for row in result.table(table).slice(0, _MOST_ROWS).to_pylist():
        rows.append([row["scenario"], row["metric"], *estimate_cells(row)])
    return columns([row[single:] for row in rows], right={2 - single}) + _rest(result, table)


def _stations(job: JobSpec, result: "Result") -> str:
    if len(job.scenarios) > 1:
        return ""
    failing = any(station.failures for station in job.lines[0].line.stations)
    shares = ["busy", "blocked", "starved"] + ["down"] * failing
    rows = [["station", *shares, "queue"]]
    for row in result.table("stations").slice(0, _MOST_ROWS).to_pylist():
        cells = [figure(row[share], ".2%") for share in shares]
        rows.append([row["station"], *cells, figure(row["queue"], ".3f")])
    return columns(rows, right=range(1, 6)) + _rest(result, "stations")


def _cost(job: JobSpec) -> list[str]:
    study, scenarios = job.study, len(job.scenarios)
    if isinstance(job.scenarios, FunctionScenarios):
        assert isinstance(study, ReplicateSpec)
        said = [f"Estimated cost: {study.replications * scenarios:,} calls of the function."]
    else:
        assert job.seconds is not None
        said = [
            f"Estimated cost: {job.events:.2g} {job.event_kind}, "
            f"roughly {duration(job.seconds)} on one core."
        ]
    if isinstance(study, PathSpec) and study.precision:
        seconds = sum(study.seconds(s.line, study.most_jobs(s.line)) for s in job.lines)
        said.append(
            f"The precision may take longer: up to roughly {duration(seconds)}, at max_jobs."
        )
    if isinstance(study, ReplicateSpec) and study.max_replications:
        said.append(
            f"The precision may take up to {study.max_replications:,} replications, "
            "which is max_replications."
        )
    return said


def _rest(result: "Result", name: str) -> str:
    more = result.table(name).num_rows - _MOST_ROWS
    show = shlex.join(["parsim", "show", str(result.directory or "DIR"), "--table", name])
    return f"\n... and {more:,} more rows: {show}" if more > 0 else ""
