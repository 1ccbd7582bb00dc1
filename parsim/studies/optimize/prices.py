"""The search along a line's prices, which moves places to the gaps where they are worth most.

The buffers are held as real numbers. Each step prices every gap on fresh draws, and moves by
`steps.step`. The mean of the later steps has far less noise than any one of them.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from parsim.core.work import Procedure
from parsim.space.variables import Point
from parsim.stats.samples import Reals
from parsim.studies.optimize import pricing
from parsim.studies.optimize.buffers import OWN_PLACES, Buffers
from parsim.studies.optimize.capability import PricesPlaces
from parsim.studies.optimize.pricing import Priced, Turn
from parsim.studies.optimize.question import Ended, Question, Values, margin
from parsim.studies.optimize.steps import Limit, Slope, step
from parsim.studies.optimize.trials import Trials

_MEMORY, _CORRECTION = 0.5, 0.5
"""The weight of earlier steps in a price's size, and the part of a shortfall that is made up."""
_PATH_COST = 3
"""A replication with its critical path takes about as long as so many in vector lanes."""
_FEWER_STEPS = 3
"""By differences, a search takes this many times fewer steps."""
_LEAST_PART = 24
"""It spends at least this part of its share, however little noise there is."""


class Phase(NamedTuple):
    """How a search moves."""

    title: str
    steps: int
    first: float
    last: float
    """The most that a buffer changes in the first step and in the last, as a share of its size."""
    effort: float
    """All its steps together are this many times the replications that are `needed`."""


ROUGH = Phase("Placing buffers roughly", 24, 0.7, 0.3, 0.1)
FINE = Phase("Following the prices", 48, 0.45, 0.15, 12.0)


class Follower:
    """Searches over the buffers of a space, with any other variables held."""

    def __init__(self, trials: Trials, question: Question) -> None:
        self._trials, self._question, self.buffers = trials, question, Buffers(trials.space)

    def follow(self, start: Point, phase: Phase, share: float, grain: Values) -> Procedure[Ended]:
        """Search from a point, on a share of the budget."""
        trials, buffers, places = self._trials, self.buffers, self.buffers.of(start)
        first = trials.model_at([buffers.whole(start)])
        on_path = isinstance(first, PricesPlaces) and self._question.simulated == ["throughput"]
        steps, replications = self._effort(phase, share, grain, on_path)
        sizes: dict[str, Reals] = {}
        later: list[tuple[Reals, Values]] = []
        for number in range(steps):
            centre, turn = (
                buffers.put(start, places.tolist()),
                Turn(phase.title, number, replications),
            )
            price = pricing.on_path if on_path else pricing.by_differences
            stage = f"{phase.title}, step {number + 1} of {steps}"
            found = yield from price(trials, buffers, centre, turn, stage)
            found |= dict.fromkeys(self._question.exact, self._cost(centre))
            for name, (_, prices) in found.items():
                before = sizes.get(name, np.abs(prices))
                sizes[name] = _MEMORY * before + (1 - _MEMORY) * np.abs(prices)
            values = {name: own.value for name, own in found.items()}
            if 2 * number >= steps - 1:
                later.append((places, values))
            reach = phase.first + (phase.last - phase.first) * number / (steps - 1)
            slopes = {name: Slope(own.prices, sizes[name]) for name, own in found.items()}
            places = places + self._move(places, values, slopes, reach)
        mean = np.array([own for own, _ in later]).sum(axis=0) / len(later)
        estimates = {m: math.fsum(own[m] for _, own in later) / len(later) for m in sizes}
        weights = (mean - buffers.low) / ((mean - buffers.low).sum() or 1)
        grain = {name: float((own * buffers.step * weights).sum()) for name, own in sizes.items()}
        return Ended(buffers.put(start, mean.tolist()), estimates, grain)

    def ladder(self, centre: Point) -> list[Point]:
        """Return the designs that may be the best near a centre, with the likeliest first."""
        cost_at, question = self._trials.space.cost_at, self._question
        points = [p for p in self.buffers.ladder(centre) if not question.overspent(cost_at(p))]
        return points if question.uncertain else points[:3]

    def _cost(self, centre: Point) -> Priced:
        whole, buffers = self.buffers.whole(centre), self.buffers
        rounding = (buffers.price * (buffers.of(centre) - buffers.of(whole))).sum()
        return Priced(self._trials.space.cost_at(whole) + float(rounding), buffers.price)

    def _effort(self, phase: Phase, share: float, grain: Values, on_path: bool) -> tuple[int, int]:
        """Return the steps, and each design's replications in one."""
        trials, steps = self._trials, phase.steps
        allowed = trials.allowed(share, trials.short_runs)
        if not on_path:
            steps, allowed = (
                steps // _FEWER_STEPS,
                allowed // pricing.designs_for(len(self.buffers.gaps)),
            )
        elif not trials.study.budget:
            allowed //= _PATH_COST
        wanted = max(phase.effort * trials.needed(trials.short_runs, grain), allowed / _LEAST_PART)
        steps = max(2, min(steps, allowed // 2))
        return steps, max(2, int(min(allowed, wanted) / steps))

    def _move(
        self, places: Reals, values: Values, slopes: Mapping[str, Slope], share: float
    ) -> Reals:
        def toward(metric: str, sign: int) -> Slope:
            return Slope(sign * slopes[metric].prices, slopes[metric].sizes)

        buffers, limits = self.buffers, []
        for one in self._question.constraints:
            exact, short = one.metric in self._question.exact, -margin(one, values)
            limits.append(
                Limit(toward(one.metric, one.sign), short if exact else _CORRECTION * short, exact)
            )
        if buffers.total is not None:
            ones = np.ones(len(places))
            limits.append(Limit(Slope(ones, ones), buffers.total - places.sum(), True, equal=True))
        reach = share * (places + OWN_PLACES * buffers.step)
        bounds = buffers.low - places, buffers.high - places
        return step(toward(*self._question.objective), limits, reach, *bounds)
