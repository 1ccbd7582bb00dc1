"""What an answer says of a job that was timed on several pools."""

from typing import Any

from parsim.core.figures import figure
from parsim.core.words import count, duration
from parsim.report.axis import Axis
from parsim.report.chart import BLUE, GREEN, GREY, ORANGE, Chart
from parsim.report.document import Block, Table
from parsim.report.plot import Plot
from parsim.results.result import Result
from parsim.studies.answer.view import Row

_SPLIT = ("simulating", "coupling", "splicing", "waiting")


def _rows(result: Result, scaling: str) -> list[Row]:
    rows = result.table("speedup").to_pylist() if "speedup" in result.table_names else []
    return [row for row in rows if row["scaling"] == scaling]


def sentences(result: Result) -> list[str]:
    """Return the speedup of the largest pool, if pools were timed."""
    row = max(_rows(result, "strong"), key=lambda row: row["workers"], default=None)
    if not row or row["workers"] == 1:
        return []
    within = f" (95% interval {row['low']:.2f} to {row['high']:.2f})" if row["low"] else ""
    workers, cores = row["workers"], row["cores"]
    shared = f", which shared {count(cores, 'core')}," if cores < workers else ""
    return [
        f"On {workers:,} workers{shared} the job ran {row['speedup']:.2f} times as fast as "
        f"on one{within}, not counting their start. The answer was the same."
    ]


def figures(result: Result) -> list[Block]:
    """Return what was measured, where the time went, and the projection."""
    if not (strong := _rows(result, "strong")):
        return []
    repeats = strong[0]["repeats"]
    best = f"the best of {repeats} runs" if repeats > 1 else "one run"
    against = f"Strong scaling: the same job on each pool, against {best} in process"
    split = [
        {"workers": str(row["workers"])} | {name: f"{row[name]:.2f}" for name in _SPLIT}
        for row in strong
    ]
    projection = result.info["speedup"]["projection"]
    return [
        _measured(strong, "projected", against),
        _measured(_rows(result, "weak"), "work", "Weak scaling: the work grows with the pool"),
        Table(split, title="The seconds of the mean worker, after start-up"),
        *(_projection(projection) if projection else []),
    ]


def _measured(rows: list[Row], last: str, title: str) -> Table:
    cells = [
        {
            "workers": str(row["workers"]),
            **{name: f"{row[name]:.2f}" for name in ("startup", "seconds", "speedup")},
            "95% interval": f"{row['low']:.2f} to {row['high']:.2f}" if row["low"] else "-",
            "efficiency": f"{row['efficiency']:.0%}",
            last: figure(row[last], ".2f"),
            "": f"on only {count(row['cores'], 'core')}" if row["workers"] > row["cores"] else "",
        }
        for row in rows
    ]
    return Table(cells, [""], title)


def _projection(found: dict[str, Any]) -> list[Block]:
    forms = {"seconds": ".2f", "speedup": ".1f", "efficiency": ".0%"}
    cells = [
        {"cores": f"{row['workers']:,}"} | {name: format(row[name], forms[name]) for name in forms}
        for row in found["rows"]
    ]
    last = found["last_that_pays"]
    verdict = f"more than {count(last, 'worker')} would save under a fifth of the time"
    if last >= found["rows"][-1]["workers"]:
        verdict = f"more workers still pay at {last:,}"
    title = f"Projection, not measured: from the tasks on {found['from_workers']:,} workers"
    return [
        Table(cells, title=title),
        f"The driver takes {1e3 * found['call_seconds']:.2f} ms a call and "
        f"{1e3 * found['task_seconds']:.2f} ms a task, "
        f"and works alone for {duration(found['serial_seconds'])}.",
        f"With {duration(found['startup'])} to start, {verdict}.",
    ]


def chart(result: Result) -> Chart | None:
    """Draw what was measured and what is projected, against the ideal."""
    if not (rows := _rows(result, "strong") + _rows(result, "weak")):
        return None
    projection = result.info["speedup"]["projection"] or {"rows": []}
    projected = [(row["workers"], row["speedup"]) for row in projection["rows"]]
    pools, gains = zip(
        (1, 1), *projected, *((r["workers"], r["speedup"]) for r in rows), strict=True
    )
    x, y = Axis.around(pools, log=True), Axis.around([*gains, max(pools)], log=True)
    plot = Plot(x, y, "workers", "speedup")
    plot.line([(1, 1), (max(pools), max(pools))], GREY, "ideal")
    if projected:
        plot.line([(1, 1), *projected], ORANGE, "projected, not measured", dashed=True)
    for row in rows:
        weak = row["scaling"] == "weak"
        colour = GREEN if weak else BLUE
        plot.dot(row["workers"], row["speedup"], colour, (row["low"], row["high"]))
        plot.name("measured, with more work" if weak else "measured", colour)
    return plot.chart("Speedup", "Against the best run on one core, once the pool has started.")
