"""Whole commands: two workers, start-up, memory and Ctrl-C."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from figure import Figure

import parsim

JOBS = Path(__file__).resolve().parents[1] / "jobs"
ENGINES = ("markov", "recursion")

# A process inherits its parent's peak memory, so the command's parent is a small one.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def arguments(name: str, workers: str, *keys: str, job: str = "transfer-line") -> list[str]:
    """Return a parsim command, by default on the benchmark line."""
    settings = [word for key in keys for word in ("--set", key)]
    path = str(JOBS / f"{job}.toml")
    return [sys.executable, "-m", "parsim", name, path, "--workers", workers, *settings]


def seconds(command: list[str], **env: str) -> float:
    """Return a command's time from start to exit."""
    began = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, env=os.environ | env, check=True)
    return time.perf_counter() - began


def speedups(length: float, repeats: int, *keys: str) -> list[parsim.Result]:
    """Run `parsim speedup` on one and two workers, with about `length` seconds of work."""

    def once(workers: str, horizon: float) -> parsim.Result:
        out = tempfile.mkdtemp(dir=".")
        seconds([*arguments("speedup", workers, f"study.horizon={horizon}", *keys), "--out", out])
        return parsim.load(out)

    horizon = float(f"{length * 5e7 / once('1', 5e7).info['timings']['seconds']:.2g}")
    return [once("1,2", horizon) for _ in range(repeats)]


def two_workers() -> Iterator[Figure]:
    """Two Ray actors against one process, on a minute's work, once the pool is up."""
    for engine in ENGINES:
        results = speedups(60, 3, f"study.engine={engine}")
        gains = [result.table("speedup")["speedup"][1].as_py() for result in results]
        working = [
            sum(result.table("segments")["seconds"].to_pylist())
            / (2 * result.info["timings"]["seconds"])
            for result in results
        ]
        yield Figure(f"{engine}, speedup on two workers", gains, least=1.85)
        yield Figure(f"{engine}, share of the actors' time in segments", working)


def not_coupling() -> Iterator[Figure]:
    """Lines that never couple, on two actors against one process."""
    lines = {
        "ageing machines": ["model.uptime=weibull(shape=2, mean=100)", "model.repair=10"],
        "a fixed rhythm": [
            "model.stations=2",
            'model.service=["uniform(low=0, high=0.4)", 3]',
            "model.machines=[1, 3]",
        ],
    }
    for name, keys in lines.items():
        results = speedups(10, 3, *keys)
        if not all("not split by time" in " ".join(result.info["notes"]) for result in results):
            sys.exit(f"The line with {name} does not say that it cannot couple.")
        slower = [1 / result.table("speedup")["speedup"][1].as_py() for result in results]
        yield Figure(f"{name}, time against sequential", slower, most=1.3)


def starting() -> Iterator[Figure]:
    """A small job, from command to exit: with cached kernels, without, and on Ray."""
    for engine in ENGINES:
        small = {
            n: arguments("run", n, "study.horizon=1e6", f"study.engine={engine}") for n in "12"
        }
        seconds(small["1"])
        pairs = [[seconds(small[n]) for n in "12"] for _ in range(5)]
        yield Figure(f"{engine}, small job, s", [one for one, _ in pairs], most=2)
        yield Figure(f"{engine}, added by Ray, s", [two - one for one, two in pairs], most=5)
        for n in "12":
            caches = [os.path.abspath(tempfile.mkdtemp(dir=".")) for _ in range(3)]
            cold = [seconds(small[n], NUMBA_CACHE_DIR=cache) for cache in caches]
            yield Figure(f"{engine}, first ever run, --workers {n}, s", cold, most=30)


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
        yield Figure(f"{name}, memory for ten times the path", [growth(*commands)], most=1.1)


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
            yield Figure(f"{engine}, slowest Ctrl-C, --workers {n}, s", [max(delays)], most=2)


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
