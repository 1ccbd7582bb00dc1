"""One load of one scenario: how long its runs must be, and what they have shown.

Its runs fall into independent sections. Every load of a scenario has as many, and common numbers
link two loads only within the same section. So their errors can be combined section by section.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from parsim.stats.quantiles import Pooled, pooled_quantile
from parsim.stats.samples import Reals, ratios
from parsim.studies.curve_spec import CurveSpec
from parsim.studies.replicate.ledger import Merger

MOST_SECTIONS = 32
PILOT = 0
_SECTION_RUNS = 10**8
"""Each section has this many numbers for its replications. The first so many are for pilots."""
_WARMUPS_IN_LONGEST, _WARMUP_SHARE = 50, 0.1
_FEWEST_JOBS, _FEWEST_BEYOND = 32, 4
"""In a run: the jobs that are measured, and those beyond the outermost quantile."""


class Sizes(NamedTuple):
    """What one run needs, in jobs."""

    warmup: float
    enough: float
    """The warm-up without its margin, for when the budget is tight."""
    fewest: float
    """To be measured."""
    longest: float
    """With the warm-up. More effort than that goes into more runs."""
    fixed: bool = False
    """Whether every run measures the `fewest`."""
    firm: bool = False
    """Whether the warm-up cannot be cut to meet a budget."""
    lanes: int = 1
    """So many runs at once are quicker."""

    @property
    def least(self) -> float:
        """The jobs of the shortest run that is worth its warm-up."""
        return self.enough + self.fewest


def sizes_of(
    study: CurveSpec,
    throughput: float,
    warmup: float,
    margin: float,
    longest: float,
    lanes: int = 1,
) -> Sizes:
    """Return those of a line or a factory, whose pilots gave a warm-up with some margin."""
    if study.warmup is not None:
        warmup, margin = study.warmup * (throughput if study.horizon else 1), 1
    if length := study.jobs or (study.horizon or 0) * throughput:
        return Sizes(warmup, warmup, length, warmup + length, True, True, lanes)
    tail = min((min(level, 1 - level) for level in study.quantiles), default=1.0)
    longest = max(longest, _WARMUPS_IN_LONGEST * warmup)
    fewest = min(max(warmup / margin, _FEWEST_JOBS, _FEWEST_BEYOND / tail), longest / 2)
    return Sizes(warmup, warmup / margin, fewest, longest, False, study.warmup is not None, lanes)


class Order(NamedTuple):
    """More runs for every section of a point. An antithetic pair is two."""

    runs: int
    length: float
    warmup: float

    @property
    def jobs(self) -> float:
        """In each section."""
        return self.runs * (self.length + self.warmup)


def order_for(sizes: Sizes, jobs: float, group: int) -> Order:
    """Return the best use of up to so many jobs in a section, in whole groups of runs."""
    if sizes.fixed:
        groups = max(1, math.floor(jobs / (group * sizes.least) + 1e-9))
        return Order(group * groups, sizes.fewest, sizes.warmup)
    runs = group * math.ceil(jobs / (group * sizes.longest))
    if 2 * runs >= sizes.lanes:
        runs += -runs % sizes.lanes
    each = max(1, math.floor(jobs / runs))
    warmup = math.floor(min(max(sizes.enough, _WARMUP_SHARE * each), sizes.warmup))
    if not sizes.firm:
        warmup = min(warmup, each // 2)
    return Order(runs, max(1, each - warmup), warmup)


class Seen(NamedTuple):
    """What some runs of one section have shown."""

    totals: Reals
    """Each run's. The mean is the sum of these over that of the `counts`."""
    counts: Reals
    jobs: int
    """How many they measured."""
    sketch: Any
    unit: float = 1.0
    """That of the sketch."""


@dataclass(eq=False)
class Point:
    """It is numbered among all the loads of all the scenarios."""

    number: int
    load: float
    throughput: float
    sizes: Sizes
    orders: list[Order] = field(default_factory=list)
    measured: int = 0
    _totals: list[list[Reals]] = field(default_factory=list)
    """By section: a row of totals and a row of counts, for each batch of runs."""
    _sketches: list[list[Any]] = field(default_factory=list)
    _unit: float = 1.0

    def open(self, sections: int) -> None:
        """Give it its sections."""
        self._totals = [[] for _ in range(sections)]
        self._sketches = [[] for _ in range(sections)]

    @property
    def runs(self) -> int:
        """How many it has, in all its sections."""
        return len(self._totals) * sum(order.runs for order in self.orders)

    @property
    def spent(self) -> float:
        """The jobs that it has taken, with the warm-ups."""
        return self.measured + len(self._totals) * sum(o.runs * o.warmup for o in self.orders)

    def warmup_as_given(self, study: CurveSpec, order: Order) -> float:
        """Return an order's warm-up in the study's own unit."""
        if not study.horizon:
            return int(order.warmup)
        return order.warmup / self.throughput if study.warmup is None else study.warmup

    def place(self, order: Order, *, common: bool) -> Iterator[range]:
        """Record an order, and yield the numbers of its replications in each section."""
        done = sum(earlier.runs for earlier in self.orders)
        self.orders.append(order)
        for section in range(len(self._totals)):
            first = _SECTION_RUNS * (1 + section + MOST_SECTIONS * self.number * (not common))
            yield range(first + done, first + done + order.runs)

    def add(self, replications: range, seen: Seen) -> None:
        """Take in some runs. They must come in the order of their numbers."""
        section = (replications.start // _SECTION_RUNS - 1) % MOST_SECTIONS
        self._totals[section].append(np.array([seen.totals, seen.counts]))
        self._sketches[section] += [seen.sketch] * (seen.sketch is not None)
        self.measured, self._unit = self.measured + seen.jobs, seen.unit

    def estimates(self, study: CurveSpec, merged: Merger) -> list[Pooled]:
        """Return the mean and then each quantile, with an error for each section."""
        sums = np.array([np.hstack(own).sum(axis=1) for own in self._totals])
        mean = ratios(*sums.T[:, None])
        found = [Pooled(float(mean.values[0]), mean.errors[0], 0.0, 0.0, False)]
        if study.quantiles:
            sections = [merged(own) for own in self._sketches]
            self._sketches, whole, unit = [[s] for s in sections], merged(sections), self._unit
            for level in study.quantiles:
                value, errors, slack, _, thin = pooled_quantile(
                    whole, sections, level, study.confidence
                )
                found.append(Pooled(value * unit, errors * unit, slack * unit, 0.0, thin))
        return found

    def cumulative_means(self, group: int) -> Reals:
        """Return the mean so far after each group of runs, taking the sections in turn."""
        runs = np.array([np.hstack(own) for own in self._totals])
        groups = runs.reshape(len(runs), 2, -1, group).sum(axis=3)
        totals, counts = groups.transpose(1, 2, 0).reshape(2, -1).cumsum(axis=1)
        return np.asarray(totals[counts > 0] / counts[counts > 0])
