"""More workers: two real cores, the driver's cost, and the projection against sleeping tasks."""

import contextlib
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from commands import JOBS, arguments, seconds
from figure import Figure, ratios

import parsim
from parsim.core.work import Ask, Task
from parsim.job.reader import read_job
from parsim.results.journal import Journal
from parsim.runner import speedup
from parsim.runner.execute import header
from parsim.runner.memory import JournalMemory
from parsim.runner.speedup import projection
from parsim.runner.speedup.timeline import Run, Stage
from parsim.runtime.pool import LocalPool, Watcher
from parsim.runtime.start import remote_pool
from parsim.studies.job import AnyJob

MINUTES = {
    "path": ("machining-line", "study.horizon=4.2e9"),
    "path, markov": ("transfer-line", "study.horizon=2.8e9"),
    "replicate": ("upgrades", "study.replications=380000"),
    "curve": ("queue-curve", "study.precision=0.0022"),
    "select": ("best-line", "study.delta=0.0019 study.max_replications=1e7"),
}
"""Each is about a minute's work."""
LARGE, ACTOR_BYTES = 1000, 130e6
SLEEPER = """
import time
def simulate(rng):
    time.sleep(pause := rng.uniform(0.02, 0.06))
    return pause
"""


def timed(job: str | Path, workers: str, *keys: str, repeats: int = 3) -> parsim.Result:
    """Run `parsim speedup` on a job file, or on an example by its name."""
    out, words = tempfile.mkdtemp(dir="."), arguments("speedup", workers, *keys, job=job)
    seconds([*words, "--repeats", str(repeats), "--out", out])
    return parsim.load(out)


def two_workers() -> Iterator[Figure]:
    """Two Ray actors against a run in process, once the pool is up."""
    for name, (job, keys) in MINUTES.items():
        result = timed(job, "2", *keys.split(), repeats=1)
        one, two = result.table("speedup").to_pylist()
        times = [run["seconds"] for run in result.info["speedup"]["runs"] if run["workers"] == 2]
        yield Figure(f"{name}, efficiency", [one["seconds"] / 2 / t for t in times])
        yield Figure(f"{name}, share of the time waiting", [two["waiting"] / two["seconds"]])


def ageing() -> Iterator[Figure]:
    """What two actors gain on the benchmark line, as its machines fail in each way."""
    weibull = "model.uptime=weibull(shape=2, mean=100)"
    lines = {
        "exponential uptime": ["model.uptime=exponential(mean=100)", "study.horizon=3e8"],
        "Weibull uptime": [weibull, "study.horizon=3e8"],
        "Weibull uptime, 2 machines": [weibull, "model.machines=2", "study.horizon=5e7"],
        "fixed uptime": ["model.uptime=100", "study.horizon=3e8"],
        "fixed uptime and process time": [
            *(
                "model.uptime=100",
                "model.service=1",
                "model.repair=exponential(mean=10)",
                "study.horizon=6e8",
            )
        ],
    }
    for name, keys in lines.items():
        result = timed("transfer-line", "2", "model.repair=10", *keys)
        if any(found.code == "path_not_split" for found in result.findings):
            sys.exit(f"The line with {name} was not split.")
        runs = result.info["speedup"]["runs"]
        one, two = ([run["seconds"] for run in runs if run["workers"] == n] for n in (1, 2))
        yield Figure(f"{name}, speedup", ratios(one, two))


def not_coupling() -> Iterator[Figure]:
    """Lines that never couple, on two actors against one process."""
    lines = {
        "parallel machines with a fixed uptime": [
            *("model.machines=2", "model.uptime=100", "model.repair=10", "study.horizon=3e7")
        ],
        "a fixed rhythm": [
            *("model.stations=2", 'model.service=["uniform(low=0, high=0.4)", 3]'),
            *("model.machines=[1, 3]", "study.horizon=5e8"),
        ],
    }
    for name, keys in lines.items():
        result = timed("transfer-line", "2", *keys)
        if not any(found.code == "path_not_split" for found in result.findings):
            sys.exit(f"The line with {name} does not say that it cannot couple.")
        slower = 1 / result.table("speedup")["speedup"][1].as_py()
        yield Figure(f"{name}, time against sequential", [slower])


