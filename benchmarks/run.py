"""Measure parsim against its peers and its targets: python benchmarks/run.py [NAME]...

docs/benchmarks.md explains each measurement. The exit status is 1 if a target is missed.
"""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil
import simpy_line

import parsim

HERE = Path(__file__).resolve().parent
JOB = HERE.parent / "jobs" / "transfer-line.toml"
COMMAND = [sys.executable, "-m", "parsim"]
STATIONS, BUFFER = 10, 5


class Figure(NamedTuple):
    """Repeats of one measurement, and the bounds that their median should keep."""

    name: str
    values: list[float]
    least: float | None = None
    most: float | None = None


def parsim_speed(horizon: float, stations: int = STATIONS) -> tuple[float, float]:
    """Return the throughput, and the seconds for a whole run in process, with all statistics."""
    line = parsim.Line(stations=stations, rate=1, buffer=BUFFER)
    job = parsim.Job(model=line, study=parsim.PathStudy(horizon=horizon, warmup=0))
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        result = parsim.run(job, workers=1)
    return result.summary["estimate"][0].as_py(), time.perf_counter() - began


def peers() -> Iterator[Figure]:
    """Nanoseconds for one job at one station, on one core, in five interleaved rounds."""
    subprocess.run(["cc", "-O3", "-o", "recursion", HERE / "recursion.c", "-lm"], check=True)
    parsim_speed(1e6)
    costs: dict[str, list[float]] = {"SimPy": [], "C recursion": [], "parsim": []}
    for _ in range(5):
        began = time.perf_counter()
        done = simpy_line.departures(STATIONS, BUFFER, 5e4)
        costs["SimPy"].append((time.perf_counter() - began) / done)
        c_rate, seconds = map(float, subprocess.check_output(["./recursion", "40000000"]).split())
        costs["C recursion"].append(seconds / 4e7)
        rate, seconds = parsim_speed(2e8)
        costs["parsim"].append(seconds / (rate * 2e8))
        if abs(c_rate - rate) > 5e-4 or abs(done / 5e4 - rate) > 1e-2:
            sys.exit(f"The three do not simulate one line: {done / 5e4}, {c_rate}, {rate}.")
    for name, values in costs.items():
        yield Figure(f"{name}, ns per operation", [1e9 * value / STATIONS for value in values])
    for name, least in (("SimPy", 1200), ("C recursion", 1.4)):
        ratios = [theirs / ours for theirs, ours in zip(costs[name], costs["parsim"], strict=True)]
        yield Figure(f"times as fast as {name}", ratios, least=least)


def lengths() -> Iterator[Figure]:
    """The cost of an operation as the line grows."""
    parsim_speed(1e6)
    for stations in (3, 10, 30, 100, 300):
        horizon = 5e8 / stations
        runs = [parsim_speed(horizon, stations) for _ in range(3)]
        costs = [1e9 * seconds / (rate * horizon * stations) for rate, seconds in runs]
        yield Figure(f"{stations} stations, ns per operation", costs)


def two_workers() -> Iterator[Figure]:
    """Two Ray actors against one process, on a minute's work, once the pool is up."""
    parsim_speed(1e6)
    horizon = float(f"{60 * 2e8 / parsim_speed(2e8)[1]:.2g}")
    rows, working = [], []
    for repeat in range(5):
        out = f"speedup-{repeat}"
        command("speedup", horizon, "--workers", "1,2", "--out", out)
        result = parsim.load(out)
        rows.append(result.table("speedup").to_pylist())
        in_tasks = sum(result.table("segments")["seconds"].to_pylist())
        working.append(in_tasks / (2 * rows[-1][1]["seconds"]))
    yield Figure("one worker, s", [one["seconds"] for one, _ in rows])
    yield Figure("speedup on two workers", [two["speedup"] for _, two in rows], least=1.85)
    yield Figure("share of the actors' time in tasks", working)


def arguments(name: str, horizon: float, *options: str) -> list[str]:
    """Return a parsim command on the benchmark line."""
    return [*COMMAND, name, str(JOB), "--set", f"study.horizon={horizon}", *options]


def command(name: str, horizon: float, *options: str, **env: str) -> tuple[float, int]:
    """Return a command's seconds from start to exit, and its peak memory."""
    began = time.perf_counter()
    process = subprocess.Popen(
        arguments(name, horizon, *options), stdout=subprocess.DEVNULL, env=os.environ | env
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"parsim {name} failed.")
    return time.perf_counter() - began, usage.ru_maxrss


def starting() -> Iterator[Figure]:
    """A small job, from command to exit: with cached kernels, without, and on Ray."""
    command("run", 1e6)
    pairs = [[command("run", 1e6, "--workers", n)[0] for n in "12"] for _ in range(5)]
    yield Figure("small job, s", [one for one, _ in pairs], most=2)
    yield Figure("added by starting and stopping Ray, s", [two - one for one, two in pairs], most=5)
    for n in "12":
        caches = [os.path.abspath(f"cache-{n}-{repeat}") for repeat in range(3)]
        cold = [command("run", 1e6, "--workers", n, NUMBA_CACHE_DIR=cache)[0] for cache in caches]
        yield Figure(f"first ever run, --workers {n}, s", cold, most=30)


def memory() -> Iterator[Figure]:
    """Peak memory for a path ten times as long."""
    command("run", 1e6)
    short, long = (command("run", horizon, "--workers", "1")[1] for horizon in (1e8, 1e9))
    yield Figure("memory for ten times the path, ratio", [long / short], most=1.1)


def interrupting() -> Iterator[Figure]:
    """The worst time from Ctrl-C until every process has gone, from start-up to mid-run."""
    command("run", 1e6)
    for n in "12":
        delays = []
        for moment in (0.5, 1, 1.5, 2, 3, 4, 7):
            process = psutil.Popen(
                arguments("run", 1e12, "--workers", n),
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            time.sleep(moment)
            family, began = process.children(recursive=True), time.perf_counter()
            os.killpg(process.pid, signal.SIGINT)
            status = process.wait()
            delays.append(time.perf_counter() - began)
            left = [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
            if status != 130 or left:
                sys.exit(f"Ctrl-C at {moment} s gave status {status}, and left {left}.")
        yield Figure(f"slowest Ctrl-C, --workers {n}, s", [max(delays)], most=2)


def show(figure: Figure) -> bool:
    """Print a figure, and return whether it meets its target."""
    name, values, least, most = figure
    median = statistics.median(values)
    met = (least is None or median >= least) and (most is None or median <= most)
    span = f"({min(values):.4g} to {max(values):.4g})" if len(values) > 1 else ""
    target = f"at least {least}" if least else f"at most {most}" if most else ""
    print(f"{name:40} {median:8.4g}  {span:20} {target}{'' if met else '  MISSED'}", flush=True)
    return met


def main() -> None:
    """Run the named measurements, or all of them, in a scratch directory."""
    known = {f.__name__: f for f in (peers, lengths, two_workers, starting, memory, interrupting)}
    names = sys.argv[1:] or list(known)
    if not set(names) <= set(known):
        sys.exit(f"Choose from: {', '.join(known)}")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        met = [show(figure) for name in names for figure in known[name]()]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
