"""How many jobs each load gets, round by round.

The decisions use the values alone, so a curve takes the same runs on any pool.
"""

import math

import numpy as np

from parsim.errors import InputError
from parsim.stats.curves import allocation
from parsim.stats.curves.forecast import has_flattened
from parsim.stats.samples import Mask, Reals
from parsim.studies.curve.fitted import Fitted
from parsim.studies.curve.loader import Subject
from parsim.studies.curve.point import MOST_SECTIONS, Point
from parsim.studies.curve.sizes import Order, order_for
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.rounding import rounded

_FEWEST_SECTIONS, _USUAL_SECTIONS = 4, 8
_MOST_RUNS = 20_000_000
_ROUNDS_AFFORDED = 16
"""A round of the shortest runs is cheap if it takes under one part in this many."""
_FIRST_SHARE, _GROWTH = 1 / 8, 3
"""A budget is spent in up to three rounds, as each pays for its warm-ups anew."""
_FLOORS_SHARE = 0.75
"""Of a tight budget, no more goes on the warm-ups that the loads ask for and the runs to match."""
_MOST_GROWTH, _LOPSIDED_GROWTH, _MARGIN = 8, 2, 1.1
"""In a round for a precision, a load's jobs grow by a little more than it seems to need."""


class Effort:
    """Orders each round of one scenario's runs, until it has its precision or spends its budget."""

    def __init__(self, study: CurveSpec, subject: Subject, points: list[Point], where: str) -> None:
        self._study, self._points, self._most_jobs = study, points, subject.most_jobs
        self._group = study.runs_per_observation
        self.capped = bool(study.budget and self.most < study.budget and not study.precision)
        """Whether the budget would take too many runs."""
        least = self._group * np.array([point.sizes.least for point in points])
        self._adaptive = study.strategy == "adaptive"
        shares = least if self._adaptive else self._weights
        affordable = float((self.most * shares / shares.sum() / least).min())
        affordable *= _FLOORS_SHARE if study.budget else 1 / _ROUNDS_AFFORDED
        # More sections steady the band, and each takes its own warm-ups. Runs of a fixed length
        # have as many of those however they are divided.
        self.sections = int(np.clip(affordable, _FEWEST_SECTIONS, _USUAL_SECTIONS))
        power = 1 if points[0].sizes.fixed else 2
        while self.sections < MOST_SECTIONS and affordable >= 4 * self.sections**power:
            self.sections *= 2
        self._guessed = points[0].sizes.guessed
        if study.budget and (needed := self._least[self._firm].sum()) > study.budget:
            raise InputError(
                f"{where}: study.budget: {study.budget:,} jobs are too few for "
                f"{self.sections * self._group} runs at each load, which take about "
                f"{rounded(needed, 3):,.0f}. Raise it, or use fewer loads or shorter runs."
            )
        for point in points:
            point.open(study, self.sections)

    @property
    def most(self) -> float:
        """The jobs that it may take."""
        longest = min(point.sizes.longest for point in self._points)
        return min(self._study.budget or self._most_jobs(), _MOST_RUNS * longest)

    @property
    def left(self) -> float:
        """The jobs that it may still take."""
        return self.most - sum(point.charged for point in self._points)

    @property
    def _weights(self) -> Reals:
        equal = self._study.strategy == "equal"
        return np.array([1.0 if equal else 1 / (1 - point.load) for point in self._points])

    @property
    def _firm(self) -> Mask:
        return np.array([point.sizes.firm for point in self._points])

    @property
    def _least(self) -> Reals:
        """The jobs of the smallest order for each point."""
        return np.array([self.sections * self._group * p.sizes.least for p in self._points], float)

    def first(self) -> dict[Point, Order]:
        """Give every load some runs, in the strategy's proportions."""
        study, least = self._study, self._least
        if study.precision:
            ample = self.sections * self._group * sum(p.sizes.ample for p in self._points)
            total = min(ample, self.most) if study.budget else ample
        else:
            total = max(_FIRST_SHARE * self.most, least.sum())
            stepwise = self._guessed or (self._adaptive and 2 * total <= self.most)
            total = total if stepwise else self.most
        floors = least * np.where(
            self._firm, 1.0, min(1.0, _FLOORS_SHARE * self.most / least.sum())
        )
        if not self._adaptive and not study.precision:
            floors *= self._firm
        if study.precision:
            calls = np.array([*map(self._fewest_calls, self._points)])
            floors = np.maximum(floors, calls * min(1.0, self.most / max(1, calls.sum())))
        return self._orders(allocation.filled(self._weights, floors, total))

    def joining(self, point: Point, jobs: float) -> Order | None:
        """Return the first runs of a point that is to be added, or None if the budget is spent."""
        jobs = max(jobs, self.sections * self._group * point.sizes.ample, self._fewest_calls(point))
        if jobs > self.left:
            return None
        point.open(self._study, self.sections)
        return order_for(point.sizes, jobs / self.sections, self._group)

    def _fewest_calls(self, point: Point) -> float:
        """Return the jobs of a point's fewest runs, in whole groups for each section."""
        turn = self.sections * self._group
        return turn * math.ceil(point.sizes.fewest_runs / turn) * point.sizes.least

    def next(self, fitted: Fitted, needed: Reals) -> dict[Point, Order]:
        """Return the next round's runs, given the jobs that each point needs to be trusted.

        There are none once these points are done.
        """
        have, left = np.array([max(1.0, point.measured) for point in self._points]), self.left
        if self._study.stopping == "forecast":
            return self._until_flat(left)
        if self._study.precision:
            more = self._for_precision(fitted, have, needed)
            weights, extra = np.where(more, have + more, 0.0), min(float(more.sum()), left)
        elif self._adaptive or self._guessed:
            weights = self._for_budget(fitted, have, needed) if self._adaptive else self._weights
            spent = self.most - left
            roomy = 2 * max(_GROWTH * spent, _ROUNDS_AFFORDED * self._least.sum()) < self.most
            extra = min(left, (_GROWTH - 1) * spent) if roomy or self._guessed else left
        else:
            return {}
        return self._orders(allocation.additions(weights, have, self._least, extra))

    def unflattened(self) -> list[Point]:
        """Return the points at which the forecasting rule would not stop yet."""
        assert self._study.precision
        means = ((point, point.cumulative_means(self._group)) for point in self._points)
        return [p for p, own in means if len(own) and not has_flattened(own, self._study.precision)]

    def _for_budget(self, fitted: Fitted, have: Reals, needed: Reals) -> Reals:
        """Return the proportions that give the squared widths their least sum.

        A point may be narrow by luck, so it keeps half of its first share, or all if it is not
        yet trusted.
        """
        best = np.sqrt((fitted.widths * fitted.widths).sum(axis=0) * have)
        first = self._weights * (best.sum() / self._weights.sum())
        return np.asarray(np.maximum(best, np.where(needed > have, first, first / 2)))

    def _for_precision(self, fitted: Fitted, have: Reals, needed: Reals) -> Reals:
        """Return how many more jobs each point is to have in the next round."""
        excess = np.maximum(fitted.excess(), needed / have)
        most = np.where(fitted.lopsided & (needed <= have), _LOPSIDED_GROWTH, _MOST_GROWTH)
        wanted = have * np.where(excess > 1, np.minimum(_MARGIN * excess, most), 0.0)
        if not self._adaptive:
            wanted = self._weights * (wanted / self._weights).max()
        return np.where(wanted > have, wanted - have + self._least, 0.0)

    def _until_flat(self, left: float) -> dict[Point, Order]:
        """The rule needs runs of one length. Each round adds a quarter more."""
        orders = {}
        for point in self.unflattened():
            groups = max(1, point.runs // self._group // 4)
            order = point.orders[0]._replace(runs=self._group * groups)
            if self.sections * order.jobs <= left:
                orders[point], left = order, left - self.sections * order.jobs
        return orders

    def _orders(self, jobs: Reals) -> dict[Point, Order]:
        pairs = zip(self._points, (jobs / self.sections).tolist(), strict=True)
        return {point: order_for(point.sizes, own, self._group) for point, own in pairs if own}
