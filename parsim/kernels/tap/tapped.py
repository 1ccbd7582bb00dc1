"""What a tap has kept."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Reals


class Tapped(NamedTuple):
    """What was kept of some replications of one scenario, in their order."""

    moments: Reals
    """The moments, by replication and series."""
    sizes: NDArray[np.int64]
    """How many observations of each replication were kept."""
    kept: list[Reals]
    """The observations that were kept, in pieces."""


def joined(parts: Sequence[Tapped]) -> Tapped:
    """Put the replications of several parts end to end."""
    moments, sizes, kept = zip(*parts, strict=True)
    return Tapped(np.concatenate(moments), np.concatenate(sizes), [p for own in kept for p in own])
