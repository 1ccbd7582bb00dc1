"""Seeds every source of random numbers that a model is likely to use."""

import contextlib
import hashlib
import random
import secrets
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator, Philox, SeedSequence, bit_generator

from parsim.models.function.ownership import own_namespace
from parsim.random.shared import generators_kept

GLOBAL_GENERATORS = (vars(random)["_inst"], vars(np.random.mtrand)["_rand"])
"""The objects behind `random` and `numpy.random`. A copy of one would never be seeded."""
_SEED = random.Random.seed


def _key_of(seed: int, scenario: int | None, replication: int) -> str:
    return f"{seed} {scenario} {replication}"


def _seed_globals(key: str) -> bytes:
    """Give each global generator 128 bits of the key's hash, and return 256 others."""
    bits = hashlib.blake2b(key.encode(errors="backslashreplace")).digest()
    GLOBAL_GENERATORS[0].seed(int.from_bytes(bits[:16]))
    GLOBAL_GENERATORS[1].seed(np.frombuffer(bits, "<u4", 4, 16))
    return bits[32:]


@contextlib.contextmanager
def _seeded(key: str) -> Iterator[None]:
    with generators_kept():
        _seed_globals(key)
        yield


def fixed(key: str) -> contextlib.AbstractContextManager[None]:
    """Seed the global generators from a constant, for the length of a `with` block."""
    return _seeded(f"import {key}")


def as_in_a_job(seed: int, replication: int) -> contextlib.AbstractContextManager[None]:
    """Seed them for a `with` block as `Seeds.start` does, on common random numbers."""
    return _seeded(_key_of(seed, None, replication))


class Seeds:
    """The random numbers of one replication at a time."""

    def __init__(self) -> None:
        self._key = ""
        self.asked = 0
        """How many generators the model has made without a seed in this replication."""

    def start(self, seed: int, scenario: int | None, replication: int) -> Generator:
        """Seed the global generators, and return the replication's own."""
        self._key, self.asked = _key_of(seed, scenario, replication), 0
        return Generator(Philox(SeedSequence(np.frombuffer(_seed_globals(self._key), "<u4"))))

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        """Put the global generators back after a `with` block, and stand in for the system in it.

        `default_rng()`, `random.Random()` and `random.seed()` take a seed from the system, which
        no run could repeat. Where the user's code calls them, they take it from the replication.
        """
        before = vars(bit_generator)["randbits"], random.Random.seed, random.seed
        with generators_kept():
            _install(_randbits, _seed, _seed.__get__(GLOBAL_GENERATORS[0]))
            try:
                yield
            finally:
                _install(*before)

    def entropy(self) -> int | None:
        """Return the next seed, unless a library asks: it may do so only once in a process."""
        frame = sys._getframe(2)
        while frame.f_globals is vars(random) and frame.f_back:
            frame = frame.f_back
        if not own_namespace(frame.f_globals):
            return None
        self.asked += 1
        return int.from_bytes(hashlib.blake2b(f"{self._key} {self.asked}".encode()).digest()[:16])


SEEDS = Seeds()
"""There is one, as there is one of each global generator."""


def _randbits(count: int) -> int:
    return SEEDS.entropy() or secrets.randbits(count)


def _seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
    _SEED(generator, SEEDS.entropy() if a is None else a, version)


def _install(*three: Any) -> None:
    vars(bit_generator)["randbits"], random.Random.seed, random.seed = three  # type: ignore[method-assign]
