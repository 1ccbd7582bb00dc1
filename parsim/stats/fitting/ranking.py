"""Fitting each family by maximum likelihood, and ranking the fits."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from parsim.kernels.random.distributions import Distribution
from parsim.stats.fitting.candidates import Candidate, candidates
from parsim.stats.fitting.cdfs import cdf
from parsim.stats.fitting.goodness import p_value
from parsim.stats.fitting.measured import Cells, Measured
from parsim.stats.samples import Reals

FEWEST_VALUES = 5
"""With fewer different times, a family of four parameters would fit any."""
LEVEL = 0.01
"""A fit with a lower p-value is rejected."""
CLOSE = 6.0
"""A lead in BIC of less than this, which is odds of 20 to 1, does not tell two fits apart."""
_SHIFT_LEAD = 2.0
_LEAST_CHANCE = 1e-13
"""A difference of two values of a distribution function is noise below this."""


class Fit(NamedTuple):
    """The best member of one family."""

    name: str
    time: Distribution
    bic: float
    p_value: float

    @property
    def passes(self) -> bool:
        """Whether the times could have come from this distribution."""
        return self.p_value >= LEVEL


def ranked(data: Measured) -> list[Fit]:
    """Return a fit for each family, by the Bayesian information criterion, the best first."""
    if len(data.values) < FEWEST_VALUES:
        return []
    cells = data.cells()
    best: dict[str, tuple[float, Distribution, Candidate]] = {}
    for candidate in candidates(data):
        time, deviance = _likeliest(candidate, cells)
        bic = deviance + candidate.parameters * math.log(data.n)
        if candidate.name not in best or bic < best[candidate.name][0] - _SHIFT_LEAD:
            best[candidate.name] = bic, time, candidate
    fits = (
        Fit(name, time, bic, p_value(data, time, candidate))
        for name, (bic, time, candidate) in best.items()
    )
    return sorted(fits, key=lambda fit: fit.bic)


def _likeliest(candidate: Candidate, cells: Cells) -> tuple[Distribution, float]:
    """Return the member that makes the counts likeliest, and -2 times its log-likelihood."""

    def member(logs: Reals) -> Distribution:
        return candidate.build(*map(math.exp, logs))

    def deviance(logs: Reals) -> float:
        shares = cdf(member(logs), cells.edges)
        chances = np.maximum(shares[1:] - shares[:-1], _LEAST_CHANCE)
        return -2 * float(special.xlogy(cells.counts, chances).sum())

    logs = np.zeros(0)
    if candidate.variables:
        start, least, most = special.xlogy(1, candidate.variables).T
        # The search starts inside the bounds, or its simplex would collapse on one.
        start = np.minimum(start, most - 0.5).clip(least)
        simplex = [start, *(start + 0.4 * np.eye(len(start)))]
        logs = optimize.minimize(
            deviance,
            start,
            method="Nelder-Mead",
            bounds=optimize.Bounds(least, most),
            options={"initial_simplex": simplex, "xatol": 0.01, "fatol": 0.001},
        ).x
    return member(logs), deviance(logs)
