"""One load of one scenario, and what its runs have shown.

Its runs fall into independent sections. Every load of a scenario has as many, and common numbers
link two loads only within the same section. So their errors can be combined section by section.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from parsim.stats.quantiles import Pooled, pooled_quantile
from parsim.stats.samples import Reals, ratios
from parsim.studies.curve.sizes import Order, Sizes
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.replicate.store import Merger

MOST_SECTIONS = 32
PILOT = 0
_SECTION_RUNS = 10**8
"""Each section has this many numbers for its replications. The first so many are for pilots."""
_LOAD_CALLS = 24 * 10**6
"""A python model has this many for a whole load, so that each is a seed of 32 bits."""


class Observed(NamedTuple):
    """What some runs have shown."""

    totals: Reals
    """Each run's. The mean is the sum of these over that of the `counts`."""
    counts: Reals
    jobs: int
    """How many they measured."""
    sketches: Sequence[Any]
    """One for each section that the runs are in, from the first run's on. Or none."""
    unit: float = 1.0
    """The time that is 1 in the sketches."""


class Point:
    """The runs at one load of one scenario."""

    def __init__(self, scenario: int, load: float, throughput: float, sizes: Sizes) -> None:
        self.scenario, self.load, self.throughput, self.sizes = scenario, load, throughput, sizes
        self.orders: list[Order] = []
        self.measured = self.sections = 0
        self.valued = 0
        """How many of its runs have a mean."""
        self._stride = self._first = 0
        self._runs: list[Reals] = []
        """For each batch of runs, a row each of their places from the first, totals and counts."""
        self._sketches: dict[int, list[Any]] = {}
        self._unit = 1.0
        self.lowest, self.highest = math.inf, -math.inf
        """Of the means of its runs."""

    def open(self, study: CurveSpec, sections: int) -> None:
        """Give the point its sections, which take turns at so many numbers of replications.

        Lanes need numbers in a row, so there a turn is one run or pair. Otherwise it never ends.
        """
        self.sections = sections
        own = 0 if study.common else study.possible_loads.index(self.load)
        if study.load_parameter:
            self._stride, self._first = _LOAD_CALLS // (2 * sections) * 2, _LOAD_CALLS * (1 + own)
        else:
            self._stride = study.runs_per_observation if self.sizes.lanes else _SECTION_RUNS
            self._first = _SECTION_RUNS * (1 + MOST_SECTIONS * own)

    @property
    def runs(self) -> int:
        """How many it has in each section."""
        return sum(order.runs for order in self.orders)

    @property
    def spent(self) -> float:
        """The jobs that it has taken, with the warm-ups."""
        return self.measured + self.sections * sum(o.runs * o.warmup for o in self.orders)

    @property
    def charged(self) -> float:
        """What it has `spent`, or what was ordered if runs fell short, so that any budget ends."""
        ordered = 0 if self.sizes.guessed else sum(order.jobs for order in self.orders)
        return max(self.spent, self.sections * ordered)

    def warmup_as_given(self, study: CurveSpec, order: Order) -> tuple[float, float]:
        """Return an order's least warm-up, and its stagger, in the study's own unit."""
        stagger = min(self.sizes.stagger, 2 * order.warmup)
        if not study.horizon:
            return max(0, round(order.warmup - stagger / 2)), int(stagger)
        least = (order.warmup - stagger / 2) / self.throughput
        return least if study.warmup is None else study.warmup, stagger / self.throughput

    def place(self, order: Order) -> list[range]:
        """Record an order, and return the numbers of its replications."""
        done, first = self.runs, self._first
        self.orders.append(order)
        if self.sizes.lanes:
            return [range(first + done * self.sections, first + self.runs * self.sections)]
        starts = range(first, first + self.sections * self._stride, self._stride)
        return [range(start + done, start + self.runs) for start in starts]

    def section(self, replications: range) -> int:
        """Return the section of the first of some replications."""
        return (replications.start - self._first) // self._stride % self.sections

    def add(self, replications: range, observed: Observed) -> None:
        """Take in some runs."""
        places = np.arange(replications.start, replications.stop) - self._first
        self._runs.append(np.array([places, observed.totals, observed.counts]))
        for turn, sketch in enumerate(observed.sketches, self.section(replications)):
            self._sketches.setdefault(turn % self.sections, []).append(sketch)
        means = observed.totals[observed.counts > 0] / observed.counts[observed.counts > 0]
        self.valued += len(means)
        self.lowest = float(means.min(initial=self.lowest))
        self.highest = float(means.max(initial=self.highest))
        self.measured, self._unit = self.measured + observed.jobs, observed.unit
        if self.sizes.guessed:
            mean = self.measured / (self.runs * self.sections)
            self.sizes = self.sizes._replace(fewest=mean, longest=mean)

    def estimates(self, study: CurveSpec, merged: Merger) -> list[Pooled]:
        """Return the mean and then each quantile, with an error for each section."""
        places, *columns = np.hstack(self._runs)
        sections = places.astype(np.int64) // self._stride % self.sections
        mean = ratios(*(np.bincount(sections, column)[None].astype(float) for column in columns))
        found = [Pooled(float(mean.values[0]), mean.errors[0], 0.0, 0.0)]
        if study.quantiles:
            own = [merged(self._sketches.get(section, [])) for section in range(self.sections)]
            self._sketches = {section: [sketch] for section, sketch in enumerate(own)}
            whole, unit = merged(own), self._unit
            for level in study.quantiles:
                one = pooled_quantile(whole, own, level, study.confidence)
                value, errors, slack = one.value * unit, one.errors * unit, one.slack * unit
                found.append(one._replace(value=value, errors=errors, slack=slack, grain=0.0))
        return found

    def cumulative_means(self, group: int) -> Reals:
        """Return the mean so far after each group of runs, in the order that they were placed."""
        _, totals, counts = np.hstack(self._runs).cumsum(axis=1)[:, group - 1 :: group]
        return np.asarray(totals[counts > 0] / counts[counts > 0])
