"""Lines on the event engine: against peers, with every feature, and as they grow."""

import importlib.util
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from commands import arguments, growth
from figure import Figure, ratios
from one_core import Timer, c_timer, interleaved, parsim_timer, peer_timer
from simpy_block_line import WEEK, good_parts

import parsim

sys.path.append(str(Path(__file__).parents[1]))
from tests.support import real_plants


def event_engine() -> Iterator[Figure]:
    """The line, forced onto the event engine, beside the fastest peers. Then as it grows."""
    timers = {"C": c_timer(40_000_000)}
    if importlib.util.find_spec("cimba"):  # It must be imported before Numba compiles anything.
        timers["Cimba"] = peer_timer("cimba_line", 2.5e6)
    timers["events"] = parsim_timer("events", 5e7)
    rates, costs = interleaved(timers)
    if any(abs(rate - rates["C"]) > 2e-3 for rate in rates.values()):
        sys.exit(f"They do not all simulate one line. Their throughputs are {rates}.")
    for name, values in costs.items():
        yield Figure(f"{name}, ns per operation", values)
    yield Figure("events, cost against C", ratios(costs["events"], costs["C"]))
    if "Cimba" in costs:
        yield Figure("events, times as fast as Cimba", ratios(costs["Cimba"], costs["events"]))
    _, costs = interleaved({str(n): parsim_timer("events", 5e7, stations=n) for n in (20, 200)})
    yield Figure("events, 200 stations against 20", ratios(costs["200"], costs["20"]))
    short, long = (
        arguments(
            "run", "1", "study.replications=2", f"study.horizon={n} weeks", job="gearbox-line"
        )
        for n in (20, 200)
    )
    yield Figure("A real line, memory for ten times the horizon", [growth(short, long)])


def block_line() -> Iterator[Figure]:
    """A line with every feature, beside a SimPy model of it."""
    if not real_plants.DATA.is_dir():
        print(f"The block line is left out, as it is not at {real_plants.DATA}.", file=sys.stderr)
        return
    model = real_plants.block_line_by_hand()
    stations = len(model["stations"])

    def in_simpy(weeks: int) -> float:
        return good_parts(model, weeks * WEEK) / weeks

    def in_parsim(weeks: int) -> float:
        study = {"kind": "replicate", "horizon": weeks * WEEK / 2, "warmup": 0, "replications": 2}
        with warnings.catch_warnings(action="ignore"):
            result = parsim.run({"model": model, "study": study, "time_unit": "second"}, workers=1)
        return float(result.summary["estimate"][0].as_py() * WEEK)

    def timed(run: Callable[[int], float], weeks: int) -> Timer:
        def timer() -> tuple[float, float]:
            began = time.perf_counter()
            weekly = run(weeks)
            return weekly, 1e9 * (time.perf_counter() - began) / (weekly * weeks * stations)

        run(2)
        return timer

    rates, costs = interleaved({"SimPy": timed(in_simpy, 8), "parsim": timed(in_parsim, 800)})
    if abs(rates["SimPy"] / rates["parsim"] - 1) > 0.03:
        sys.exit(f"They do not simulate one line. Their parts in a week are {rates}.")
    for name in rates:
        yield Figure(f"{name}, good parts in a week", [rates[name]])
        yield Figure(f"{name}, ns per operation", costs[name])
    yield Figure("parsim, times as fast as SimPy", ratios(costs["SimPy"], costs["parsim"]))


def block_sensitivity() -> Iterator[Figure]:
    """What to fix first in that line, with no key but the study's kind, on two workers."""
    if not real_plants.DATA.is_dir():
        print(f"The block line is left out, as it is not at {real_plants.DATA}.", file=sys.stderr)
        return
    job = {"model": real_plants.block_line(), "time_unit": "second"}
    result = parsim.run(job | {"study": {"kind": "sensitivity"}}, workers=2)
    rows = [row for row in result.table("sensitivity").to_pylist() if row["metric"] == "throughput"]
    yield Figure("Factors", [len(rows)])
    yield Figure("Factors that were measured", [sum(row["n"] > 0 for row in rows)])
    yield Figure("Replications", [result.info["execution"]["runs"]])
    yield Figure("The largest elasticity", [abs(rows[0]["estimate"])])
    yield Figure("The half-width of its interval", [(rows[0]["high"] - rows[0]["low"]) / 2])
    yield Figure("On two workers, s", [result.info["timings"]["seconds"]])
