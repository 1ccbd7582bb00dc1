"""Selecting the best of very many designs of a line."""

import contextlib
import subprocess
import tempfile
import time
import tomllib
from collections.abc import Iterator

import psutil
from commands import JOBS, arguments
from figure import Figure

import parsim

EXAMPLES = ("best-line", "best-line-57624", "best-line-million")


def many_designs() -> Iterator[Figure]:
    """The whole command on two Ray actors, and the driver's part in it."""
    parsim.run(JOBS / "best-line.toml", workers=1)
    for name in EXAMPLES:
        wholes, peaks, cores, selecting, in_all = [], [], [], [], []
        for _ in range(3):
            out = tempfile.mkdtemp(dir=".")
            whole, peak = watched([*arguments("run", "2", job=name), "--out", out])
            pooled = parsim.load(out).info
            began = time.perf_counter()  # In process, all but the tasks is the driver's own work.
            alone = parsim.run(JOBS / f"{name}.toml", out=tempfile.mkdtemp(dir="."), workers=1).info
            tasks = alone["execution"]["selection"]["core_seconds"]
            in_all.append((time.perf_counter() - began - tasks) / whole)
            selecting.append((alone["timings"]["seconds"] - tasks) / pooled["timings"]["seconds"])
            wholes.append(whole)
            peaks.append(peak / 1e9)
            cores.append(pooled["execution"]["selection"]["core_seconds"])
        yield Figure(f"{name}, s", wholes)
        yield Figure(f"{name}, GB in all processes", peaks)
        yield Figure(f"{name}, million replications", [pooled["execution"]["replications"] / 1e6])
        yield Figure(f"{name}, core-seconds", cores)
        yield Figure(f"{name}, driver's share of the study", selecting)
        yield Figure(f"{name}, driver's share of the command", in_all)


def watched(command: list[str]) -> tuple[float, int]:
    """Return a command's seconds, and the most memory that it and its children held together."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        with contextlib.suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with contextlib.suppress(psutil.TimeoutExpired):
            if status := process.wait(0.1):
                raise SystemExit(f"{command} gave status {status}.")
            return time.perf_counter() - began, peak


def procedures() -> Iterator[Figure]:
    """The two procedures for very many designs, on one core, with five seeds."""
    for name in ("best-line", "best-line-57624"):
        job = tomllib.loads((JOBS / f"{name}.toml").read_text())
        for procedure in ("champion", "knockout"):
            study = job["study"] | {"procedure": procedure, "replications": 100}
            runs = [parsim.run(job | {"seed": s, "study": study}, workers=1).info for s in range(5)]
            counts = [info["execution"]["selection"]["selecting"] / 1e6 for info in runs]
            yield Figure(f"{name}, {procedure}, million replications", counts)
            yield Figure(f"{name}, {procedure}, s", [info["timings"]["seconds"] for info in runs])
