"""A plant's random numbers. Each is fixed by what it is for, and never by when it is drawn.

One Philox call gives four words, and each word has one use. A lot's calls are numbered by the lot,
the step and a part, in its source's stream. Rework moves the lot to a stream of its own.
"""

import numpy as np

from parsim.kernels.jit import helper, routine
from parsim.kernels.random import draws
from parsim.kernels.random.philox import key_of
from parsim.kernels.structs import array_at
from parsim.models.event_engine.kernels.layout import Lot, Sampler, Step, World
from parsim.models.event_engine.ticks import LATEST

LOT_DRAWS, RELEASE_DRAWS, STOP_DRAWS, MIX_DRAWS, STATION_DRAWS = range(5)
"""The purposes of streams. The last is that of the recursion's process times."""
VISIT, OTHER = range(2)
"""The parts of a step's draws."""
PROCESS, TRANSPORT, SAMPLE, FATE = range(4)
"""The words of a `VISIT`. A low `FATE` sends the lot back, and a high one scraps it."""
SETUP, RANK, DUE, TOOL = range(4)
"""The words of `OTHER`."""
ASIDE = DUE
"""A reworked lot draws no due date, so that word gives its time aside."""
BETWEEN, DURATION = range(2)
"""The words of a stop, or of a release."""
UNIFORM = 3
"""A kind of sampler besides those of `draws`. It needs no table."""

_REWORKED = 0x1E3779B97F4A7C15
_ROWS, _MEASURED = np.zeros((1, 4), np.float32), np.zeros(1, np.int64)


@helper
def key_for(seed: np.uint64, stream: int, purpose: int, owner: int) -> int:
    """Return the key of a stream."""
    return int(np.int64(key_of(seed, stream, purpose, owner)))


@helper
def reworked_key(key: int, reworks: int) -> int:
    """Return the key of a lot that has been reworked so often."""
    return int(np.int64(np.uint64(key) + np.uint64(reworks) * np.uint64(_REWORKED)))


@helper
def tables(w: World) -> draws.Tables:
    """Return what samplers draw from."""
    return draws.Tables(array_at(_ROWS, w.rows), array_at(_MEASURED, w.measured))


@helper
def lot_index(lot: Lot, step: Step, part: int) -> int:
    """Return the number of one of a lot's calls."""
    return (lot.number << 17) | (step.position << 1) | part


@helper
def words(w: World, key: int, index: int) -> tuple[int, int, int, int]:
    """Return the words of a call."""
    return draws.call(np.uint64(key), index, w.replication)


@helper
def time_for(w: World, sampler: Sampler, word: int, key: int, index: int, use: int) -> int:
    """Return the time for a word, which is number `use` of the call that `key` and `index` name."""
    if sampler.kind == UNIFORM:
        return sampler.shift + int((word + 0.5) * sampler.scale + 0.5)
    return _inverted(w, sampler, word, key, index, use)


@routine
def _inverted(w: World, sampler: Sampler, word: int, key: int, index: int, use: int) -> int:
    finer = 0
    if draws.in_tail(word):
        finer = draws.call(np.uint64(key), index, w.replication + draws.PART)[use]
    return min(draws.invert(tables(w), sampler, word, finer), LATEST)


@routine
def draw(w: World, sampler: Sampler, key: int, index: int, use: int) -> int:
    """Return a time that takes a call of its own."""
    if sampler.kind == UNIFORM and not sampler.scale:
        return sampler.shift
    return time_for(w, sampler, words(w, key, index)[use], key, index, use)
