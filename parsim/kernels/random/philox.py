"""Philox4x32-10, the counter-based generator of Salmon, Moraes, Dror and Shaw (2011).

A draw is a pure function of (seed, stream, purpose, station, replication, index). The first four
make a key, and the last two the counter. So any worker can make any part of any path.
"""

from typing import Any

import numpy as np

from parsim.kernels.jit import helper

_LOW = np.uint64(0xFFFFFFFF)
_HALF = np.uint64(32)
_MULTIPLIER_0, _MULTIPLIER_1 = np.uint64(0xD2511F53), np.uint64(0xCD9E8D57)
_INCREMENT_0, _INCREMENT_1 = np.uint64(0x9E3779B9), np.uint64(0xBB67AE85)


def _philox(key: Any, index: Any, replication: Any) -> tuple[Any, Any, Any, Any]:
    """Return the four 32-bit words for the counter (index, replication), low words first.

    The arguments are uint64, never int64: Numba makes a float of a mix of the two. In a kernel,
    `index` and `replication` may both be vectors.
    """
    k0, k1 = key & _LOW, key >> _HALF
    x0, x1, x2, x3 = index, index >> _HALF, replication, replication >> _HALF
    for _ in range(10):
        p0, p1 = (x0 & _LOW) * _MULTIPLIER_0, (x2 & _LOW) * _MULTIPLIER_1
        x0, x1, x2, x3 = (p1 >> _HALF) ^ x1 ^ k0, p1, (p0 >> _HALF) ^ x3 ^ k1, p0
        k0, k1 = k0 + _INCREMENT_0, k1 + _INCREMENT_1
    return x0 & _LOW, x1 & _LOW, x2 & _LOW, x3 & _LOW


philox = helper(_philox)


def stream_key(seed: int, stream: int, purpose: int, station: Any = 0) -> np.uint64:
    """Return the key of one stream: Philox's own output for its name, keyed by the seed.

    An array of stations gives an array of keys.
    """
    words = _philox(np.uint64(seed), np.uint64(stream | purpose << 32), np.uint64(station))
    return np.uint64(words[0] | words[1] << _HALF)


@helper
def key_of(seed: np.uint64, stream: int, purpose: int, station: int) -> np.uint64:
    """Return the key of one stream in a kernel, as `stream_key` does in Python."""
    x0, x1, _, _ = philox(seed, np.uint64(stream | purpose << 32), np.uint64(station))
    return np.uint64(x0 | x1 << _HALF)


@helper
def uniform63(key: np.uint64, index: int, replication: int) -> int:
    """Return a draw that is uniform on the integers 0 to 2**63 - 1."""
    x0, x1, _, _ = philox(key, np.uint64(index), np.uint64(replication))
    return int(np.int64((x0 | x1 << _HALF) >> np.uint64(1)))
