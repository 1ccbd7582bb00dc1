"""The factory engine: on SMT2020, and as its queues and its runs grow."""

import os
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from commands import arguments, growth
from figure import Figure, ratios
from one_core import Timer, interleaved, peer_timer

import parsim

DATA = Path(
    os.environ.get("SMT2020") or Path(__file__).parents[2] / "shared/data/smt2020"
).resolve()
RULES = ("fifo", "lifo", "random", "edd", "cr", "spt")


def factory_timer(model: dict[str, Any], horizon: float) -> Timer:
    """Time the whole of `parsim.run` for two replications, with two quantiles, per lot-step."""

    def timer(horizon: float = horizon) -> tuple[float, float]:
        study = {"kind": "replicate", "horizon": horizon, "warmup": 0, "replications": 2}
        job = {"model": {"kind": "factory", **model}, "study": study | {"quantiles": [0.5, 0.95]}}
        began = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            result = parsim.run(job, workers=1)
        seconds = time.perf_counter() - began
        rate = sum(result.table("tools")["throughput"].to_pylist())
        return rate, 1e9 * seconds / (2 * horizon * rate)

    timer(1)
    return timer


def has_data() -> bool:
    """Tell whether the fabs are there, and say so if not."""
    if not (DATA / "HVLM").is_dir():
        print(
            "The fabs are left out. Set SMT2020 to the folder that holds HVLM and LVHM.",
            file=sys.stderr,
        )
    return (DATA / "HVLM").is_dir()


def fab_curve() -> Iterator[Figure]:
    """The mean and the 0.95 quantile of HVLM at five loads, on two workers."""
    if has_data():
        model = parsim.Factory(data=DATA / "HVLM")
        study = parsim.CurveStudy(loads=[0.5, 0.7, 0.8, 0.9, 0.95], quantiles=0.95, budget=4e6)
        began = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            result = parsim.run(parsim.Job(seed=1, model=model, study=study), workers=2)
        yield Figure("HVLM's curves, minutes", [(time.perf_counter() - began) / 60])
        for row in result.table("curve").to_pylist():
            name = f"{row['metric']} at {row['load']}, {row['estimate']:.2f} days: band's width, %"
            yield Figure(name, [100 * (row["high"] - row["low"]) / row["estimate"]])


def fabs() -> Iterator[Figure]:
    """Two years of each fab, from reading its files to its tables, beside SimPy on the line."""
    if has_data():
        timers = {"SimPy": peer_timer("simpy_line", 1e5)}
        timers |= {
            name: factory_timer({"data": str(DATA / name)}, 730) for name in ("HVLM", "LVHM")
        }
        _, costs = interleaved(timers)
        yield Figure("SimPy, ns per operation", costs["SimPy"])
        for name in ("HVLM", "LVHM"):
            yield Figure(f"{name}, million lot-steps a second", [1e3 / c for c in costs[name]])
            steps = ratios(costs["SimPy"], costs[name])
            yield Figure(f"{name}, lot-steps per SimPy operation", steps)


def queue_lengths() -> Iterator[Figure]:
    """One tool that just keeps up with its releases, so that its queue keeps its length."""
    route = [{"tool": "a", "time": "uniform(low=0.9999, high=1.0001)"}]

    def model(rule: str, lots: int) -> dict[str, Any]:
        releases = [{"schedule": [0], "lots": lots}, {"arrivals": 1}]
        due = f"exponential(mean={lots})"
        product = {"name": "A", "route": route, "releases": releases, "due": due}
        return {"dispatch": rule, "tools": [{"name": "a"}], "products": [product]}

    for rule in RULES:
        _, costs = interleaved({str(n): factory_timer(model(rule, n), 4e6) for n in (10, 10_000)})
        yield Figure(f"{rule}, ns per lot-step with 10 waiting", costs["10"])
        yield Figure(f"{rule}, cost with 10,000 against 10", ratios(costs["10000"], costs["10"]))


def fab_memory() -> Iterator[Figure]:
    """Peak memory for a run of HVLM that is ten times as long."""
    if has_data():
        job = Path("fab.toml")
        job.write_text(
            f"model = {{ kind = 'factory', data = '{DATA / 'HVLM'}' }}\n"
            "study = { kind = 'replicate', warmup = 0, replications = 2, quantiles = [0.95] }\n"
        )
        short, long = (
            arguments("run", "1", f"study.horizon={days}", job=job) for days in (365, 3650)
        )
        yield Figure("HVLM, memory for ten times the horizon", [growth(short, long)])
