"""Short replications of a line, against one path of as many operations."""

import tempfile
import time
from collections.abc import Iterator
from typing import Any

from figure import Figure, ratios
from one_core import Timer, interleaved

import parsim

LINE = {"kind": "line", "rate": [6, 7, 7], "buffer": [10, 6]}
THROUGHPUT = 5.7761
WARMUP, JOBS = 2000, 50
MILLION = 10**6


def timer(study: dict[str, Any], runs: int, **keys: Any) -> Timer:
    """Time a whole job, stored on disk, that is as long as this many runs of 2,050 jobs."""

    def timed() -> tuple[float, float]:
        with tempfile.TemporaryDirectory(dir=".") as out:
            began = time.perf_counter()
            result = parsim.run({"model": LINE, "study": study, **keys}, out=out, workers=1)
            seconds = time.perf_counter() - began
        return result.summary["estimate"][0].as_py(), 1e9 * seconds / (3 * runs * (WARMUP + JOBS))

    return timed


def replicated(count: int, **keys: Any) -> dict[str, Any]:
    """Return a study of this many replications."""
    length = {} if "horizon" in keys else {"jobs": JOBS, "warmup": WARMUP}
    return {"kind": "replicate", "replications": count, **length, **keys}


def lanes() -> Iterator[Figure]:
    """The cost of an operation in a replication of 2,050 jobs, against its cost in a path."""
    some, whole = MILLION // 5, {"jobs": WARMUP + JOBS, "warmup": 0}
    times = {"horizon": JOBS / THROUGHPUT, "warmup": WARMUP / THROUGHPUT}
    path = {"kind": "path", "engine": "recursion", "warmup": 0}
    designs = {"rate": {"total": 50, "min": 1}, "buffer": {"total": 48}}
    timer(path | {"jobs": MILLION}, 1)(), timer(replicated(64), 1)()  # They load the kernels.
    cases = {
        "a million replications": timer(replicated(MILLION), MILLION),
        "no warm-up": timer(replicated(some, **whole), some),
        "a horizon": timer(replicated(some, **times), some),
        "no warm-up, two quantiles": timer(replicated(some, **whole, quantiles=[0.5, 0.95]), some),
        "57,624 designs, 4 of each": timer(replicated(4), 4 * 57_624, allocate=designs),
    }
    one_path = timer(path | {"jobs": MILLION * (WARMUP + JOBS)}, MILLION)
    _, costs = interleaved({"path": one_path} | cases)
    yield Figure("one path, ns per operation", costs["path"])
    for name in cases:
        yield Figure(f"{name}, against one path", ratios(costs[name], costs["path"]))
