"""Whole commands: start-up, memory and Ctrl-C."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from figure import Figure

JOBS = Path(__file__).resolve().parents[1] / "jobs"
ENGINES = ("markov", "recursion")

# A process inherits its parent's peak memory, so the command's parent is a small one.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def arguments(name: str, workers: str, *keys: str, job: str | Path = "transfer-line") -> list[str]:
    """Return a parsim command, on a job file or on an example by its name."""
    settings = [word for key in keys for word in ("--set", key)]
    path = str(job if isinstance(job, Path) else JOBS / f"{job}.toml")
    return [sys.executable, "-m", "parsim", name, path, "--workers", workers, *settings]


def readme_table() -> Path:
    """Save the README's my-line.csv in the working directory, and return its path."""
    readme = (JOBS.parent / "README.md").read_text(encoding="utf-8")
    (table,) = re.findall(r"```csv my-line.csv\n(.*?)```", readme, re.DOTALL)
    path = Path("my-line.csv").resolve()
    path.write_text(table, encoding="utf-8")
    return path


def seconds(command: list[str], **env: str) -> float:
    """Return a command's time from start to exit."""
    began = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, env=os.environ | env, check=True)
    return time.perf_counter() - began


def starting() -> Iterator[Figure]:
    """A small job, from command to exit: with cached kernels, without, and on Ray."""
    for engine in ENGINES:
        small = {
            n: arguments("run", n, "study.horizon=1e6", f"study.engine={engine}") for n in "12"
        }
        seconds(small["1"])
        pairs = [[seconds(small[n]) for n in "12"] for _ in range(5)]
        yield Figure(f"{engine}, small job, s", [one for one, _ in pairs])
        yield Figure(f"{engine}, added by Ray, s", [two - one for one, two in pairs])
        for n in "12":
            yield Figure(f"{engine}, first ever run, --workers {n}, s", first_ever(small[n]))
    buffers = [sys.executable, "-m", "parsim", "run", str(JOBS / "add-buffers.toml")]
    buffers += ["--set", f"model.table={readme_table()}"]
    yield Figure("The README's buffer job, first ever run, s", first_ever(buffers))


def first_ever(command: list[str]) -> list[float]:
    """Time a command three times, each with an empty cache of kernels."""
    caches = [os.path.abspath(tempfile.mkdtemp(dir=".")) for _ in range(3)]
    return [seconds(command, NUMBA_CACHE_DIR=cache) for cache in caches]


def memory() -> Iterator[Figure]:
    """Peak memory for a path ten times as long."""
    pairs = {
        "markov": [arguments("run", "1", f"study.horizon={length}") for length in (1e8, 1e9)],
        "M/M/1 with a quantile": [
            arguments("run", "1", f"study.jobs={length}", job="single-queue")
            for length in (1e8, 1e9)
        ],
    }
    for name, commands in pairs.items():
        yield Figure(f"{name}, memory for ten times the path", [growth(*commands)])


def growth(short: list[str], long: list[str]) -> float:
    """Return one command's peak memory over another's, once the kernels are cached."""
    seconds(short)
    before, after = (
        int(subprocess.check_output([sys.executable, "-c", PEAK, *command]))
        for command in (short, long)
    )
    return after / before


def interrupting() -> Iterator[Figure]:
    """The worst time from Ctrl-C until every process has gone, from start-up to mid-run."""
    for engine in ENGINES:
        seconds(arguments("run", "1", "study.horizon=1e6", f"study.engine={engine}"))
        for n in "12":
            command = arguments("run", n, "study.horizon=1e12", f"study.engine={engine}")
            delays = [interrupt(command, moment) for moment in (0.5, 1, 1.5, 2, 3, 4, 7)]
            yield Figure(f"{engine}, slowest Ctrl-C, --workers {n}, s", [max(delays)])


def interrupt(command: list[str], moment: float) -> float:
    """Return how long a command takes to go, after a Ctrl-C at this moment."""
    process = psutil.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
    time.sleep(moment)
    family, began = process.children(recursive=True), time.perf_counter()
    os.killpg(process.pid, signal.SIGINT)
    status = process.wait()
    delay = time.perf_counter() - began
    left = [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
    if status != 130 or left:
        sys.exit(f"Ctrl-C at {moment} s gave status {status}, and left {left}.")
    return delay
