"""The test of a formula against the points that it was fitted to."""

import numpy as np

from parsim.stats.algebra import orthonormal, product
from parsim.stats.curves.band import variances
from parsim.stats.curves.formula import PARAMETERS, Formula, gradient
from parsim.stats.samples import Estimates, Reals
from parsim.stats.special import fdtrc


def p_value(formula: Formula, loads: Reals, points: Estimates) -> float | None:
    """Return the chance of so large a scatter about a true formula. It needs a load to spare.

    Each section's errors are carried through the fit, which allows for common numbers.
    """
    if (spare := len(loads) - PARAMETERS[formula.shape]) < 1:
        return None
    count, weights = points.errors.shape[1], 1 / variances(points)
    basis = orthonormal(gradient(formula.shape, loads, formula.nearness), weights)
    unexplained = np.eye(len(loads)) - product(basis.T, basis * weights)
    chance = product(unexplained, points.errors) * np.sqrt(weights)[:, None]
    covariance = product(chance, chance.T) / (count * (count - 1))
    rounding = variances(points._replace(errors=np.zeros_like(points.errors)))
    covariance += np.diag(np.diag(unexplained) * rounding * weights)
    residuals, expected = points.values - formula.at(loads), float(np.trace(covariance))
    # Correlated residuals count as fewer (Satterthwaite, 1946).
    freedom = min(spare, expected * expected / float((covariance * covariance).sum()))
    return float(fdtrc(freedom, count - 1, (residuals * residuals * weights).sum() / expected))
