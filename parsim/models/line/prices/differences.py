"""The runs that price a line's factors: critical paths, and in some replications differences."""

from collections.abc import Sequence

import numpy as np

from parsim.core import work
from parsim.kernels.arrays import Reals
from parsim.kernels.registers import ORIGIN
from parsim.kernels.simd import LANES
from parsim.models.line.prices import cost, lanes, run
from parsim.models.line.prices.pricer import RATE_STEP, Change, Runs
from parsim.models.line.prices.record import Record
from parsim.models.line.spec import LineSpec, exponential_line


def observe(
    line: LineSpec, tried: Sequence[Change], runs: Runs, replications: range
) -> dict[str, Reals]:
    """Return each replication's critical path, and the time "saved" by each change, for each job.

    The latter is NaN in a replication that has no differences.
    """
    paths = run.critical_paths(line, runs.seed, replications, runs.warmup, runs.jobs, runs.stagger)
    del paths["place"]
    saved = np.full((len(replications), len(tried)), np.nan)
    chosen = [i for i, r in enumerate(replications) if runs.has_differences(r)]
    if tried and chosen:
        saved[chosen] = _saved(line, tried, runs, [replications[i] for i in chosen])
    work.report(len(replications))
    return {name: times / runs.jobs for name, times in paths.items()} | {"saved": saved}


def load_kernels() -> None:
    """Compile, or load from the cache, the kernels of the paths and of the differences."""
    run.load_kernels()
    _saved(exponential_line((1.0,), ()), [], Runs(0, 0, 0.0, 1, 1, 1), [0])


def _saved(line: LineSpec, tried: Sequence[Change], runs: Runs, numbers: Sequence[int]) -> Reals:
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
