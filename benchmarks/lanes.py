"""Short replications of a line, against one path of as many operations."""

import time
from collections.abc import Iterator
from dataclasses import replace

from figure import Figure
from one_core import Timer, interleaved, ratios

import parsim
from parsim.models.line.lines import lines_of
from parsim.models.line.replications.plan import Plan
from parsim.models.line.replications.run import load_kernels, replicate
from parsim.models.line.spec import LineSpec, exponential_line

RATES, BUFFERS = (6.0, 7.0, 7.0), (10, 6)
THROUGHPUT = 5.7761
WARMUP, JOBS = 2000, 50
MILLION = 10**6
BLOCK = 2**15
"""The replications in one block, over all its scenarios."""


def path_timer(jobs: int = MILLION * (WARMUP + JOBS)) -> tuple[float, float]:
    """Time the line as one path on the recursion, without quantiles."""
    job = {
        "model": {"kind": "line", "rate": list(RATES), "buffer": list(BUFFERS)},
        "study": {"kind": "path", "engine": "recursion", "jobs": jobs, "warmup": 0},
    }
    began = time.perf_counter()
    rate = parsim.run(job, workers=1).summary["estimate"][0].as_py()
    return rate, 1e9 * (time.perf_counter() - began) / (jobs * len(RATES))


def replications_timer(
    line: LineSpec, plan: Plan, total: int, each: int = BLOCK, jobs: int = WARMUP + JOBS
) -> Timer:
    """Time about `total` replications of so many `jobs`, in scenarios that have `each`."""
    lines, blocks = lines_of([line] * (BLOCK // each)), -(-total // BLOCK)

    def timer() -> tuple[float, float]:
        began = time.perf_counter()
        for first in range(0, blocks * each, each):
            values = replicate(lines, plan, range(len(lines)), range(first, first + each)).values
        seconds = time.perf_counter() - began
        rate = values["jobs"].sum() / values["elapsed"].sum()
        return rate, 1e9 * seconds / (blocks * BLOCK * jobs * len(line.stations))

    return timer


def lanes() -> Iterator[Figure]:
    """The cost of an operation in a replication of 2,050 jobs, against its cost in a path."""
    load_kernels()
    path_timer(MILLION)
    line, plan = exponential_line(RATES, BUFFERS), Plan(1, JOBS, None, WARMUP)
    whole = replace(plan, jobs=WARMUP + JOBS, warmup=0)
    timed = Plan(1, None, JOBS / THROUGHPUT, WARMUP / THROUGHPUT)
    cases: dict[str, tuple[Timer, float | None]] = {
        "a million replications": (replications_timer(line, plan, MILLION), 1.3),
        "no warm-up": (replications_timer(line, whole, 4 * BLOCK), 1.3),
        "a horizon": (replications_timer(line, timed, 4 * BLOCK), 1.3),
        "quantiles": (replications_timer(line, replace(whole, quantiles=(0.5, 0.95)), BLOCK), None),
        "two replications a scenario": (replications_timer(line, plan, BLOCK, 2), 1.5),
    }
    _, costs = interleaved(
        {"path": path_timer} | {name: timer for name, (timer, _) in cases.items()}
    )
    yield Figure("one path, ns per operation", costs["path"])
    for name, (_, most) in cases.items():
        yield Figure(
            f"{name}, cost against one path", ratios(costs[name], costs["path"]), most=most
        )
    brief = replications_timer(line, Plan(1, 1, None, 0), BLOCK, 1, 1)
    yield Figure("a scenario of one job, microseconds", [3e-3 * brief()[1] for _ in range(5)])
