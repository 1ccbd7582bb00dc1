"""Jobs, and ways to run them, that many tests share."""

import re
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from scipy import stats

import parsim

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "parsim"]

SMALL_JOB = """\
seed = 1

[model]
kind = "line"
stations = 3
service = "exponential(mean=1)"
buffer = 2

[study]
kind = "path"
horizon = 1e5
warmup = 100
"""


def path_job(rates, buffers, seed=1, **study):
    return {
        "seed": seed,
        "model": {"kind": "line", "rate": list(rates), "buffer": buffers},
        "study": {"kind": "path", "engine": "markov", **study},
    }


def line_job(model, seed=1, **study):
    """A job for the recursion engine."""
    return {
        "seed": seed,
        "model": {"kind": "line", **model},
        "study": {"kind": "path", "engine": "recursion", **study},
    }


def replicate_job(model, seed=1, **study):
    """Replications of a line, or of a python model if `model` names a function."""
    return {
        "seed": seed,
        "model": {"kind": "python" if "function" in model else "line", **model},
        "study": {"kind": "replicate", **study},
    }


def exp(mean):
    return f"exponential(mean={mean!r})"


def with_study(job, **keys):
    return {**job, "study": {**job["study"], **keys}}


def chosen(result):
    return result.info["execution"]["scenarios"]["base"]


def run(job, workers=1, **options):
    """Run a job, leaving its warnings in the result alone."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return parsim.run(job, workers=workers, **options)


def metrics(result):
    return {row["metric"]: row for row in result.summary.to_pylist()}


def standard_error(row):
    """Read the standard error back from a 95% interval on 32 batches."""
    return (row["high"] - row["estimate"]) / 2.0395


def assert_same_answer(left, right):
    assert left.warnings == right.warnings
    for name in set(left.table_names) - {"segments", "speedup"}:
        assert left.table(name).equals(right.table(name)), name


def assert_failure_replays(job):
    """The job's model raises a ValueError that says what it drew."""
    with pytest.raises(parsim.ParsimError) as failure:
        run(job)
    drew = re.search(r"drew 0\.\d+", str(failure.value))[0]
    scenario, number = re.search(r"scenario='(.*)', replication=(\d+)", str(failure.value)).groups()
    with pytest.raises(ValueError, match=drew):
        parsim.replay(job, scenario, int(number))


def assert_covers(covered, seeds):
    """Each count, if it truly covers from 93.5% to 96%, fails under once in 10,000 times."""
    least, most = stats.binom.ppf(5e-5, seeds, 0.935), stats.binom.ppf(1 - 5e-5, seeds, 0.96)
    print({name: count / seeds for name, count in covered.items()})
    assert all(least <= count <= most for count in covered.values()), covered


def write_job(text=SMALL_JOB, name="job.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def command(*args, **options):
    return subprocess.run([*COMMAND, *args], capture_output=True, text=True, timeout=300, **options)


def python(code, **options):
    """Run some Python in a process of its own, and return what it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
