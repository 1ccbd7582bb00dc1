"""The answer of `parsim speedup`."""

from typing import Any

from parsim.cli.layout import columns
from parsim.core.figures import figure
from parsim.core.words import count, duration
from parsim.results.result import Result

_SPLIT = ("simulating", "coupling", "splicing", "waiting")


def answer(result: Result) -> list[str]:
    """Return its paragraphs: what was measured, where the time went, and the projection."""
    rows = result.table("speedup").to_pylist()
    strong, weak = ([row for row in rows if row["scaling"] == kind] for kind in ("strong", "weak"))
    best = f"the best of {rows[0]['repeats']} runs" if rows[0]["repeats"] > 1 else "one run"
    parts = [
        f"Strong scaling: the same job on each pool, against {best} in process.",
        _measured(strong, "projected"),
    ]
    if weak:
        parts += ["Weak scaling: the work grows with the pool.", _measured(weak, "work")]
    split = [[str(row["workers"]), *(f"{row[name]:.2f}" for name in _SPLIT)] for row in strong]
    parts.append("The seconds of the mean worker, after start-up:")
    parts.append(columns([["workers", *_SPLIT], *split], right=range(5)))
    if projection := result.info["speedup"]["projection"]:
        parts += _projection(projection)
    return parts


def _measured(rows: list[dict[str, Any]], last: str) -> str:
    cells = [["workers", "startup", "seconds", "speedup", "95% interval", "efficiency", last, ""]]
    for row in rows:
        shared = f"on only {count(row['cores'], 'core')}" * (row["workers"] > row["cores"])
        cells.append(
            [
                str(row["workers"]),
                *(f"{row[name]:.2f}" for name in ("startup", "seconds", "speedup")),
                f"{row['low']:.2f} to {row['high']:.2f}" if row["low"] else "-",
                f"{row['efficiency']:.0%}",
                figure(row[last], ".2f"),
                shared,
            ]
        )
    return columns(cells, right=range(7))


def _projection(found: dict[str, Any]) -> list[str]:
    cells = [["cores", "seconds", "speedup", "efficiency"]]
    for row in found["rows"]:
        figures = f"{row['seconds']:.2f}", f"{row['speedup']:.1f}", f"{row['efficiency']:.0%}"
        cells.append([f"{row['workers']:,}", *figures])
    last, startup = found["last_that_pays"], duration(found["startup"])
    verdict = f"more than {count(last, 'worker')} would save under a fifth of the time"
    if last >= found["rows"][-1]["workers"]:
        verdict = f"more workers still pay at {last:,}"
    return [
        f"Projection, not measured: from the tasks on {found['from_workers']:,} workers.\nThe "
        f"driver takes {1e3 * found['call_seconds']:.2f} ms a call and "
        f"{1e3 * found['task_seconds']:.2f} ms a task, "
        f"and works alone for {duration(found['serial_seconds'])}.",
        columns(cells, right=range(4)),
        f"With {startup} to start, {verdict}.",
    ]
