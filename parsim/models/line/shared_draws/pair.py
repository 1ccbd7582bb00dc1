"""The recursion for two designs that have the same sequences, with a replication in each lane.

One design alone would wait for each of its own additions and maxima. Two also share each read of
the matrix.

A buffer of B places is a ring of the next stage's last B + 1 departures. In a step, the stage
before it reads the oldest, and the stage after it writes there. A buffer that cannot fill is a
ring of one zero, and is written to one place further on.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels import simd
from parsim.kernels.arrays import Reals, aligned
from parsim.kernels.doubles import later, load, spread, stack_arrays, store
from parsim.kernels.jit import helper
from parsim.models.line.shared_draws.cost import MOST_STAGES, UNROLLED, WIDTH

STAGE = np.dtype(
    [
        ("scale", np.float64),
        ("shift", np.float64),
        ("home", np.int64),  # Where the ring after it starts and ends.
        ("end", np.int64),
        ("aside", np.int64),  # How far from the place that is read the ring is written.
    ]
)

SINCE, CLOSES, HELD, _ENTRY, TOTALS = range(5)

local_vectors, local_reals, local_integers = stack_arrays(MOST_STAGES)


class Pair(NamedTuple):
    """The working memory of two designs."""

    stages: Any
    """A row of `STAGE` for each design."""
    rings: Reals
    totals: Reals
    """The totals, by design, kind and lane."""


def pair_for(stations: int, places: int) -> Pair:
    """Return memory for lines of up to so many stations, and so many places in a buffer."""
    rings = aligned((2 * (stations + 1) * (max(0, places) + 2) * WIDTH,), np.float64)
    return Pair(np.zeros((2, stations + 1), STAGE), rings, aligned((2, TOTALS, WIDTH), np.float64))


class _State(NamedTuple):
    """One design's stages, on the stack."""

    left: Any
    """The latest departures."""
    scale: Any
    shift: Any
    at: Any
    home: Any
    end: Any
    aside: Any


@helper
def _start(state: _State, stages: Any, n: int) -> None:
    for j in range(n):
        stage = stages[j]
        state.left[j], state.scale[j], state.shift[j] = spread(0.0), stage.scale, stage.shift
        state.at[j] = state.home[j] = stage.home
        state.end[j], state.aside[j] = stage.end, stage.aside


@helper
def _depart(
    state: _State, rings: Reals, j: int, n: int, plain: bool, draw: Any, arrival: Any
) -> Any:
    """Take a job through stage j of n, and return when it leaves."""
    work = draw * spread(state.scale[j])
    if not plain:
        work = work + spread(state.shift[j])
    time = (later(arrival, state.left[j]) if j else state.left[j]) + work
    if j < n - 1:
        time = later(time, load(rings, state.at[j]))
    if j:
        at = state.at[j - 1]
        store(rings, at if plain else at + state.aside[j - 1], time)
        state.at[j - 1] = simd.choose(at + WIDTH == state.end[j - 1], state.home[j - 1], at + WIDTH)
    state.left[j] = time
    return time


@helper
def _tally(totals: Reals, design: int, first: Any, last: Any, counts: bool, fed: bool) -> None:
    """Note a job's departures from the first and last stages. If it `counts`, add it."""
    at = design * TOTALS * WIDTH
    if counts:
        entry = first if fed else load(totals, at + _ENTRY * WIDTH)
        store(totals, at + HELD * WIDTH, load(totals, at + HELD * WIDTH) + (last - entry))
    store(totals, at + (CLOSES if counts else SINCE) * WIDTH, last)
    store(totals, at + _ENTRY * WIDTH, first)


@helper
def _run(pair: Pair, times: Reals, fed: bool, warmup: int, n: int, plain: bool) -> None:
    """Take both designs through all their jobs.

    Each call is inlined, and its loop trimmed to what is known there of `n` and `plain`.
    """
    one = _State(
        local_vectors(), local_reals(), local_reals(),
        local_integers(), local_integers(), local_integers(), local_integers(),
    )  # fmt: skip
    two = _State(
        local_vectors(), local_reals(), local_reals(),
        local_integers(), local_integers(), local_integers(), local_integers(),
    )  # fmt: skip
    _start(one, pair.stages[0], n)
    _start(two, pair.stages[1], n)
    rings, steps, top = pair.rings, times.shape[1], 0 if fed else 1
    for k in range(steps):
        a = b = spread(0.0)
        for j in range(n):
            draw = load(times, ((top + j) * steps + k) * WIDTH)
            a = _depart(one, rings, j, n, plain, draw, a)
            b = _depart(two, rings, j, n, plain, draw, b)
        if k >= warmup - 1:
            _tally(pair.totals, 0, one.left[0], a, k >= warmup, fed)
            _tally(pair.totals, 1, two.left[0], b, k >= warmup, fed)


@helper
def _run_unrolled(pair: Pair, times: Reals, fed: bool, warmup: int, n: int, plain: bool) -> None:
    """Run from 2 to `UNROLLED` stages, with their state in registers."""
    if n == 2:
        _run(pair, times, fed, warmup, 2, plain)
    elif n == 3:
        _run(pair, times, fed, warmup, 3, plain)
    elif n == 4:
        _run(pair, times, fed, warmup, 4, plain)
    elif n == 5:
        _run(pair, times, fed, warmup, 5, plain)
    else:
        _run(pair, times, fed, warmup, UNROLLED, plain)


@helper
def run_pair(pair: Pair, times: Reals, fed: bool, warmup: int, n: int, plain: bool) -> None:
    """Run both designs over a matrix's times. They have n stages, with the arrivals if `fed`.

    They are `plain` if they have no shift, and every buffer can fill. That changes no result.
    """
    for kind in range(2 * TOTALS):
        store(pair.totals, kind * WIDTH, spread(0.0))
    if n < 2 or n > UNROLLED:
        _run(pair, times, fed, warmup, n, False)
    elif plain:
        _run_unrolled(pair, times, False, warmup, n, True)
    else:
        _run_unrolled(pair, times, fed, warmup, n, False)
