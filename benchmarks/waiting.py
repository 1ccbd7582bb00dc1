"""What a user waits for besides the replications, and what `check` foresees of it."""

import json
import re
import sys
import time
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from commands import JOBS, arguments, seconds
from figure import Figure, ratios

from parsim.core.work import Ask, Outcome
from parsim.job.reader import read_job
from parsim.results.result import Result, pictures_of
from parsim.runner.answer import page
from parsim.runner.pools import NewPools
from parsim.runner.runs import running
from parsim.runtime.pool import Watcher

ROUNDS = 3
BUFFER_SWEEP = """
[model]
kind = "line"
stations = 10
service = "gamma(mean=1, cv=0.5)"

[sweep]
buffer = [5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100]

[study]
kind = "replicate"
jobs = 1000
"""
IMPORTS = "import numba, numpy, pyarrow.parquet, scipy.special"


class PilotClock(Watcher):
    """Adds up the time of the tasks whose stage has one of some words."""

    def __init__(self, words: Sequence[str]) -> None:
        self.seconds, self._words = 0.0, words

    def end(self, ask: Ask, outcomes: Sequence[Outcome]) -> None:
        if any(word in ask.stage for word in self._words):
            self.seconds += sum(outcome.seconds for outcome in outcomes)


def pilots() -> Iterator[Figure]:
    """The time of a study with an automatic warm-up, and its pilots' share of that."""
    jobs = {"buffers of 5 to 100": tomllib.loads(BUFFER_SWEEP)}
    jobs |= {name: JOBS / f"{name}.toml" for name in ("add-buffers", "gearbox-line", "job-shop")}
    for name, job in jobs.items():
        own, whole = zip(*[pilots_and_whole(job) for _ in range(1 + ROUNDS)][1:], strict=True)
        yield Figure(f"{name}, s", list(whole))
        yield Figure(f"{name}, the pilots' share", ratios(own, whole))


def bottlenecks() -> Iterator[Figure]:
    """The share of a job's time that goes on its bottleneck, and on pricing its buffers."""
    many = tomllib.loads(BUFFER_SWEEP)
    many["sweep"] = {"buffer": [1, 2, 3, 4], "machines": [1, 2]}
    many["sweep"]["service"] = [f"gamma(mean={1 + i / 1000}, cv=0.5)" for i in range(250)]
    names = "transfer-line", "machining-line", "add-buffers", "gearbox-line", "job-shop"
    for name, job in (
        {name: JOBS / f"{name}.toml" for name in names} | {"2,000 lines": many}
    ).items():
        times = [pilots_and_whole(job, ("bottleneck", "Pricing")) for _ in range(1 + ROUNDS)]
        own, whole = zip(*times[1:], strict=True)
        yield Figure(f"{name}, s", list(whole))
        yield Figure(f"{name}, the bottleneck's share", ratios(own, whole))


def fixes() -> Iterator[Figure]:
    """The time that a job's fixes take, over that of all the rest."""
    for name in ("gearbox-line", "job-shop"):
        job = tomllib.loads((JOBS / f"{name}.toml").read_text(encoding="utf-8"))
        job = {key: job[key] for key in job.keys() - {"scenario", "sweep"}}
        job["study"] |= {"fixes": True, "replications": 60}
        times = [pilots_and_whole(job, ("fixes",)) for _ in range(1 + ROUNDS)][1:]
        own, rest = [own for own, _ in times], [whole - own for own, whole in times]
        yield Figure(f"{name}, the fixes over the rest", ratios(own, rest))


def pilots_and_whole(job: Any, stages: Sequence[str] = ("warm-up",)) -> tuple[float, float]:
    """Return the seconds of a job's pilots, and of all its run."""
    clock, began = PilotClock(stages), time.perf_counter()
    with running(read_job(job), None, NewPools(1, None), clock):
        return clock.seconds, time.perf_counter() - began


def replays() -> Iterator[Figure]:
    """The time to trace, sample and draw a report's layout, as a share of the whole command."""
    for name in ("machining-line", "job-shop", "mini-fab", "gearbox-line", "bottling-line"):
        command = arguments("run", "1", job=name)
        job = read_job(JOBS / f"{name}.toml")
        with running(job, None, NewPools(1, None), Watcher()) as (_, result):
            times = [(replay_seconds(job, result), seconds(command)) for _ in range(1 + ROUNDS)]
        own, whole = zip(*times[1:], strict=True)
        yield Figure(f"{name}, the layout, s", list(own))
        yield Figure(f"{name}, its share of the command", ratios(own, whole))


def replay_seconds(job: Any, result: Result) -> float:
    """Return what a finished job's layout adds to its report."""
    pictures_of(result).pop("replay", None)
    began = time.perf_counter()
    page(result)
    without = time.perf_counter() - began
    task = job.model.layout_pictures(job, result)
    pictures_of(result).update(task.function(*task.args))
    page(result)
    return time.perf_counter() - began - 2 * without


def buffer_job() -> Iterator[Figure]:
    """The README's job from command to exit, with cached kernels, beside its libraries' imports."""
    readme = (JOBS.parent / "README.md").read_text(encoding="utf-8")
    table = Path("my-line.csv").resolve()
    table.write_text(re.findall(r"```csv my-line.csv\n(.*?)```", readme, re.DOTALL)[0])
    command = [sys.executable, "-m", "parsim", "run", str(JOBS / "add-buffers.toml")]
    commands = {
        "the README's line, 28 designs": [*command, "--set", f"model.table={table}"],
        "the example's own line, 462 designs": command,
    }
    for name, own in commands.items():
        seconds(own)
        pairs = [(seconds(own), seconds([sys.executable, "-c", IMPORTS])) for _ in range(5)]
        whole, imports = zip(*pairs, strict=True)
        yield Figure(f"{name}, s", list(whole))
        yield Figure(f"{name}, over the imports", ratios(whole, imports))


def estimates() -> Iterator[Figure]:
    """Each example's time on one core, over the estimate that `check` gives, if it gives one."""
    sweep = Path("buffer-sweep.toml").resolve()
    sweep.write_text(BUFFER_SWEEP)
    for job in [*sorted(JOBS.glob("*.toml")), sweep]:
        if cost := read_job(job).cost:
            taken = [run_seconds(job, f"{job.stem}-{i}") for i in range(2)][-1]  # One may compile.
            name = f"{job.stem}: took {taken:.2g} s, over an estimate of {cost.seconds:.2g} s"
            yield Figure(name, [taken / cost.seconds])


def run_seconds(job: Path, out: str) -> float:
    """Return the time that a command says that it ran for, after its start."""
    seconds([*arguments("run", "1", job=job), "--out", out])
    return json.loads(Path(out, "run.json").read_text(encoding="utf-8"))["timings"]["seconds"]
