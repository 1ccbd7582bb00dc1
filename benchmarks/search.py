"""Searches of a line's buffers: published problems, large lines, and Optuna alone."""

import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import optuna
import tomli_w
from figure import Figure

import parsim

sys.path.append(str(Path(__file__).parents[1]))
from results.remake.search_problems import Job, best_use, problems
from tests.support import real_plants

SEEDS = range(3)
TRIALS = 400


def commanded(job: Job, seed: int) -> tuple[float, parsim.Result]:
    """Return the seconds of the whole command, which chooses its own pool, and its result."""
    out = Path(tempfile.mkdtemp(dir="."))
    (out / "job.toml").write_text(tomli_w.dumps(job | {"seed": seed}), encoding="utf-8")
    command = [sys.executable, "-m", "parsim", "run", out / "job.toml", "--out", out / "run"]
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began, parsim.load(out / "run")


def estimate(result: parsim.Result, metric: str, table: str = "summary") -> float:
    """Return one of the winner's figures."""
    return float(
        next(r for r in result.table(table).to_pylist() if r["metric"] == metric)["estimate"]
    )


def chosen_buffers(result: parsim.Result) -> list[float]:
    """Return the winner's buffers."""
    first = int(result.table("selection")["rank"].to_numpy().argmin())
    return list(result.table("scenarios")["buffer"][first].as_py())


def published_problems() -> Iterator[Figure]:
    """Each of results/search.md."""
    commanded(problems()["Erlang, 24 stations"], 0)  # It compiles the kernels.
    for name, job in problems().items():
        seconds, results = zip(*(commanded(job, seed) for seed in SEEDS), strict=True)
        if not all(result.info["execution"]["search"]["met"] for result in results):
            raise SystemExit(f"{name}: the target was not met.")
        yield Figure(f"{name}, s", list(seconds))
        if "vary" in job:
            yield Figure(f"{name}, places", [estimate(result, "cost") for result in results])


def large_searches() -> Iterator[Figure]:
    """1,000 places on 100 made-up stations, and 40 more on the block line."""
    draws = random.Random(1)

    def times(form: str, low: float, high: float) -> list[str]:
        return [form.format(draws.uniform(low, high)) for _ in range(100)]

    line = {
        "kind": "line",
        "service": times("lognormal(mean={:.2f}, cv=0.3)", 0.85, 1),
        "uptime": times("exponential(mean={:.0f})", 200, 1000),
        "repair": times("exponential(mean={:.0f})", 5, 20),
        "buffer": 10,
    }
    seconds, result = commanded(best_use(line, 1000), 0)
    gain = estimate(result, "throughput", "differences")
    yield Figure("100 stations, s", [seconds])
    yield Figure(
        "100 stations, % more than with 10 places in each gap",
        [100 * gain / (estimate(result, "throughput") - gain)],
    )

    job = {
        "time_unit": "second",
        "model": real_plants.block_line(),
        "allocate": {"buffer": {"add": 40}},
        "study": {"kind": "optimize", "metric": "throughput"},
    }
    seconds, result = commanded(job, 0)
    scenarios = [{"name": "now"}, {"name": "chosen", "buffer": chosen_buffers(result)}]
    study = {"kind": "replicate", "horizon": "48 weeks", "replications": 100}
    judge = {"seed": 99, "time_unit": "second", "model": job["model"], "scenario": scenarios}
    judged = parsim.run(judge | {"study": study}, workers=2)
    gain = estimate(judged, "throughput", "differences") * 3600 / real_plants.WEEK_OPEN
    yield Figure("The block line, s", [seconds])
    yield Figure("The block line, more parts in a working hour", [gain])


def against_optuna() -> Iterator[Figure]:
    """Optuna's default sampler, on as many replications as parsim's search took in all."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with parsim.Pool(workers=2) as pool:
        for name, job in problems().items():
            if not name.startswith("Line"):
                continue
            ours = pool.run(job)
            designs = {
                "parsim": chosen_buffers(ours),
                "Optuna": alone(pool, job, ours.info["execution"]),
            }
            for who, buffers in designs.items():
                study = {"kind": "path", "jobs": 10**8}
                judge = {"seed": 99, "model": job["model"], "study": study}
                made = estimate(pool.run(judge | {"scenario": [{"buffer": buffers}]}), "throughput")
                if "vary" in job:
                    yield Figure(f"{name}, {who}, places", [sum(buffers)])
                    made -= target_of(job)
                    yield Figure(f"{name}, {who}, % over the target", [100 * made / target_of(job)])
                elif who == "parsim":
                    best = made
                else:
                    yield Figure(
                        f"{name}, % more throughput than Optuna's", [100 * (best / made - 1)]
                    )


def target_of(job: Job) -> float:
    """Return the throughput that a job asks for."""
    return float(job["study"]["constraints"][0].partition(">=")[2])


def alone(pool: parsim.Pool, job: Job, execution: dict[str, Any]) -> list[int]:
    """Return Optuna's best buffers. All its trials have the same draws, and full-length runs."""
    runs = {
        "kind": "replicate",
        "jobs": execution["search"]["length"],
        "warmup": execution["warmup"],
    }
    replicated = {"model": job["model"], "study": runs}
    gaps = len(Path(job["model"]["table"]).read_text(encoding="utf-8").splitlines()) - 2
    each = range(max(1, execution["replications"] // TRIALS))
    spare = job["allocate"]["buffer"]["total"] - gaps if "allocate" in job else None

    def objective(trial: optuna.Trial) -> float:
        buffers = [trial.suggest_int(str(j), 1, 300, log=True) for j in range(gaps)]
        if spare:  # Each gap has one place, and a share of the rest.
            ends = [round(spare * sum(buffers[:j]) / sum(buffers)) for j in range(gaps + 1)]
            buffers = [1 + ends[j + 1] - ends[j] for j in range(gaps)]
        trial.set_user_attr("buffers", buffers)
        values = pool.simulate(replicated, [{"buffer": buffers}], each)["throughput"].to_numpy()
        throughput = 1 / (1 / values).mean()
        if spare:
            return -throughput
        trial.set_constraint("throughput", target_of(job) - throughput)
        return sum(buffers)

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(objective, n_trials=TRIALS)
    return list(study.best_trial.user_attrs["buffers"])
