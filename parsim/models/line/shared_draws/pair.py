"""The memory of two designs that have the same sequences, with a replication in each lane.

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
from parsim.models.line.shared_draws.cost import MOST_STAGES, WIDTH

STAGE = np.dtype(
    [
        ("scale", np.float64),
        ("shift", np.float64),
        ("behind", np.int64),  # How many phantoms it starts before its first job.
        ("pending", np.int64),  # Where its pending jobs are, latest first, up to `home`.
        ("home", np.int64),  # Where the ring after it starts and ends.
        ("end", np.int64),
        ("aside", np.int64),  # How far from the place that is read the ring is written.
    ]
)

PENDING = 2 * WIDTH
"""The room for a pending job: when it finishes, and when it entered the line."""
SINCE, CLOSES, HELD, ENTRY, TOTALS = range(5)

local_vectors, local_reals, local_integers = stack_arrays(MOST_STAGES)


class Pair(NamedTuple):
    """The working memory of two designs."""

    stages: Any
    """A row of `STAGE` for each design."""
    rings: Reals
    totals: Reals
    """The totals, by design, kind and lane."""
    warmups: Reals
    """Each lane's warm-up, with its part of any stagger."""


def pair_for(stations: int, places: int, phantoms: int) -> Pair:
    """Return memory for lines of up to so many stations, places in a buffer, and phantoms."""
    room = (stations + 1) * (max(0, places) + 2) * WIDTH + phantoms * PENDING
    return Pair(
        np.zeros((2, stations + 1), STAGE),
        aligned((2 * room,), np.float64),
        aligned((2, TOTALS, WIDTH), np.float64),
        aligned((WIDTH,), np.float64),
    )


class State(NamedTuple):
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
def start(state: State, stages: Any, n: int) -> None:
    """Give a state the n stages of an empty line."""
    for j in range(n):
        stage = stages[j]
        state.left[j], state.scale[j], state.shift[j] = spread(0.0), stage.scale, stage.shift
        state.at[j] = state.home[j] = stage.home
        state.end[j], state.aside[j] = stage.end, stage.aside


@helper
def leave(state: State, rings: Reals, j: int, n: int, plain: bool, time: Any) -> Any:
    """Return when a job that finishes at this time leaves stage j of n.

    In a `plain` line, every buffer can fill.
    """
    if j < n - 1:
        time = later(time, load(rings, state.at[j]))
    if j:
        at = state.at[j - 1]
        store(rings, at if plain else at + state.aside[j - 1], time)
        state.at[j - 1] = simd.choose(at + WIDTH == state.end[j - 1], state.home[j - 1], at + WIDTH)
    state.left[j] = time
    return time
