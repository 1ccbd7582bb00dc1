"""The runs that price a line's factors: critical paths, and in some replications differences."""

from collections.abc import Sequence

import numpy as np

from parsim.kernels.arrays import Reals
from parsim.kernels.registers import ORIGIN
from parsim.kernels.simd import LANES
from parsim.models.line.prices import cost, lanes, run
from parsim.models.line.prices.pricer import RATE_STEP, Change, Runs
from parsim.models.line.prices.record import Record
from parsim.models.line.spec import LineSpec, exponential_line

_CONTROLS = {"buffer": ("place", 0.75), "machines": ("repair", 0.5)}
"""The time on the path that goes with a count's gain, and its weight. No weight gives a bias."""


def observe(
    line: LineSpec, tried: Sequence[Change], runs: Runs, replications: range
) -> dict[str, Reals]:
    """Return each replication's critical path, and what each change saves, all for each job.

    That is a "rough" saving from the path, as a control variate, and the "rest" from differences.
    The rest is NaN in a replication that has none.
    """
    found = _paths(line, tried, runs, replications, runs.jobs)
    rest = np.full((len(replications), len(tried)), np.nan)
    chosen = [i for i, number in enumerate(replications) if runs.has_differences(number)]
    if tried and chosen:
        numbers, rough = [replications[i] for i in chosen], found["rough"][chosen]
        if runs.short < runs.jobs:
            rough = _paths(line, tried, runs, numbers, runs.short)["rough"]
        rest[chosen] = saved_by(line, tried, runs, numbers) - rough
    return found | {"rest": rest}


def _paths(
    line: LineSpec, tried: Sequence[Change], runs: Runs, numbers: Sequence[int], jobs: int
) -> dict[str, Reals]:
    paths = run.critical_paths(line, runs.seed, numbers, runs.warmup, jobs, runs.stagger)
    paths["rough"] = np.zeros((len(numbers), len(tried)))
    for i, (key, j) in enumerate(tried):
        if key in _CONTROLS:
            name, weight = _CONTROLS[key]
            paths["rough"][:, i] = weight * paths[name][:, j]
    return {name: times / jobs for name, times in paths.items() if name != "place"}


def load_kernels() -> None:
    """Compile, or load from the cache, the kernels of the paths and of the differences."""
    run.load_kernels()
    saved_by(exponential_line((1.0,), ()), [], Runs(0, 0, 0.0, 1, 1, 1), [0])


def saved_by(line: LineSpec, tried: Sequence[Change], runs: Runs, numbers: Sequence[int]) -> Reals:
    """Return how much of each job's time each change saves, in some replications."""
    window, longest = cost.cached_steps(line), runs.warmup + runs.stagger + runs.short
    failing = any(key == "more failures" for key, _ in tried)
    rates = (1.0, 1 + RATE_STEP, 1 - RATE_STEP) if failing else (1.0,)
    records = [Record(line, runs.seed, window, longest, rate) for rate in rates]
    usual, changes = records[0], [None, *tried]
    drawn = tuple(records[i % len(records)].times for i in range(3))
    empty = [
        lanes.empty_group(usual.rows, usual.streams.samplers, changes[first : first + LANES])
        for first in range(0, len(changes), LANES)
    ]
    exits = np.full((len(numbers), 2, len(empty), LANES), ORIGIN)
    for replication, edges in zip(numbers, exits, strict=True):
        groups = [group.copy() for group in empty]
        opens = runs.warmup + max(record.start(replication, runs.stagger) for record in records)
        for last, left in zip((opens, opens + runs.short), edges, strict=True):
            while steps := min(window, last - usual.step):
                for record in records:
                    record.advance(record.step + steps, keep=0)
                for group, own in zip(groups, left, strict=True):
                    lanes.take_steps(group, usual.rows, drawn, bool(line.arrivals), steps, own)
    elapsed = (exits[:, 1] - exits[:, 0]).reshape(len(numbers), -1)
    saved: Reals = (elapsed[:, :1] - elapsed[:, 1 : len(changes)]) * (usual.tick / runs.short)
    return saved
