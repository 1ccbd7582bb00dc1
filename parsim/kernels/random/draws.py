"""Times in whole ticks, drawn by inversion from any distribution.

A draw takes one 32-bit word, so a Philox call serves four: draw i is word i % 4 of the call with
the index i // 4. A word within `_TAIL` of either end takes 32 more bits, from the call with the
index i in the stream's second part, so that tails reach to 2**-65.

The high half of the counter's replication numbers a stream's parts. Its sign is not part of the
counter: it asks for every word's complement, which gives the antithetic draws.
"""

from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.kernels import simd
from parsim.kernels.arrays import Integers, aligned, round_up
from parsim.kernels.jit import helper, routine
from parsim.kernels.random import calls, cubic, survival
from parsim.kernels.random.distributions import Distribution, Mixture
from parsim.kernels.random.inverse import inverse
from parsim.kernels.random.philox import philox
from parsim.kernels.simd import LANES

Words = NDArray[np.int32]

GROUP = 4 * LANES
"""Words are made at most this many at a time."""
SLACK = 4
"""A run of draws may start inside a call, and so take up to this many words more."""
PART = 1 << 32
MIRRORED = -(2**63)
"""Added to a replication, this gives its antithetic twin."""

CONSTANT, TABLE, SAMPLE = range(3)
MIXED = -1
"""The kind of a mixture's sampler. It draws nothing, but a word picks a `part_of` it."""
_TAIL = 256

SAMPLER = np.dtype(
    [
        ("key", np.uint64),
        ("kind", np.int64),
        ("first", np.int64),  # Its first row, or its first measured time.
        ("size", np.int64),  # The table's bits, or the number of measured times.
        ("scale", np.float64),
        ("shift", np.int64),
    ]
)
"""What a kernel needs to draw a time: a stream's key, and a distribution in ticks."""
_FIELDS = SAMPLER.itemsize // 8


class Tables(NamedTuple):
    """What several samplers draw from."""

    rows: NDArray[np.float32]
    measured: Integers


class _Part(NamedTuple):
    """A mixture's part. Its sampler is among the measured times, keyed by where its words end."""

    kind: int
    first: int
    size: int
    scale: float
    shift: int


def antithetic(number: int) -> int:
    """Return what to draw as, where each odd replication is the twin of the one before it."""
    return number // 2 + (MIRRORED if number % 2 else 0)


compiled_antithetic = helper(antithetic)


def in_ticks(time: float, tick: Fraction) -> int:
    """Round a time to whole ticks, from its shortest decimal form: 0.1 is a tenth exactly."""
    return round(Fraction(repr(time)) / tick) if time else 0


def _scaled(scale: float, tick: Fraction) -> float:
    """Return a scale in ticks, exactly rounded. A `Fraction` would take ten times as long."""
    above, below = scale.as_integer_ratio()
    return above * tick.denominator / (below * tick.numerator)


def build_samplers(
    distributions: Sequence[Distribution], tick: Fraction, ageing: Collection[Distribution] = ()
) -> tuple[Any, Tables]:
    """Return a sampler for each distribution, without its key. Equal shapes share a table.

    Those that are `ageing` get a table of `survival` too.
    """
    aged = {(one.family, one.shape) for one in ageing}
    rows, measured = [np.zeros((1, 4), np.float32)], [np.zeros(1, np.int64)]
    places: dict[Any, tuple[int, int, int]] = {("constant", (), None): (CONSTANT, 0, 0)}
    samplers = {}
    distinct = dict.fromkeys(distributions)
    for one in dict.fromkeys(part for time in distinct for _, part in time.parts):
        shape = one.family, (one.scale,) if one.sample else one.shape, one.sample
        if shape not in places:
            if one.sample:
                places[shape] = SAMPLE, sum(map(len, measured)), len(one.sample.values)
                times = np.array(one.sample.values) * _scaled(one.scale, tick)
                measured.append(np.rint(np.minimum(times, 2.0**61)).astype(np.int64))
            else:
                table = inverse(one.family, one.shape)
                places[shape] = TABLE, sum(map(len, rows)), table.bits
                rows.append(table.rows)
                if (one.family, one.shape) in aged:
                    rows.append(survival.table(one.family, one.shape))
        shift = min(2**61, in_ticks(one.shift, tick))
        samplers[one] = (0, *places[shape], _scaled(one.scale, tick), shift)
    for one in (time for time in distinct if isinstance(time, Mixture)):
        samplers[one] = 0, MIXED, sum(map(len, measured)), len(one.parts), 0.0, 0
        parts = np.array([samplers[part] for _, part in one.parts], SAMPLER)
        parts["key"] = np.rint(np.cumsum([chance for chance, _ in one.parts]) * 2**32)
        measured.append(parts.view(np.int64))
    tables = Tables(np.concatenate(rows), np.concatenate(measured))
    return np.array([samplers[one] for one in distributions], SAMPLER), tables


def scratch(draws: int) -> Words:
    """Return working memory for the words of this many draws."""
    return aligned((2, round_up(draws + SLACK, GROUP) + LANES), np.int32)


@helper
def invert(tables: Tables, sampler: Any, word: int, finer: int) -> int:
    """Return the time for an unsigned word. `finer` is one more, for the far tails."""
    if sampler.kind == CONSTANT:
        return int(sampler.shift)
    if sampler.kind == SAMPLE:
        return int(sampler.shift + tables.measured[sampler.first + (word * sampler.size >> 32)])
    upper = word >> 31
    flip = upper * 0xFFFFFFFF  # An upper word's complement is its distance from the top.
    near = word ^ flip
    distance = float(near | 1) if near >= _TAIL else near + ((finer ^ flip) + 0.5) * 2.0**-32
    return int(
        sampler.shift
        + cubic.ticks(tables.rows, sampler.first, sampler.size, sampler.scale, distance, upper)
    )


