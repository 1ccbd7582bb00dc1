"""Control variates: taking from some observations the luck that can be measured."""

import math

import numpy as np

from parsim.stats.algebra import orthonormal, projection
from parsim.stats.samples import Reals

FEWEST, FOR_EACH = 100, 8
"""The observations that controls need in all, and for each control."""


def controlled(values: Reals, controls: Reals) -> Reals:
    """Return observations with the same true mean, and less variance.

    Each row of `controls` has a true mean of 0. What a regression on them explains is taken out.
    What is left is widened, so that its spread allows for the fitted coefficients too (Lavenberg
    and Welch, 1981).
    """
    count = len(values)
    # A last entry with no weight has each control at its true mean.
    columns = np.pad(np.vstack([np.ones(count), controls]), ((0, 0), (0, 1)))
    columns[0, -1], weights = 1.0, np.append(np.ones(count), 0.0)
    basis = orthonormal(columns, weights)
    fitted = projection(basis, np.append(values, 0.0), weights)
    leverage = float((basis[:, -1] * basis[:, -1]).sum())
    widening = math.sqrt(count * leverage * (count - 1) / (count - len(columns)))
    return np.asarray(fitted[-1] + widening * (values - fitted[:-1]))
