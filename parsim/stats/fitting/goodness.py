"""How far a fitted distribution is from the measured times, and whether chance explains it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from parsim.kernels.random.distributions import Distribution
from parsim.stats.fitting.candidates import Candidate
from parsim.stats.fitting.cdfs import cdf, quantiles
from parsim.stats.fitting.measured import Measured
from parsim.stats.samples import Reals

RESAMPLES = 999
_SEED = 1
_MOST_CELLS = 32
_MOST_POINTS = 10_000
_NUDGE = 1e-6


def distance(data: Measured, time: Distribution) -> float:
    """Return Kolmogorov's distance, to within 0.0001, leaving out what rounding explains."""
    ranks = np.linspace(0, data.n - 1, min(data.n, _MOST_POINTS)).round()
    which = np.unique(np.searchsorted(data.below, ranks, side="right") - 1)
    low, high = data.intervals()
    shares = np.append(data.below[which], data.below[which + 1]) / data.n
    return float(np.abs(cdf(time, np.append(low[which], high[which])) - shares).max())


def p_value(data: Measured, time: Distribution, candidate: Candidate) -> float:
    """Test a fit, allowing for its estimated parameters and for rounding.

    The test is a parametric bootstrap of Anderson and Darling's statistic, on counts in cells.
    The times and each resample are fitted again by one step of Fisher scoring, which removes from
    their residuals whatever a change of the parameters explains. That tests the family. The
    member may still be far off, as when an outlier sets its mean, so Kolmogorov's test is applied
    too, which is conservative here.
    """
    of_member = float(special.kolmogorov(math.sqrt(data.n) * distance(data, time)))
    edges = _edges(data, time)
    if len(edges) <= candidate.parameters:
        return of_member
    shares = cdf(time, edges)
    chances = np.diff(shares, prepend=0, append=1)
    seen = np.diff(np.searchsorted(data.ordered, edges, side="right"), prepend=0, append=data.n)
    drawn = np.random.default_rng(_SEED).multinomial(data.n, chances, RESAMPLES)
    root = np.sqrt(chances)
    residuals = (np.vstack([seen, drawn]) - data.n * chances) / root
    slopes = [
        np.diff(cdf(other, edges) - shares, prepend=0, append=0) / root
        for other in _neighbours(time, candidate)
    ]
    gaps = np.cumsum(_without(residuals, slopes) * root, axis=1)[:, :-1]
    statistics = (gaps * gaps * (chances[:-1] + chances[1:]) / (shares * (1 - shares))).sum(axis=1)
    return min(float(np.mean(statistics >= statistics[0] * (1 - 1e-9))), of_member)


def _edges(data: Measured, time: Distribution) -> Reals:
    """Cut the line into cells of equal chance, and halve the outer ones while they hold a few."""
    cells = min(max(data.n // 2, 6), _MOST_CELLS)
    tail = np.array([0.5**i / cells for i in range(1, 8) if data.n * 0.5**i / cells >= 3])
    levels = np.concatenate([tail, np.arange(1, cells) / cells, 1 - tail])
    edges = np.sort(data.snapped(quantiles(time, levels)))
    shares, least = cdf(time, edges), 0.25 / data.n
    return edges[(np.diff(shares, prepend=0) > least) & (1 - shares > least)]


def _neighbours(time: Distribution, candidate: Candidate) -> Iterator[Distribution]:
    """Yield the member with each of its parameters changed a little."""
    sd = math.sqrt(time.variance)
    yield replace(time, scale=time.scale * (1 + _NUDGE * sd / (time.mean - time.shift)))
    if candidate.located and time.shift > _NUDGE * sd:  # It cannot go below zero.
        yield replace(time, shift=time.shift - _NUDGE * sd)
    scale_and_shift = 2 if candidate.located else 1
    for i in range(candidate.parameters - scale_and_shift):
        shape = list(time.shape)
        shape[i] += -_NUDGE * shape[i] if shape[i] > 0.5 else _NUDGE * (shape[i] or 1)
        yield replace(time, shape=tuple(shape))


def _without(rows: Reals, directions: list[Reals]) -> Reals:
    """Return what is left of each row at right angles to the directions, by Gram and Schmidt."""
    rest = np.vstack([*directions, rows])
    for i in range(len(directions)):
        if length := (rest[i] * rest[i]).sum():
            rest[i + 1 :] -= (rest[i + 1 :] * rest[i]).sum(axis=1, keepdims=True) / length * rest[i]
    return rest[len(directions) :]
