"""Repairs and long-tailed process times: what their distributions say that runs may have missed.

A machine that is held for a time t builds a backlog, whose total wait grows as t squared. So a few
long times can make much of the mean. Runs that miss them are low, and their spread hides that.
"""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from parsim.kernels.random.distributions import Distribution
from parsim.kernels.random.inverse import OCTAVES, inverse
from parsim.stats.intervals import missed_events
from parsim.stats.samples import Reals

_NEGLIGIBLE = 1e-3


class Holdup(NamedTuple):
    """A time for which one of a station's machines takes no other job."""

    time: Distribution
    per_job: float
    machines: int
    load: float
    """The station's, as a share of its capacity."""


def long_tailed(time: Distribution) -> bool:
    """Tell whether a time has a longer tail than an exponential one, of which runs see enough."""
    varying = time.mean - time.shift
    return time.variance > 1.01 * varying * varying


class Holdups:
    """A model's holdups at one load."""

    def __init__(self, holdups: Iterable[Holdup], load: float, throughput: float) -> None:
        self._load, self._throughput = load, throughput
        self._holdups = [one for one in holdups if one.per_job and one.load and one.time.mean]

    def unseen(self, jobs: float, confidence: float) -> float:
        """Return what the longest holdups, which so many jobs could well miss, add to the mean.

        At a confidence of 95%, those are the times that are expected once in all the runs.
        """
        expected, parts = missed_events(confidence) / 3, []
        for holdup in self._holdups:
            times, chances = _longest_first(holdup.time)
            counts = np.minimum(np.cumsum(chances) * (holdup.per_job * jobs), expected)
            waits = self._waits(holdup, times)
            parts.append(float((np.diff(counts, prepend=0) * waits).sum()) / jobs)
        return math.sqrt(math.fsum(part * part for part in parts))

    def backlog(self, work: float) -> float:
        """Return the jobs that come while the usual long holdup's backlog lasts.

        A warm-up needs as many, and pilots are too short to meet one. Holdups that add next to
        nothing to a job's own `work` are left out.
        """
        longest = 0.0
        for holdup in self._holdups:
            times, chances = _longest_first(holdup.time)
            waits = chances * self._waits(holdup, times)
            if holdup.per_job * waits.sum() > _NEGLIGIBLE * work:
                usual = float((waits * times).sum() / waits.sum())
                longest = max(longest, usual * self._stretch(holdup))
        return longest * self._throughput

    def _inflow(self, holdup: Holdup) -> float:
        """Return the share of the arriving jobs that the other machines cannot take."""
        return max(0.0, 1 - (holdup.machines - 1) / (holdup.machines * holdup.load))

    def _stretch(self, holdup: Holdup) -> float:
        """Return how long a backlog lasts, over the time for which it grew."""
        return 1 + self._inflow(holdup) * self._load / (1 - self._load)

    def _waits(self, holdup: Holdup, times: Reals) -> Reals:
        """Return the total delay of all jobs from a holdup of each length, as if they flowed."""
        growth = self._throughput * self._inflow(holdup)
        return times + times * times * (growth * self._stretch(holdup) / 2)


@functools.lru_cache(maxsize=256)
def _longest_first(time: Distribution) -> tuple[Reals, Reals]:
    """Return some times that stand for a distribution, in falling order, and their chances."""
    if time.sample or not time.random:
        standard = np.array(time.sample.values[::-1] if time.sample else [0.0])
        chances = np.full(len(standard), 1 / len(standard))
    else:
        bits, rows = inverse(time.family, time.shape)
        lower, upper = rows[:-2, 0].astype(np.float64).reshape(-1, 2).T
        widths = np.ldexp(1.0, (np.arange(len(lower)) >> bits) - OCTAVES - 1 - bits)
        standard, chances = np.hstack([upper, lower[::-1]]), np.hstack([widths, widths[::-1]])
    return time.shift + time.scale * standard, chances
