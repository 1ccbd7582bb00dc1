"""What parsim adds to each replication of a Python model, beside a loop that only seeds it."""

import functools
import random
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from figure import Figure, ratios
from simpy_pool import timed

import parsim

COUNTS, ROUNDS = (300, 2_000, 20_000), 7
MODEL = "def one_draw(rng):\n    return rng.random()\n"
"""It has a file to itself, as all that is in a model's file is put back after each replication."""


def in_a_loop(count: int) -> float:
    """Give the same three generators 128 bits each, with no process and no state put back."""
    total = 0.0
    for replication in range(count):
        words = np.array([1, 2, 3, replication], np.uint32)
        random.seed(int.from_bytes(words.tobytes()))
        np.random.seed(words)
        total += np.random.Generator(np.random.Philox(words)).random()
    return total / count


def in_a_job(count: int) -> float:
    """A whole job on one worker."""
    job = parsim.Job(
        model=parsim.PythonModel(function="trivial.py:one_draw"),
        study=parsim.ReplicateStudy(replications=count),
    )
    return float(parsim.run(job, workers=1).summary["estimate"][0].as_py())


def python_overhead() -> Iterator[Figure]:
    """Interleaved rounds, after one that checks the answers and starts the model's process."""
    Path("trivial.py").write_text(MODEL, encoding="utf-8")
    for count in COUNTS:
        for way in in_a_loop, in_a_job:
            if abs((mean := way(count)) - 0.5) > 4 / (12 * count) ** 0.5:
                sys.exit(f"{way.__name__} gives a mean of {mean}.")
        rounds = [
            [timed(functools.partial(way, count)) for way in (in_a_loop, in_a_job)]
            for _ in range(ROUNDS)
        ]
        loops, jobs = zip(*rounds, strict=True)
        yield Figure(f"{count:,} replications, µs each", [1e6 * job / count for job in jobs])
        yield Figure(f"{count:,} replications, against the loop", ratios(jobs, loops))
