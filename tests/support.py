"""Jobs, and ways to run them, that many tests share."""

import contextlib
import os
import re
import subprocess
import sys
import time
import warnings
from pathlib import Path
from unittest import mock

import psutil
import pytest
from click.testing import CliRunner

import parsim
from parsim.cli import commands
from parsim.core.work import Task
from parsim.results.export import csv_parts
from parsim.runner import execute
from parsim.runtime.pool import Watcher, open_pool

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
    """Each count, if it truly covers from 93.5% to 98%, fails under once in 10,000 times.

    An interval is only ever widened for skewness, so it may cover more often than it claims.
    """
    from scipy import stats  # Workers import this file, and that is slow to load.

    least, most = stats.binom.ppf(5e-5, seeds, 0.935), stats.binom.ppf(1 - 5e-5, seeds, 0.98)
    print({name: count / seeds for name, count in covered.items()})
    assert all(least <= count <= most for count in covered.values()), covered


def assert_widened_t(row, values, confidence=0.95):
    """A row has the t interval of some values, but is wider on the side of their longer tail."""
    from scipy import stats

    low, high = stats.ttest_1samp(values, 0).confidence_interval(confidence)
    if stats.skew(values) > 0:
        assert row["low"] == pytest.approx(low)
        assert high < row["high"] < high + (high - low) / 2
    else:
        assert row["high"] == pytest.approx(high)
        assert low - (high - low) / 2 < row["low"] < low


def write_job(text=SMALL_JOB, name="job.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def command(*args, **options):
    return subprocess.run([*COMMAND, *args], capture_output=True, text=True, timeout=300, **options)


def output_of(*args):
    """Return what a command prints. It must succeed, with no complaint.

    It runs in this process, which saves a second or more of imports.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        done = CliRunner().invoke(commands.parsim, [*map(str, args)], catch_exceptions=False)
    assert (done.exit_code, done.stderr) == (0, "")
    return done.stdout


def importing_from(folder):
    """Return the variable that has a new process search a folder for modules first."""
    folders = [os.path.abspath(folder), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


def running_on(pool):
    """In a `with` block, give this pool to each run of its size, in place of new actors."""

    def opened(workers):
        return contextlib.nullcontext(pool) if workers == pool.workers else open_pool(workers)

    pool.prepare(Task(int))
    return mock.patch.object(execute, "open_pool", opened)


def python(code, **options):
    """Run some Python in a process of its own, and return what it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


class Totals(Watcher):
    def __init__(self):
        self.steps = []

    def advance(self, cost):
        self.steps.append(cost)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def ray_directories(process):
    """Find the temporary directory of a run's own Ray instance."""
    words = []
    for child in process.children():
        with contextlib.suppress(psutil.Error):
            words += child.cmdline()
    return set(re.findall(r"=(/[^= ]*/parsim-\w{8})/session", " ".join(words)))


def workers_of(parent):
    """Find the actors below a process."""
    found = []
    with contextlib.suppress(psutil.Error):
        for child in parent.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                found += [child] * (child.name().startswith("ray::Actor") and not gone(child))
    return found


def to_csv(table):
    return "".join(csv_parts(table))
