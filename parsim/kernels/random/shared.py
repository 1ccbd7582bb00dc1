"""The generators that a whole process shares: those of `random`, `numpy.random` and Numba."""

import contextlib
import importlib
import random
from collections.abc import Callable, Iterator

import numpy as np


@contextlib.contextmanager
def generators_kept() -> Iterator[None]:
    """Leave Python's and NumPy's generators as they were before a `with` block."""
    python, numpy = random.getstate(), np.random.get_state(legacy=False)
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)


def seed_numba(seed_for: Callable[[str], int]) -> None:
    """Seed the two generators that compiled code draws from, given a 32-bit seed for each name."""
    library = importlib.import_module("numba._helperlib")
    for name in "rnd_get_py_state_ptr", "rnd_get_np_state_ptr":
        library.rnd_seed(getattr(library, name)(), seed_for(name))
