"""The matrix of draws: a row for the arrivals, and then one for each station.

A row holds one sequence's times, with `WIDTH` replications side by side. It is drawn again only
when a design needs another sequence there.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers, Reals, aligned
from parsim.kernels.doubles import gather, store
from parsim.kernels.jit import helper
from parsim.kernels.random import draws
from parsim.kernels.random.philox import key_of
from parsim.models.line.lines import NONE
from parsim.models.line.recursion import failures
from parsim.models.line.recursion.streams import (
    AGEING,
    MEMORYLESS,
    SAMPLERS,
    SERVICE,
    UPTIME,
    Streams,
)
from parsim.models.line.shared_draws.batch import Batch
from parsim.models.line.shared_draws.cost import FAILURE_DRAWS, WIDTH
from parsim.models.line.stream_keys import ARRIVAL_DRAWS, PATH_STREAM, STATION_DRAWS

_CHUNK = 2 * draws.GROUP


class Matrix(NamedTuple):
    """The draws, and the working memory that makes them."""

    times: Reals
    """The times, by row, job and replication."""
    sequences: Integers
    """What each row holds, or `NONE`."""
    samplers: Any
    chunk: Integers
    """The next `_CHUNK` times of each replication in turn."""
    lives: Integers
    """What is left of an ageing machine's life, in each replication."""
    scratch: failures.Scratch


def matrix_for(stations: int, steps: int) -> Matrix:
    """Return an empty matrix."""
    return Matrix(
        aligned((stations + 1, steps, WIDTH), np.float64),
        np.full(stations + 1, NONE),
        np.zeros(SAMPLERS, draws.SAMPLER),
        aligned((WIDTH * _CHUNK,), np.int64),
        np.zeros(WIDTH, np.int64),
        failures.scratch_for(_CHUNK),
    )


@helper
def draw_row(
    matrix: Matrix, row: int, batch: Batch, sequence: int, seed: np.uint64, first: int, lanes: int
) -> float:
    """Fill a row for `lanes` replications from `first` on. Return about how many draws it took."""
    samplers, chunk, scratch = matrix.samplers, matrix.chunk, matrix.scratch
    failing, words = batch.failing[sequence], scratch.words
    for i in range(SAMPLERS):
        samplers[i] = batch.samplers[sequence, i]
        purpose = STATION_DRAWS + i if row else ARRIVAL_DRAWS
        samplers[i].key = key_of(seed, PATH_STREAM, purpose, max(0, row - 1))
    matrix.sequences[row], times = sequence, matrix.times[row]
    for job in range(0, len(times), _CHUNK):
        count = min(_CHUNK, len(times) - job)
        for lane in range(lanes):
            streams, at = Streams(samplers, batch.tables, first + lane), lane * _CHUNK
            draws.fill(batch.tables, samplers[SERVICE], job, first + lane, count, words, chunk, at)
            if failing == MEMORYLESS:
                failures.add_repairs(streams, 0, job, count, scratch, chunk, at, False)
            elif failing == AGEING:
                matrix.lives[lane] = _age(streams, job, count, chunk[at:], matrix.lives[lane])
        for i in range(count):
            store(times, (job + i) * WIDTH, gather(chunk, i, _CHUNK))
    return float(len(times) * lanes * (1 + FAILURE_DRAWS * batch.failures[sequence]))


@helper
def _age(streams: Streams, job: int, count: int, chunk: Integers, life: int) -> int:
    """Add an ageing machine's repairs to some process times. Return the life that is left."""
    if not job:
        life = max(1, draws.draw(streams.tables, streams.samplers[UPTIME], 0, streams.replication))
    for i in range(count):
        if life < chunk[i]:
            down, life, work = failures.repairs_of(streams, 0, job + i, life, chunk[i])
            chunk[i], life = chunk[i] + down, life - work
        else:
            life -= chunk[i]
    return life
