"""What a trace costs: for each row, in a stored job, and to compile and load."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from figure import Figure, ratios
from one_core import BUFFER, FAILING, STATIONS

import parsim
from parsim.job.reader import read_job
from parsim.studies.trace.terms import Span, featured_task

PLAIN = {"kind": "line", "stations": STATIONS, "service": "exponential(mean=1)", "buffer": BUFFER}
LINES = {
    "A plain line": PLAIN,
    "A line that fails": PLAIN | FAILING,
    "A line on the event engine": PLAIN | FAILING | {"scrap": 0.001},
}
HORIZON = 2.5e5


def cpu_seconds(call: Callable[..., Any], *args: Any, **keys: Any) -> float:
    """Return the CPU time of a call."""
    began = time.process_time()
    call(*args, **keys)
    return time.process_time() - began


def job_of(line: str, horizon: float, **keys: Any) -> dict[str, Any]:
    """Return a job of 30 replications, whose warm-up is as long as they are."""
    study = {"kind": "replicate", "horizon": horizon, "warmup": horizon, "replications": 30}
    return {"model": LINES[line], "study": study | keys}


def stored(job: dict[str, Any]) -> parsim.Result:
    """Run a job into a new directory."""
    with warnings.catch_warnings(action="ignore"):
        return parsim.run(job, out=Path(tempfile.mkdtemp(dir="."), "run"), workers=1)


def traces() -> Iterator[Figure]:
    """Traces of over a million rows. Then a process's first trace, with and without a cache."""
    for name in LINES:
        job = job_of(name, HORIZON, replications=2)
        task = featured_task(read_job(job), stored(job), Span(HORIZON))
        assert task
        rows = len(task.function(*task.args).table)
        times = [cpu_seconds(task.function, *task.args) for _ in range(5)]
        yield Figure(f"{name}, ns per row", [1e9 * seconds / rows for seconds in times])
        traced = job_of(name, HORIZON, replications=2, trace=True)
        pairs = [(cpu_seconds(stored, job), cpu_seconds(stored, traced)) for _ in range(3)]
        added = [1e6 * (with_trace - without) / rows for without, with_trace in pairs]
        yield Figure(f"{name}, s added to a job by a million stored rows", added)
        size = Path(stored(traced).directory or "", "trace.parquet").stat().st_size
        yield Figure(f"{name}, bytes per stored row", [size / rows])

        environment = os.environ | {"NUMBA_CACHE_DIR": os.path.abspath(tempfile.mkdtemp(dir="."))}
        environment["LOKY_MAX_CPU_COUNT"] = "1"  # No second process compiles.
        for when in ("first ever run", "later run"):
            printed = subprocess.check_output([sys.executable, __file__, name], env=environment)
            before, first = map(float, printed.split())
            yield Figure(f"{name}, {when}, s added by a trace", [first])
            yield Figure(f"{name}, {when}, as a share of the job", ratios([first], [before]))


if __name__ == "__main__":
    small = job_of(sys.argv[1], 100)
    with warnings.catch_warnings(action="ignore"):
        parsim.run(small, workers=1)
        start = time.process_time()
        again = cpu_seconds(parsim.run, small, workers=1)
        first = cpu_seconds(parsim.run, job_of(sys.argv[1], 100, trace=True), workers=1)
    print(start, first - again)
