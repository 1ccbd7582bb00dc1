"""Speed in process: against peers, and as the line changes."""

import importlib
import importlib.util
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from figure import Figure, ratios

import parsim

STATIONS, BUFFER = 10, 5
FAILING = {"uptime": "exponential(mean=100)", "repair": "exponential(mean=10)"}
JAMS = {"uptime": "exponential(mean=50)", "repair": 1}
LOGNORMAL = "lognormal(mean=1, cv=0.5)"
REAL = {"machines": 2, "service": "lognormal(mean=2, cv=0.5)", **FAILING}
WEIBULL = {"uptime": "weibull(shape=2, mean=100)", "repair": FAILING["repair"]}

Timer = Callable[[], tuple[float, float]]
"""Runs a line, and returns its throughput and the nanoseconds for one job at one station."""


def parsim_timer(engine: str, operations: float, **model: Any) -> Timer:
    """Time the whole of `parsim.run`, with all statistics: on the recursion, quantiles too."""
    model = {"stations": STATIONS, "service": "exponential(mean=1)", "buffer": BUFFER} | model
    stations, quantiles = model["stations"], [0.5, 0.95] if engine == "recursion" else None

    def timer(horizon: float = operations / stations) -> tuple[float, float]:
        study = parsim.PathStudy(horizon=horizon, warmup=0, engine=engine, quantiles=quantiles)
        began = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            result = parsim.run(parsim.Job(model=parsim.Line(**model), study=study), workers=1)
        seconds, rate = time.perf_counter() - began, result.summary["estimate"][0].as_py()
        return rate, 1e9 * seconds / (rate * horizon * stations)

    timer(1e3)
    return timer


def peer_timer(module: str, horizon: float) -> Timer:
    """Time a peer's model of the line, which counts departures and nothing else."""
    departures = importlib.import_module(module).departures
    departures(STATIONS, BUFFER, 100)

    def timer() -> tuple[float, float]:
        began = time.perf_counter()
        done = departures(STATIONS, BUFFER, horizon)
        return done / horizon, 1e9 * (time.perf_counter() - began) / (done * STATIONS)

    return timer


def c_timer(jobs: int) -> Timer:
    """Time the plain recursion in C."""
    source = Path(__file__).with_name("recursion.c")
    subprocess.run(["cc", "-O3", "-o", "recursion", source, "-lm"], check=True)

    def timer() -> tuple[float, float]:
        rate, seconds = map(float, subprocess.check_output(["./recursion", str(jobs)]).split())
        return rate, 1e9 * seconds / (jobs * STATIONS)

    return timer


def interleaved(timers: dict[str, Timer]) -> tuple[dict[str, float], dict[str, list[float]]]:
    """Return each timer's throughput, and its cost in each of five rounds."""
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(5)]
    costs = {name: [one[name][1] for one in rounds] for name in timers}
    return {name: rate for name, (rate, _) in rounds[0].items()}, costs


def peers() -> Iterator[Figure]:
    """Both engines, beside other simulators of the same line."""
    timers = {"SimPy": peer_timer("simpy_line", 5e4)}
    for name, horizon in (("Ciw", 1.2e4), ("Cimba", 2.5e6)):
        if importlib.util.find_spec(name.lower()):
            timers[name] = peer_timer(f"{name.lower()}_line", horizon)
        else:
            print(f"{name} is left out, as it is not installed.", file=sys.stderr)
    timers["C"] = c_timer(40_000_000)
    others = list(timers)
    timers |= {engine: parsim_timer(engine, 1e9) for engine in ("recursion", "markov")}
    rates, costs = interleaved(timers)
    leeway = {"SimPy": 1e-2, "Ciw": 3e-2, "Cimba": 2e-3}
    if any(abs(rate - rates["C"]) > leeway.get(name, 5e-4) for name, rate in rates.items()):
        sys.exit(f"They do not all simulate one line. Their throughputs are {rates}.")
    for name, values in costs.items():
        yield Figure(f"{name}, ns per operation", values)
    for engine in ("recursion", "markov"):
        for name in others:
            yield Figure(f"{engine}, times as fast as {name}", ratios(costs[name], costs[engine]))


def real_line() -> Iterator[Figure]:
    """A line as plants have them, beside its peers and the C loop of the plain line."""
    timers = {"SimPy": peer_timer("simpy_real_line", 8e4)}
    if importlib.util.find_spec("cimba"):
        timers["Cimba"] = peer_timer("cimba_real_line", 2.5e6)
    else:
        print("Cimba is left out, as it is not installed.", file=sys.stderr)
    others = list(timers)
    timers["C, plain line"] = c_timer(40_000_000)
    timers["parsim"] = parsim_timer("recursion", 1e9, **REAL)
    timers["parsim, single machines that age"] = parsim_timer("recursion", 1e9, **WEIBULL)
    rates, costs = interleaved(timers)
    leeway = {"SimPy": 1.5e-2, "Cimba": 3e-3}
    if any(abs(rates[name] - rates["parsim"]) > leeway[name] for name in others):
        sys.exit(f"They do not all simulate one line. Their throughputs are {rates}.")
    for name, values in costs.items():
        yield Figure(f"{name}, ns per operation", values)
    for name in others:
        yield Figure(f"parsim, times as fast as {name}", ratios(costs[name], costs["parsim"]))
    for name in ("parsim", "parsim, single machines that age"):
        yield Figure(f"{name}, cost against C", ratios(costs[name], costs["C, plain line"]))


def features() -> Iterator[Figure]:
    """What the recursion pays for each thing that a real line has."""
    lines: dict[str, dict[str, Any]] = {
        "lognormal, failures": {"service": LOGNORMAL, **FAILING},
        "gamma, failures": {"service": "gamma(mean=1, cv=0.5)", **FAILING},
        "lognormal": {"service": LOGNORMAL},
        "Weibull uptime": WEIBULL,
        "fixed uptime": {**FAILING, "uptime": 100},
        "2 machines, Weibull uptime": REAL | WEIBULL,
        "two kinds of breakdown": {**FAILING, "breakdowns": [JAMS]},
        "conveyors": {"transit": 2},
        "tool changes": {"maintenance": [{"every_jobs": 100, "time": 5}]},
        "no buffers": {"buffer": 0},
        "2 machines": {"machines": 2, "service": "exponential(mean=2)"},
        "10 machines": {"machines": 10, "service": "exponential(mean=10)"},
    }
    timers = {name: parsim_timer("recursion", 2.5e8, **model) for name, model in lines.items()}
    _, costs = interleaved({"exponential": parsim_timer("recursion", 5e8), **timers})
    for name in lines:
        dearer = ratios(costs[name], costs["exponential"])
        yield Figure(f"{name}, cost against exponential", dearer)


def lengths() -> Iterator[Figure]:
    """The cost of an operation as the line grows."""
    for engine in ("markov", "recursion"):
        timers = {str(n): parsim_timer(engine, 3e8, stations=n) for n in (3, 10, 30, 200)}
        _, costs = interleaved(timers)
        for n, values in costs.items():
            yield Figure(f"{engine}, {n} stations, ns per operation", values)
    yield Figure("recursion, 200 stations against 10", ratios(costs["200"], costs["10"]))
