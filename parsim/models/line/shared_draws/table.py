"""The table of draws: a row for the arrivals, and then one for each station.

A row holds one source's times, with `WIDTH` replications side by side. It is drawn again only when
a design needs another source there.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels import simd
from parsim.kernels.jit import helper
from parsim.kernels.random import draws
from parsim.kernels.random.philox import key_of
from parsim.kernels.tally.sketch import Reals
from parsim.models.line.lines import NONE
from parsim.models.line.recursion import failures
from parsim.models.line.recursion.layout import Integers
from parsim.models.line.recursion.streams import AGEING, LAWS, MEMORYLESS, SERVICE, UPTIME, Streams
from parsim.models.line.shared_draws.batch import Batch
from parsim.models.line.shared_draws.cost import FAILURE_DRAWS, WIDTH
from parsim.models.line.shared_draws.vectors import gather, store
from parsim.models.line.stream_keys import ARRIVAL_DRAWS, PATH_STREAM, STATION_DRAWS

_CHUNK = 2 * draws.GROUP


class Table(NamedTuple):
    """The draws, and the working memory that makes them."""

    times: Reals
    """By row, job and replication."""
    sources: Integers
    """What each row holds, or `NONE`."""
    laws: Any
    chunk: Integers
    """The next `_CHUNK` times of each replication in turn."""
    lives: Integers
    """What is left of an ageing machine's life, in each replication."""
    scratch: failures.Scratch


def table_for(stations: int, steps: int) -> Table:
    """Return an empty table."""
    return Table(
        simd.aligned((stations + 1, steps, WIDTH), np.int64).view(np.float64),
        np.full(stations + 1, NONE),
        np.zeros(LAWS, draws.LAW),
        simd.aligned((WIDTH * _CHUNK,), np.int64),
        np.zeros(WIDTH, np.int64),
        failures.scratch(_CHUNK),
    )


@helper
def draw_row(
    table: Table, row: int, batch: Batch, source: int, seed: np.uint64, first: int, lanes: int
) -> float:
    """Fill a row for `lanes` replications from `first` on. Return about how many draws it took."""
    laws, chunk, room, failing = table.laws, table.chunk, table.scratch, batch.failing[source]
    for law in range(LAWS):
        laws[law] = batch.laws[source, law]
        purpose = STATION_DRAWS + law if row else ARRIVAL_DRAWS
        laws[law].key = key_of(seed, PATH_STREAM, purpose, max(0, row - 1))
    table.sources[row], times = source, table.times[row]
    for job in range(0, len(times), _CHUNK):
        count = min(_CHUNK, len(times) - job)
        for lane in range(lanes):
            streams, at = Streams(laws, batch.tables, first + lane), lane * _CHUNK
            draws.fill(
                streams.tables, laws[SERVICE], job, first + lane, count, room.words, chunk, at
            )
            if failing == MEMORYLESS:
                failures.draw_lives(streams, 0, job, count, room)
                failures.add_repairs(streams, 0, job, count, room, chunk, at, False)
            elif failing == AGEING:
                table.lives[lane] = _age(streams, job, count, chunk[at:], table.lives[lane])
        for i in range(count):
            store(times, (job + i) * WIDTH, gather(chunk, i, _CHUNK))
    return float(len(times) * lanes * (1 + FAILURE_DRAWS * batch.failures[source]))


@helper
def _age(streams: Streams, job: int, count: int, chunk: Integers, life: int) -> int:
    """Add an ageing machine's repairs to some process times. Return the life that is left."""
    if not job:
        life = max(1, draws.draw(streams.tables, streams.laws[UPTIME], 0, streams.replication))
    for i in range(count):
        if life < chunk[i]:
            down, life = failures.suffer(streams, 0, job + i, life, chunk[i])
            chunk[i] += down
        else:
            life -= chunk[i]
    return life
