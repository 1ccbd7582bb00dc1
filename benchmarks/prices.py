"""What it costs to price a line's changes, against plain runs."""

import functools
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from figure import Figure, ratios
from one_core import BUFFER, REAL, STATIONS

from parsim.job.reader import read_job
from parsim.models.line.lines import lines_of
from parsim.models.line.prices.run import critical_paths
from parsim.models.line.recursion.path import PathDraws
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.replications.plan import Plan
from parsim.models.line.replications.run import replicate

PARTS, WARMUPS = 500_000, 4
"""A path's length, and a replication's in warm-ups, which is the study's own default."""


def seconds(*calls: Callable[[], Any]) -> list[tuple[float, ...]]:
    """Return each call's processor time in five interleaved rounds, after one to load it."""

    def timed(call: Callable[[], Any]) -> float:
        began = time.process_time()
        call()
        return time.process_time() - began

    rounds = [[timed(call) for call in calls] for _ in range(6)]
    return [*zip(*rounds[1:], strict=True)]


def of_line(name: str, keys: dict[str, Any], warmup: int, count: int) -> Iterator[Figure]:
    """Yield a line's figures, for so many replications."""
    job = read_job({"model": {"kind": "line", **keys}, "study": {"kind": "sensitivity"}})
    line = job.model.scenarios[0].line
    runner = PathDraws(line, 1, tick_of(line)).runner()
    path, critical = seconds(
        lambda: runner.run(runner.empty(), 0, warmup + PARTS),
        lambda: critical_paths(line, 1, range(1), warmup, PARTS),
    )
    yield Figure(f"{name}: a critical path, against one path", ratios(critical, path))

    plan, factors = Plan(1, WARMUPS * warmup, None, warmup), job.model.factors()
    pricer = job.model.pricer(factors, "throughput")
    assert len(pricer.names) == len(factors)
    task, found = pricer.task(plan, range(count)), {}
    plain, priced = seconds(
        functools.partial(replicate, lines_of([line]), plan, range(1), range(count)),
        lambda: found.update(pricer.estimates(task.function(*task.args))),
    )
    yield Figure(f"{name}: all {len(factors)} sensitivities, against a run", ratios(priced, plain))
    effects, widths = np.abs(found["throughput"].values), found["throughput"].half_widths(0.95)
    for key in ("service", "repair", "uptime", "machines", "buffer"):
        own = [factor.endswith(key) for factor in pricer.names]
        yield Figure(f"{name}: width for {key}, %", [100 * widths[own].max() / effects[own].max()])


def prices() -> Iterator[Figure]:
    """A critical path, and all of a line's sensitivities."""
    yield from of_line("real line", {"stations": STATIONS, "buffer": BUFFER, **REAL}, 500, 4000)
    if folder := os.environ.get("LINES_DATA"):
        yield from of_line("line B", {"table": str(Path(folder) / "line-B.csv")}, 5000, 1000)
    else:
        print("Line B is left out. Set LINES_DATA to the folder that holds it.", file=sys.stderr)
