"""Selecting the best of very many designs of a line."""

import contextlib
import subprocess
import tempfile
import time
import tomllib
from collections.abc import Iterator
from unittest import mock

import psutil
from commands import JOBS, arguments, readme_table
from figure import Figure, ratios

import parsim
from parsim.models.line.features import ENGINES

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


def shared_draws() -> Iterator[Figure]:
    """Where six more buffer places go on two real lines, with and without shared draws."""
    job = tomllib.loads((JOBS / "add-buffers.toml").read_text())
    tables = {"The README's line": readme_table(), "Seven stations": JOBS / job["model"]["table"]}

    def timed(sharing: bool) -> tuple[float, str]:
        with mock.patch.dict(ENGINES, {} if sharing else {"shared draws": frozenset()}):
            began = time.process_time()
            result = parsim.run(job, workers=1)
        return time.process_time() - began, result.info["execution"]["selection"]["winner"]

    for name, table in tables.items():
        job["model"]["table"] = str(table)
        if timed(True)[1] != timed(False)[1]:
            raise SystemExit(f"{name}: the two kernels chose different designs.")
        pairs = [(timed(True)[0], timed(False)[0]) for _ in range(5)]
        shared, plain = map(list, zip(*pairs, strict=True))
        yield Figure(f"{name}, shared draws, s", shared)
        yield Figure(f"{name}, plain replications, s", plain)
        yield Figure(f"{name}, times as fast on shared draws", ratios(plain, shared))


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