@helper
def part_of(tables: Tables, sampler: Any, word: int) -> _Part:
    """Return the part of a mixture that an unsigned word picks. Any other time is one part."""
    if sampler.kind != MIXED:
        return _Part(sampler.kind, sampler.first, sampler.size, sampler.scale, sampler.shift)
    fields, at = tables.measured, sampler.first
    while word >= fields[at]:
        at += _FIELDS
    scale = np.int64(fields[at + 4]).view(np.float64)
    return _Part(fields[at + 1], fields[at + 2], fields[at + 3], scale, fields[at + 5])


@routine
def call(key: np.uint64, index: int, replication: int) -> tuple[int, int, int, int]:
    """Return the words of one Philox call."""
    x0, x1, x2, x3 = philox(key, np.uint64(index), np.uint64(replication & ~MIRRORED))
    flip = 0xFFFFFFFF if replication < 0 else 0
    return (
        int(np.int64(x0)) ^ flip,
        int(np.int64(x1)) ^ flip,
        int(np.int64(x2)) ^ flip,
        int(np.int64(x3)) ^ flip,
    )


@routine
def draw(tables: Tables, sampler: Any, index: int, replication: int) -> int:
    """Return one draw."""
    word = call(sampler.key, index >> 2, replication)[index & 3]
    finer = call(sampler.key, index, replication + PART)[0] if in_tail(word) else 0
    return invert(tables, sampler, word, finer)


@helper
def in_tail(word: int) -> bool:
    """Whether a word, signed or not, needs a finer one."""
    return (word + _TAIL) & 0xFFFFFFFF < 2 * _TAIL


@routine
def invert_words(
    tables: Tables, sampler: Any, words: Words, skip: int, count: int, out: Integers, at: int
) -> bool:
    """Write the times for `count` words, after `skip`, to `out[at:]`, in whole vectors.

    Return whether any may be in a far tail: the caller must draw those again, singly.
    The words are spent.
    """
    rows, first, size, scale, shift = (
        tables.rows,
        sampler.first,
        sampler.size,
        sampler.scale,
        sampler.shift,
    )
    if sampler.kind != TABLE:
        measured = tables.measured  # A constant time takes the first, which is 0.
        for i in range(count):
            pick = (words[0, np.uint64(skip + i)] & 0xFFFFFFFF) * size >> 32
            out[np.uint64(at + i)] = shift + measured[np.uint64(first + pick)]
        return False
    nearest, offsets = simd.int32(_TAIL), words.shape[1]
    for i in range(0, count, LANES):
        word = simd.load_at(words, skip + i)
        upper = simd.negative(word)
        near = (word ^ upper) | 1
        nearest = simd.minimum(nearest, near)
        offset, place = cubic.locate(near, upper, size)
        simd.store_at(words, i, place)
        simd.store_at(words, offsets + i, offset)
    for i in range(0, count, LANES):
        place = simd.load_at(words, i)
        times = cubic.lane_ticks(rows, first, size, scale, words, offsets + i, place)
        simd.store_at(out, at + i, times + shift)
    return bool(simd.any_set(nearest - _TAIL))


@helper
def make_words(key: np.uint64, index: int, replication: int, count: int, words: Words) -> int:
    """Write the words of `count` draws from `index` on. Return where the first is."""
    skip = index & 3
    end = (skip + count + LANES - 1) // LANES * LANES
    for i in range(0, end, 4 * calls.calls_at_once()):
        calls.store_calls(key, (index + i) >> 2, replication, words, i)
    simd.store_at(words, end, 1 << 30)  # Lanes past the end must not look like a tail.
    return skip


@routine
def make_lane_words(
    key: np.uint64, index: int, replications: Integers, count: int, words: Words
) -> int:
    """Write the words of `count` draws, as rows of `LANES`. Return where the first is."""
    for lane in range(0, LANES, calls.calls_at_once()):
        calls.store_lanes(key, index >> 2, (index + count + 3) >> 2, replications, lane, words)
    return (index & 3) * LANES


@helper
def fill(
    tables: Tables,
    sampler: Any,
    index: int,
    replication: int,
    count: int,
    words: Words,
    out: Integers,
    at: int,
) -> None:
    """Write `count` draws, from `index` on, to `out[at:]`. The last vector is written whole."""
    if sampler.kind == CONSTANT:
        for i in range(0, count, LANES):
            simd.store_at(out, at + i, sampler.shift)
        return
    skip = make_words(sampler.key, index, replication, count, words)
    if invert_words(tables, sampler, words, skip, count, out, at):
        for i in range(count):
            out[at + i] = draw(tables, sampler, index + i, replication)


@routine
def fill_lanes(
    tables: Tables,
    sampler: Any,
    index: int,
    replications: Integers,
    count: int,
    words: Words,
    out: Integers,
    at: int,
) -> None:
    """Write `count` draws from `index` on, as rows of `LANES` replications, from row `at` on."""
    if sampler.kind == CONSTANT:
        for i in range(count):
            simd.store(out, at + i, sampler.shift)
        return
    skip = make_lane_words(sampler.key, index, replications, count, words)
    if invert_words(tables, sampler, words, skip, count * LANES, out, at * LANES):
        for i in range(count * LANES):
            out[at * LANES + i] = draw(tables, sampler, index + i // LANES, replications[i % LANES])
