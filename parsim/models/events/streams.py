"""Named streams of draws, by inversion.

A block of a stream's 64-bit words is SHAKE128 of the replication, the block's number and the
stream's name. That costs a microsecond to start, which suits replications of a dozen draws.
"""

import hashlib
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.random.distributions import Distribution

_BLOCKS = (16, 128, 1024)
"""The sizes of a stream's first blocks. The last repeats."""


class Streams(NamedTuple):
    """The random numbers of one replication."""

    key: str
    mirrored: bool = False
    """Whether each draw comes from the other end of its distribution."""
    measured: frozenset[str] | None = None
    """In a job, the digests of the only measured times that may be drawn from."""

    def open(self, name: str, time: Distribution) -> Callable[[], float]:
        """Return the function that gives a stream's next draw."""
        if not time.random:
            return itertools.repeat(time.shift).__next__
        return itertools.chain.from_iterable(self._blocks(name, time)).__next__

    def _blocks(self, name: str, time: Distribution) -> Iterator[list[float]]:
        for number in itertools.count():
            size = _BLOCKS[min(number, len(_BLOCKS) - 1)]
            address = f"{self.key} {number} {name}".encode()
            words = np.frombuffer(hashlib.shake_128(address).digest(8 * size), "<u8")
            standard = inverted(time, ~words if self.mirrored else words)
            yield (time.shift + time.scale * standard).tolist()


def streams_of(seed: int, scenario: int | None, replication: int, paired: bool) -> Streams:
    """Return a replication's streams. If `paired`, each odd one mirrors the one before."""
    number, mirrored = divmod(replication, 2) if paired else (replication, 0)
    return Streams(f"{seed} {scenario} {number}", bool(mirrored))


def inverted(time: Distribution, words: NDArray[np.uint64]) -> NDArray[np.float64]:
    """Return the standard form's draws. Each step is exactly rounded, so any CPU agrees."""
    if time.sample or time.uniform:
        uniform: NDArray[np.float64] = ((words >> 12) + 0.5) * 2.0**-52
        if not time.sample:
            return uniform
        measured = time.sample.values
        return np.array([measured[int(u * len(measured))] for u in uniform.tolist()])
    from parsim.kernels.random.inverse import (  # Checking a model has no need of SciPy.
        OCTAVES,
        inverse,
    )

    bits, rows = inverse(time.family, time.shape)
    # The top bit picks a half of the distribution, and the others a distance from that half's end.
    # The table has a cubic for each half, in each of 2**bits pieces of each octave of distance.
    upper = words.view(np.int64) >> 63  # -1 in the upper half, and 0 in the lower.
    mantissa, exponent = np.frexp((words.view(np.int64) ^ upper) + 0.5)
    place, row = np.modf((2 * mantissa - 1) * (1 << bits))
    row = np.minimum(row.astype(np.int64) + (exponent << bits), OCTAVES << bits)
    a, b, c, d = rows[2 * row - upper].T
    place -= 0.5
    standard: NDArray[np.float64] = ((d * place + c) * place + b) * place + a
    return np.maximum(standard, 0.0)
