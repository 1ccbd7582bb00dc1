"""What the commands print."""

import math
import unicodedata
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from parsim.cli import phrases
from parsim.cli.phrases import count
from parsim.studies.specs import JobSpec, PathSpec

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.results.result import Result

_MOST_ROWS = 60
"""An answer shows this many rows of a table. `parsim show` prints them all."""
_MOST_REMARKS = 10
_LONGEST_REMARK = 600


def answer(job: JobSpec, result: "Result") -> str:
    """Return a run's answer: its estimates, its stations, any doubts, and how it ran."""
    single = len(job.scenarios) == 1
    execution, timings = result.info["execution"], result.info["timings"]
    chosen = list(execution["scenarios"].values())
    parts = [phrases.question(job, chosen)]

    rows = [["scenario", "metric", "estimate", f"{job.study.confidence * 100:.10g}% interval"]]
    for row in result.summary.slice(0, _MOST_ROWS).to_pylist():
        rows.append([row["scenario"], row["metric"], *_estimate(row)])
    parts.append(columns([row[single:] for row in rows], right={2 - single}))
    parts[-1] += _rest(result, "summary")
    if single and "stations" in result.table_names:
        line = job.scenarios[0].line
        shares = ["busy", "blocked", "starved"] + ["down"] * any(s.failures for s in line.stations)
        rows = [["station", *shares, "queue"]]
        for row in result.table("stations").slice(0, _MOST_ROWS).to_pylist():
            cells = [_figure(row[share], ".2%") for share in shares]
            rows.append([row["station"], *cells, _figure(row["queue"], ".3f")])
        parts.append(columns(rows, right=range(1, 6)) + _rest(result, "stations"))
    if "stations" in result.table_names:
        parts.append(phrases.bottlenecks(job.scenarios))

    workers, segments = execution["workers"], sum(choice.get("segments", 0) for choice in chosen)
    ran = f"Ran {count(segments, 'segment')}" if segments else "Ran"
    where = f"on {workers} Ray actors" if workers > 1 else "in process"
    cost = f"{ran} {where} in {_duration(timings['seconds'])}"
    return _ending(parts, result, f"{cost}, after {_duration(timings['startup'])} to start.")


def timings(result: "Result") -> str:
    """Return the answer of `parsim speedup`."""
    rows = [["workers", "startup", "seconds", "speedup", "efficiency"]]
    for row in result.table("speedup").to_pylist():
        figures = [f"{row[name]:.2f}" for name in rows[0][1:4]]
        rows.append([str(row["workers"]), *figures, f"{row['efficiency']:.0%}"])
    return _ending([columns(rows, right=range(5))], result, "Every pool gave the same answer.")


def description(source: str, job: JobSpec) -> str:
    """Return the answer of `parsim check`."""
    rows = []
    for scenario in job.scenarios[:_MOST_ROWS]:
        rows.append([scenario.name, phrases.outline(scenario.line)])
    if len(job.scenarios) > _MOST_ROWS:
        rows.append([f"and {len(job.scenarios) - _MOST_ROWS:,} more", ""])
    return "\n".join(
        [
            f"{source} is a valid job, with seed {job.seed}.",
            phrases.question(job, []),
            columns(rows),
            f"Estimated cost: {job.events:.2g} {phrases.events(job)}, "
            f"roughly {_duration(job.seconds)} on one core.",
            *_worst_case(job),
            *remarks("Warning", job.warnings),
            *remarks("Note", job.notes),
        ]
    )


def grid(table: "pa.Table") -> str:
    """Return any table as aligned text."""
    records = [list(row.values()) for row in table.to_pylist()]
    numeric = {i for row in records for i, cell in enumerate(row) if isinstance(cell, int | float)}
    return columns([table.column_names, *([_cell(c) for c in row] for row in records)], numeric)


def columns(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> str:
    """Align rows of text, to the left but for the columns numbered in `right`."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [pads[i] + cell if i in right else cell + pads[i] for i, cell in enumerate(row)]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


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


def _worst_case(job: JobSpec) -> list[str]:
    study = job.study
    if not (isinstance(study, PathSpec) and study.precision):
        return []
    seconds = sum(study.seconds(s.line, study.most_jobs(s.line)) for s in job.scenarios)
    return [f"The precision may take longer: up to roughly {_duration(seconds)}, at max_jobs."]


def _estimate(row: dict[str, Any]) -> list[str]:
    """Show the digits that the interval supports: two of its half-width."""
    if row["estimate"] is None:
        return ["-", "too few jobs" if row["n"] else row["method"]]
    if row["high"] is None:
        return [_cell(row["estimate"]), "this run only"]
    half = row["high"] - row["estimate"]
    if not 1e-9 < half < 1e9:
        return [_cell(row["estimate"]), f"{_cell(row['low'])} to {_cell(row['high'])}"]
    places = max(0, 1 - math.floor(math.log10(half)))
    estimate, low, high = (f"{row[name]:.{places}f}" for name in ("estimate", "low", "high"))
    return [estimate, f"{low} to {high}"]


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _rest(result: "Result", name: str) -> str:
    more = result.table(name).num_rows - _MOST_ROWS
    return f"\n... and {more:,} more rows: parsim show DIR --table {name}" if more > 0 else ""


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_cell, value))}]"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e7 <= value < 1e15 else f"{value:.7g}"
    return "-" if value is None else str(value)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"
