"""What quantiles add to a line's replications, in time and in memory."""

import statistics
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from commands import arguments, growth
from figure import Figure

import parsim
from parsim.studies.quantiles.estimators import ESTIMATORS, EXPANSIONS

TEN = {"kind": "line", "stations": 10, "rate": 1, "buffer": 5}
QUEUE = {"kind": "line", "stations": 1, "rate": 1, "arrivals": "exponential(rate=0.8)"}
LINES = {"10 stations": (TEN, 30_000_000), "M/M/1": (QUEUE, 200_000_000)}
"""Each with the jobs that take about a second."""
KEPT, ROUNDS = 15_000_000, 7

JOB = """\
[model]
kind = "line"
stations = 1
rate = 1
arrivals = "exponential(rate=0.8)"

[study]
kind = "quantiles"
warmup = 1000
"""


def seconds(model: dict[str, Any], jobs: int, replications: int, **keys: Any) -> float:
    """Return the process time of a whole `parsim.run`, stored on disk, with so many jobs in all."""
    study = {"replications": replications, "jobs": jobs // replications, "warmup": 1000, **keys}
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory(dir=".") as out:
        began = time.process_time()
        parsim.run({"model": model, "study": study}, out=out, workers=1)
        return time.process_time() - began


def against(base: dict[str, Any], other: dict[str, Any], *size: Any) -> list[float]:
    """Return one study's time over another's, in each round. The first round loads the kernels."""
    rounds = [seconds(*size, **other) / seconds(*size, **base) for _ in range(ROUNDS + 1)]
    return rounds[1:]


def quantiles() -> Iterator[Figure]:
    """The default study against `replicate` with no quantiles, and then each other estimator."""
    plain, sketch = {"kind": "replicate"}, {"kind": "quantiles"}
    for name, (model, jobs) in LINES.items():
        cost = statistics.median(seconds(model, jobs, 30, **plain) for _ in range(3))
        yield Figure(f"{name}, ns per part with no quantiles", [1e9 * cost / jobs])
        for count in (30, 1024, 10_000):
            ratios = against(plain, sketch, model, jobs, count)
            yield Figure(f"{name}, {count:,} replications, with quantiles", ratios)
    for count in (2, 3, 5):
        ratios = against(plain, sketch, TEN | {"stations": count}, 200_000_000 // count, 30)
        yield Figure(f"{count} stations, 30 replications, with quantiles", ratios)
    for name, (model, _) in LINES.items():
        for estimator in ESTIMATORS[1:]:
            ratios = against(sketch, sketch | {"estimator": estimator}, model, KEPT, 30)
            yield Figure(f"{name}, {estimator} against the sketch", ratios)


def quantile_memory() -> Iterator[Figure]:
    """Peak memory for replications ten times as long."""
    job = Path("job.toml")
    job.write_text(JOB)
    for name, chosen in {"the sketch": ["sketch"], "every expansion": [*EXPANSIONS]}.items():
        short, long = (
            arguments("run", "1", f"study.estimator={chosen}", f"study.jobs={jobs}", job=job)
            for jobs in (10**6, 10**7)
        )
        yield Figure(f"{name}, memory for ten times the parts", [growth(short, long)])
