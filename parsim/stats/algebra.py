"""Weighted least squares, for a few columns."""

import numpy as np

from parsim.stats.samples import Reals, quotient

_DEPENDENT = 1e-26
"""A column is left out if under this share of its squared length is its own."""


def orthonormal(columns: Reals, weights: Reals) -> Reals:
    """Return columns with the same span that are orthonormal under some weights.

    The first axis counts the columns and the last their entries, and any between hold separate
    problems. Entries with no weight are carried along, and so give the fit at other places.
    """
    basis: list[Reals] = []
    for column in columns:
        whole = _dot(column, column, weights)
        for earlier in (*basis, *basis):  # One pass loses orthogonality if weights are far apart.
            column = column - earlier * _dot(earlier, column, weights)
        own = _dot(column, column, weights)
        length = np.sqrt(np.where(own > _DEPENDENT * whole, own, 0.0))
        basis.append(np.nan_to_num(quotient(column, length)))
    return np.array(basis)


def projection(basis: Reals, values: Reals, weights: Reals) -> Reals:
    """Return the combination of orthonormal columns that is nearest to some values."""
    return np.asarray((basis * _dot(basis, values, weights)).sum(axis=0))


def product(left: Reals, right: Reals) -> Reals:
    """Multiply two matrices."""
    return np.asarray((left[:, :, None] * right).sum(axis=1))


def _dot(left: Reals, right: Reals, weights: Reals) -> Reals:
    return np.asarray((left * right * weights).sum(axis=-1, keepdims=True))