def driver() -> Iterator[Figure]:
    """Sleeping tasks on as many actors as there is memory for, with their outcomes stored.

    Time is shrunk by as much as the pool is smaller than 1,000, so that the driver gets as many
    calls and tasks a second as in a minute on 1,000 workers. The actors share its cores.
    """
    actors = min(LARGE, int(psutil.virtual_memory().available / ACTOR_BYTES))
    shrunk, draw, head = actors / LARGE, random.Random(1), header(read_job(JOBS / "upgrades.toml"))
    yield Figure("actors", [actors])
    with remote_pool(actors) as pool, contextlib.closing(Journal(Path("journal"))) as journal:
        while pool.workers < actors:
            pool.prepare(Task(int))
        keep = JournalMemory(journal, head, actors).keep
        for length in (0.25, 1.0, 5.0):
            shares, costs, projected = [], [], []
            for _ in range(3):
                call, trip = pool.call_seconds()
                lengths = [
                    length * draw.uniform(0.9, 1.1) for _ in range(round(LARGE * 60 / length))
                ]
                pauses = [shrunk * whole for whole in lengths[: round(shrunk * len(lengths))]]
                tasks = [Task(time.sleep, (pause,)) for pause in pauses]
                began, cpu, calls = time.perf_counter(), time.process_time(), pool.traffic.calls
                pool.map(tasks, Watcher(), keep)
                shares.append(sum(pauses) / actors / (time.perf_counter() - began))
                cpu, calls = time.process_time() - cpu, pool.traffic.calls - calls
                costs.append(1e3 * cpu / len(tasks))
                handling = max(0.0, cpu - calls * call) / len(tasks)
                stage = Stage(lengths, [0.0] * len(lengths), [1.0] * len(lengths), (), handling)
                run = Run(actors, stages=[stage], call=call, trip=trip)
                projected.append(sum(lengths) / LARGE / projection.seconds(run, LARGE))
            yield Figure(f"tasks of {length} s, driver's CPU for each, ms", costs)
            yield Figure(f"tasks of {length} s, projected efficiency on 1,000 workers", projected)
            yield Figure(f"tasks of {length} s, efficiency on this machine", shares)
        yield Figure("driver's CPU for a call, ms", [1e3 * call])


def hand_off() -> Iterator[Figure]:
    """A path's boundary states, projected to a minute on 1,000 workers.

    Two actors run as many segments as those would, but short ones. Only their length is scaled up.
    """
    for name, (job, key) in list(MINUTES.items())[:2]:
        path, horizon = JOBS / f"{job}.toml", float(key.partition("=")[2])
        whole = read_job(path, [f"study.horizon={LARGE * horizon}"])
        count = len(first_cut(whole, LARGE).need)
        short = read_job(path, [f"study.horizon={horizon / 4}", f"study.segments={count}"])
        shares = []
        for _ in range(3):
            run = speedup.timed(short, 2, None, Watcher(), "")[1]
            first = max(run.stages, key=lambda stage: sum(stage.simulating))
            first.simulating[:] = [60 * LARGE / count] * count
            shares.append(60 / projection.seconds(run, LARGE))
        yield Figure(f"{name}, segments", [count])
        yield Figure(f"{name}, projected efficiency", shares)


def first_cut(job: AnyJob, workers: int) -> Ask:
    """Return the first ask of a path that is cut to suit the pool."""
    procedure = job.study.run(job, workers, ())
    ask = next(procedure)
    while not ask.cuts:
        ask = procedure.send(LocalPool().map(ask.need, Watcher()))
    return ask


def projecting() -> Iterator[Figure]:
    """The projection from two workers, against pools that sleep and so need no more cores."""
    Path("sleeper.py").write_text(SLEEPER)
    Path("sleeper.toml").write_text(
        '[model]\nkind = "python"\nfunction = "sleeper.py:simulate"\n'
        '[study]\nkind = "replicate"\nreplications = 600\n'
    )
    result = timed(Path("sleeper.toml"), "2,4,8,16", repeats=1)
    for row in result.table("speedup").to_pylist()[1:]:
        ratio = row["projected"] / row["speedup"]
        yield Figure(f"{row['workers']} workers, projected over measured", [ratio])
