"""The critical paths of a line's replications."""

from collections.abc import Sequence

import numpy as np

from parsim.kernels.arrays import Reals
from parsim.models.line.prices import cost, trace
from parsim.models.line.prices.record import Record
from parsim.models.line.spec import LineSpec, exponential_line

_AT_CAPACITY = 1e-6
"""A line within this share of its capacity is held back by its slowest stations alone."""


def critical_paths(
    line: LineSpec,
    seed: int,
    replications: Sequence[int],
    warmup: int,
    jobs: int,
    stagger: float = 0.0,
) -> dict[str, Reals]:
    """Return where each replication's critical path spends its time, in a row for each.

    "elapsed" is the time that the path takes for so many jobs after the warm-up. Its mean is that
    of the time for them to leave. It is the sum of the "arrivals", each station's "work", "repair"
    and tool "changes", and each gap's "transit". "place" is about how much of it one more place
    in each gap would save. With a `stagger`, as in a `Plan`, machines still start new.
    """
    ahead, window = cost.look_ahead(line, warmup), min(jobs, cost.window_steps(line, warmup))
    record = Record(line, seed, window + ahead, warmup + stagger + jobs + ahead)
    rows, times, samplers = record.rows, record.times, record.streams.samplers
    top = 0 if line.arrivals else 1
    totals = np.zeros((len(replications), len(rows), trace.KINDS))
    for replication, own in zip(replications, totals, strict=True):
        opens = record.start(replication, stagger) + warmup
        while record.step < opens:
            record.advance(min(opens, record.step + window + ahead), keep=0)
        for done in range(0, jobs, window):
            steps = min(window, jobs - done)
            record.advance(opens + done + steps + ahead, keep=ahead if done else 0)
            trace.trace(samplers, rows, times, top, steps, steps + ahead, own)
    totals *= record.tick
    elapsed = totals[:, :, : trace.PLACE].cumsum(axis=1)[:, -1].cumsum(axis=1)[:, -1]
    _share_ties(line, totals[:, 1:, trace.WORK], elapsed / jobs)
    return {
        "elapsed": elapsed,
        "arrivals": totals[:, 0, trace.WORK],
        "work": totals[:, 1:, trace.WORK],
        "repair": totals[:, 1:, trace.REPAIR],
        "changes": totals[:, 1:, trace.CHANGES],
        "transit": totals[:, 1:-1, trace.TRANSIT],
        "place": totals[:, 1:-1, trace.PLACE],
    }


def load_kernels() -> None:
    """Compile, or load from the cache, every kernel that a critical path uses."""
    critical_paths(exponential_line((1.0,), ()), 0, range(1), 1, 1, 1.0)


def _share_ties(line: LineSpec, work: Reals, paces: Reals) -> None:
    """Share the work evenly among the slowest stations, where no delay ever tells them apart."""
    steady = np.flatnonzero(paces <= line.pace * (1 + _AT_CAPACITY))
    if len(steady):
        stations = ((j, line.stations[j]) for j in line.slowest)
        tied = [j for j, own in stations if not own.service.random and not own.stoppages]
        if tied:
            cells = steady[:, None], tied
            work[cells] = work[cells].cumsum(axis=1)[:, -1:] / len(tied)
