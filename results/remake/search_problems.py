"""Published problems of buffer allocation, as jobs that choose no length, warm-up or budget.

Those that come as files are read from the folder that the variable LINES_DATA names.
"""

import csv
import os
from pathlib import Path
from typing import Any

Job = dict[str, Any]
LINES = os.environ.get("LINES_DATA")
_LOGNORMAL_TARGET = 0.72 / 31.343


def fewest_places(model: Job, target: float, least: int, most: int) -> Job:
    """The job that asks for the fewest places which reach a throughput."""
    study = {"kind": "optimize", "metric": "cost", "constraints": [f"throughput >= {target!r}"]}
    return {"model": model, "vary": {"buffer": {"min": least, "max": most}}, "study": study}


def best_use(model: Job, places: int) -> Job:
    """The job that asks for the most throughput from so many places."""
    study = {"kind": "optimize", "metric": "throughput"}
    return {"model": model, "allocate": {"buffer": {"total": places, "min": 1}}, "study": study}


def real_line(letter: str) -> Job:
    """One of Tempelmeier's lines, with his buffers."""
    return {"kind": "line", "table": str(Path(LINES or "") / f"line-{letter}.csv")}


def erlang_line() -> Job:
    """24 stations of mean 2, of which 11 vary and the middle two fail."""
    varying, failing = (1, 3, 5, 7, 9, 11, 15, 17, 19, 21, 23), (12, 13)
    numbers = range(1, 25)
    return {
        "kind": "line",
        "service": ["erlang(k=4, mean=2)" if n in varying else 2 for n in numbers],
        "uptime": ["exponential(mean=5)" if n in failing else "inf" for n in numbers],
        "repair": ["exponential(mean=2)" if n in failing else 0 for n in numbers],
        "buffer": 0,
    }


def lognormal_line(stations: int) -> Job:
    """Long-tailed stations, of which the middle two are slower."""
    outer = ["lognormal(mu=1.5, sigma=1.275)"] * (stations // 2 - 1)
    middle = ["lognormal(mu=2, sigma=1.7)"] * 2
    return {"kind": "line", "service": [*outer, *middle, *outer], "buffer": 1}


def problems() -> dict[str, Job]:
    """The jobs by name. Those of the real lines are left out if their folder is not named."""
    found = {"Erlang, 24 stations": fewest_places(erlang_line(), 0.3213, 0, 10)}
    for n in (4, 6, 8, 10):
        line = lognormal_line(n)
        found[f"Lognormal, {n} stations"] = fewest_places(line, _LOGNORMAL_TARGET, 1, 20)
    if LINES:
        found["Line A, fewest"] = fewest_places(real_line("A"), 1.6874, 1, 300)
        found["Line B, fewest"] = fewest_places(real_line("B"), 0.1347, 1, 300)
        found["Line B, 459 places"] = best_use(real_line("B"), 459)
        found["Line D, 27 places"] = best_use(real_line("D"), 27)
    return found


def three_machines() -> list[tuple[Job, int]]:
    """Sachs, Kiesmüller and Helber's cases, each with the places that they found."""
    with (Path(LINES or "") / "three-machine-optima.csv").open(encoding="utf-8") as file:
        rows = [*csv.DictReader(file)]
    cases = []
    for row in rows:
        model = {
            "kind": "line",
            "rate": [float(row[f"mu_{j}"]) for j in "123"],
            "uptime": [f"exponential(rate={row[f'p_{j}']})" for j in "123"],
            "repair": [f"exponential(rate={row[f'gamma_{j}']})" for j in "123"],
            "buffer": 1,
        }
        job = fewest_places(model, float(row["target"]), 0, 50)
        cases.append((job, int(row["C_1"]) + int(row["C_2"])))
    return cases
