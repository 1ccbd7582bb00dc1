"""The D-optimal order of some candidate loads, for a shape whose parameters are all 1."""

import itertools
from collections.abc import Sequence

import numpy as np

from parsim.stats.algebra import orthonormal
from parsim.stats.curves.band import odds
from parsim.stats.curves.formula import PARAMETERS, gradient


def d_optimal_order(shape: str, loads: Sequence[float]) -> list[int]:
    """Return the places of some rising loads: the best start, then each best addition to it."""
    candidates = np.array(loads, np.float64)
    if len(loads) <= PARAMETERS[shape]:
        return list(range(len(loads)))
    # With u = x / (1 - x) the derivatives span 1, u and u², and 1/u for a U. So the determinant
    # of as many loads as parameters is Vandermonde's.
    starts = np.array([*itertools.combinations(range(len(loads)), PARAMETERS[shape])])
    u = odds(candidates)[starts].T
    determinants = np.prod([b - a for a, b in itertools.combinations(u, 2)], axis=0)
    if shape == "u":
        determinants = determinants / u.prod(axis=0)
    order: list[int] = starts[determinants.argmax()].tolist()
    columns = gradient(shape, candidates)
    while len(order) < len(loads):
        chosen = np.isin(np.arange(len(loads)), order)
        basis = orthonormal(columns, chosen.astype(np.float64))
        # A load multiplies the determinant by one more than its leverage.
        order.append(int(np.where(chosen, -1, (basis * basis).sum(axis=0)).argmax()))
    return order
