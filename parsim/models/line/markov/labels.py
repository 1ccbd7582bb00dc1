"""Which station each potential event belongs to.

An event takes 16 random bits, so one Philox call serves eight. Each station owns a run of the
65,536 slots, its share rounded down. The few slots left over are assigned by a second, 63-bit draw
in proportion to what rounding took away, so the shares are right to 2**-63.

Event `e` of block `b` has the number `b * BLOCK_SPAN + e`, which addresses both draws.
"""

import functools
import itertools
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.kernels import simd
from parsim.kernels.arrays import Integers, aligned
from parsim.kernels.jit import helper
from parsim.kernels.random.discrete import invert, thresholds
from parsim.kernels.random.philox import philox, stream_key, uniform63
from parsim.models.line.markov.state import unsigned
from parsim.models.line.stream_keys import LEFTOVER_DRAWS, SLOT_DRAWS

SLOTS = 1 << 16
BLOCK_SPAN = 1 << 15
"""No block has this many events."""
BLOCK_EVENTS = BLOCK_SPAN // 2
"""The most events that a block has on average, or in all where their number is not drawn."""
PER_CALL = 8

_GROUP = PER_CALL * simd.LANES


class Labels(NamedTuple):
    """One stream of station labels."""

    slot_key: np.uint64
    leftover_key: np.uint64
    replication: int
    first_slot: Integers
    """Where each station's slots begin, then where the leftover slots do."""
    owner: NDArray[np.int16]
    """Each slot's station, or -1."""
    leftover: Integers


def label_stream(rates: tuple[float, ...], seed: int, stream: int) -> Labels:
    """Return the labels of replication 0 of a stream."""
    slot_key, leftover_key = _keys(seed, stream)
    return Labels(slot_key, leftover_key, 0, *_slots(rates))


@functools.lru_cache(maxsize=16)
def _keys(seed: int, stream: int) -> tuple[np.uint64, np.uint64]:
    return stream_key(seed, stream, SLOT_DRAWS), stream_key(seed, stream, LEFTOVER_DRAWS)


@functools.lru_cache(maxsize=16)
def _slots(rates: tuple[float, ...]) -> tuple[Integers, NDArray[np.int16], Integers]:
    total = sum(map(Fraction, rates))
    shares = [Fraction(rate) / total for rate in rates]
    # The last slot is always left over: the lanes use it to mean "no event".
    owned = [int(share * (SLOTS - 1)) for share in shares]
    owner = np.full(SLOTS, -1, np.int16)
    owner[: sum(owned)] = np.repeat(np.arange(len(rates)), owned)
    lost = [share * SLOTS - slots for share, slots in zip(shares, owned, strict=True)]
    return np.array([0, *itertools.accumulate(owned)], np.int64), owner, thresholds(lost)


@helper
def leftover_station(labels: Labels, event: int) -> int:
    """Return the station of an event whose slot has no owner."""
    return invert(labels.leftover, uniform63(labels.leftover_key, event, labels.replication))


@helper
def draw_slots(labels: Labels, calls: Any) -> tuple[Any, ...]:
    """Return the slots of eight events in each lane, from a vector of event numbers over 8."""
    x0, x1, x2, x3 = philox(labels.slot_key, calls, simd.int64(labels.replication))
    int16 = simd.int16
    return (
        int16(x0), int16(x0 >> 16), int16(x1), int16(x1 >> 16),
        int16(x2), int16(x2 >> 16), int16(x3), int16(x3 >> 16),
    )  # fmt: skip


_LANE_NUMBERS = np.arange(simd.LANES)


def station_buffer() -> NDArray[np.int16]:
    """Return working memory for `fill_stations`."""
    return aligned((BLOCK_SPAN + _GROUP,), np.int16)


@helper
def fill_stations(out: NDArray[np.int16], labels: Labels, block: int, events: int) -> None:
    """Write the stations of a block's first `events` events to a `station_buffer`."""
    owner = labels.owner
    for first in range(0, events, _GROUP):
        number = block * BLOCK_SPAN + first
        slots = draw_slots(labels, simd.load(_LANE_NUMBERS, 0) + number // PER_CALL)
        for i in range(PER_CALL):
            simd.store(out, BLOCK_SPAN // simd.LANES + i, slots[i])
        for e in range(min(_GROUP, events - first)):
            drawn = out[unsigned(BLOCK_SPAN + e % PER_CALL * simd.LANES + e // PER_CALL)]
            station = owner[np.uint16(drawn)]
            if station < 0:
                station = leftover_station(labels, number + e)
            out[unsigned(first + e)] = station
