"""A line's process times. They are the recursion's, and are drawn as it does: many at a time."""

from typing import NamedTuple

import numpy as np

from parsim.kernels.jit import helper, routine
from parsim.kernels.random import draws
from parsim.kernels.simd import LANES
from parsim.kernels.structs import address_of, array_at
from parsim.models.event_engine.kernels import chance
from parsim.models.event_engine.kernels.layout import (
    Stream,
    World,
)

BLOCK = LANES
"""The lots whose times are drawn together."""
WORDS = draws.scratch(BLOCK)
"""The working memory of a simulation is like this."""
_TIMES = np.zeros(2 * BLOCK, np.int64)


class _Keyed(NamedTuple):
    """A sampler with its key, as `draws` takes it."""

    key: np.uint64
    kind: int
    first: int
    size: int
    scale: float
    shift: int


@helper
def time_of(w: World, stream: Stream, number: int) -> int:
    """Return the time of the lot with this number."""
    block = number // BLOCK
    if stream.blocks[block & 1].value != block + 1:
        _draw(w, stream, block)
    return stream.times[number & (2 * BLOCK - 1)].value


@routine
def _draw(w: World, stream: Stream, block: int) -> None:
    own = stream.sampler
    sampler = _Keyed(np.uint64(stream.key), own.kind, own.first, own.size, own.scale, own.shift)
    words, times = array_at(WORDS, w.words), array_at(_TIMES, address_of(stream.times))
    first, at = block * BLOCK, (block & 1) * BLOCK
    draws.fill(chance.tables(w), sampler, first, w.replication, BLOCK, words, times, at)
    stream.blocks[block & 1].value = block + 1
