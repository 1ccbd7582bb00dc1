"""The two shapes of Park, Mackulak and Fowler (2001), and their fit.

Both are `a + b·x / (1 - x/pole)` in the load x, and the U adds `c/x`. Given the pole, that is
linear. So the fit searches the pole alone, which lies beyond the highest load, or at infinity.
"""

from typing import NamedTuple

import numpy as np

from parsim.stats.algebra import orthonormal, projection
from parsim.stats.samples import Reals

PARAMETERS = {"rising": 3, "u": 4}
_TRIALS, _ZOOMS = 33, 7
_NEAREST = 0.02
"""The fourth root of the least gap between the highest load and the pole, as a share."""


class Formula(NamedTuple):
    """A shape and its parameters."""

    shape: str
    linear: Reals
    """a and b, and c for a U."""
    nearness: float
    """One over the pole."""

    def at(self, loads: Reals) -> Reals:
        """Return the formula's value at each load."""
        terms = _terms(self.shape, loads, self.nearness)
        return np.asarray((terms * self.linear[:, None]).sum(axis=0))

    @property
    def thetas(self) -> list[float | None]:
        """The parameters as the paper writes them. A pole at infinity has no first two."""
        a, b, *c = self.linear.tolist()
        pole = [b / self.nearness, 1 / self.nearness] if self.nearness else [None, None]
        return [*pole, *c, a]


def gradient(shape: str, loads: Reals, nearness: float = 1.0) -> Reals:
    """Return columns that span the derivatives by the parameters."""
    terms = _terms(shape, loads, nearness)
    return np.array([*terms, terms[1] * terms[1]])


def fit(shape: str, loads: Reals, values: Reals, weights: Reals) -> Formula:
    """Return the formula with the least weighted sum of squared errors."""
    low, high = _NEAREST, 1.0
    for _ in range(_ZOOMS):
        roots = low + (high - low) * (np.arange(_TRIALS) / (_TRIALS - 1))
        nearness = np.maximum(0, 1 - (roots * roots) * (roots * roots)) / loads.max()
        basis = orthonormal(_terms(shape, loads, nearness[:, None]), weights)
        errors = values - projection(basis, values, weights)
        best = int((errors * errors * weights).sum(axis=1).argmin())
        low, high = roots[max(0, best - 1)], roots[min(_TRIALS - 1, best + 1)]
    terms = _terms(shape, loads, nearness[best])
    more = 0, len(terms)  # At a unit row, the fit is that term's coefficient.
    weights = np.pad(weights, more)
    basis = orthonormal(np.hstack([terms, np.eye(len(terms))]), weights)
    linear = projection(basis, np.pad(values, more), weights)[len(loads) :]
    return Formula(shape, linear, float(nearness[best]))


def _terms(shape: str, loads: Reals, nearness: float | Reals) -> Reals:
    queueing = loads / (1 - nearness * loads)
    terms = [np.ones_like(queueing), queueing, np.ones_like(queueing) / loads]
    return np.array(terms[: PARAMETERS[shape] - 1])
