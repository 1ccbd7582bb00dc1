"""Pilot runs on the recursion that find a line's bottleneck, and where a place helps most."""

import dataclasses
import math

import numpy as np

from parsim.kernels.arrays import Reals
from parsim.models.line.prices import cost
from parsim.models.line.prices.run import critical_paths
from parsim.models.line.spec import LineSpec
from parsim.models.plant import bottleneck
from parsim.stats.intervals import mean_interval
from parsim.studies.pictures import Pictures

_ALLOWANCE, _NEAR = 0.025, 0.002
_WARMUP = 4
"""A run's warm-up is its length over this."""
_TRIED, _CONFIDENCE = 3, 0.95
"""So many gaps are each tried with one more place."""
_MOST_SECONDS = 0.1
"""They are one task, so a large pool would wait for more."""


def pilots(line: LineSpec) -> bottleneck.Pilots:
    """Return a line's pilot runs."""
    line = dataclasses.replace(line, arrivals=None)
    stops = [
        bottleneck.Recurring(1 / per_job, per_job * time.mean / station.machines / line.pace)
        for station in line.stations
        for per_job, time in station.stoppages
        if per_job
    ]
    lots = bottleneck.first_length(line.places, stops)
    tied = [] if line.random else [*line.slowest]
    stations = [
        own._replace(service=bottleneck.varied(own.service, j))
        for j, own in enumerate(line.stations)
    ]
    line = dataclasses.replace(line, stations=tuple(stations))
    seconds = cost.seconds(line, bottleneck.RUNS * lots * (1 + 2 / _WARMUP))
    return bottleneck.Pilots(
        shares, line, len(stations), tied, stops, lots, seconds, _ALLOWANCE, _NEAR
    )


def shares(line: LineSpec, seed: int, runs: range, jobs: int) -> Reals:
    """Return each run's shares of its critical path: the stations', and then the conveyors'."""
    paths = critical_paths(line, seed, runs, jobs // _WARMUP, jobs)
    times = np.hstack([paths["work"] + paths["repair"] + paths["changes"], paths["transit"]])
    found: Reals = times / np.maximum(paths["elapsed"][:, None], np.finfo(float).tiny)
    return found


def best_gap(own: bottleneck.Pilots, seed: int, seconds: float) -> Pictures:
    """Return the gap where one more place helps most, and the share of throughput that it adds.

    The critical path's prices are rough, so they only name the gaps that are tried. The gaps that
    may be as good as the best are its `rivals`.
    """
    line, runs = own.plant, range(bottleneck.RUNS)
    jobs = int(own.lots * max(1, min(seconds, _MOST_SECONDS) / (1 + _TRIED) / own.seconds))
    present = critical_paths(line, seed, runs, jobs // _WARMUP, jobs)
    prices = [*map(math.fsum, present["place"].T.tolist())]
    priced = sorted((gap for gap, price in enumerate(prices) if price), key=lambda g: -prices[g])
    gains = {}
    for gap in priced[:_TRIED]:
        buffers = tuple(size + (j == gap) for j, size in enumerate(line.buffers))
        larger = dataclasses.replace(line, buffers=buffers)
        elapsed = critical_paths(larger, seed, runs, jobs // _WARMUP, jobs)["elapsed"]
        gains[gap] = (present["elapsed"] - elapsed) / (math.fsum(elapsed) / len(runs))
    if not gains:
        return {"gap": None, "gain": 0.0, "rivals": []}
    best = max(gains, key=lambda gap: math.fsum(gains[gap]))
    leads = {gap: mean_interval([*gains[best] - gains[gap]], _CONFIDENCE) for gap in gains}
    rivals = [gap for gap, (lead, chance) in leads.items() if gap != best and lead <= chance]
    return {"gap": best, "gain": math.fsum(gains[best]) / len(runs), "rivals": rivals}
