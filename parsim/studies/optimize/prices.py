"""The search along a line's prices, which moves places to the gaps where they are worth most.

The buffers are held as real numbers. Each step rounds them, prices every gap on fresh draws, and
moves by `steps.step`. The mean of the later steps has far less noise than any one of them.
"""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parsim.core.work import Procedure
from parsim.space.variables import Point
from parsim.stats.samples import Reals
from parsim.studies.optimize.capability import PricesPlaces
from parsim.studies.optimize.question import Ended, Question, Values, margin
from parsim.studies.optimize.steps import Limit, Slope, step
from parsim.studies.optimize.trials import Trials

_OWN_PLACES = 2
"""A gap's size, for the length of its step, counts the machines at its two ends."""
_WIDE_DIFFERENCE = 4
"""A difference is taken over this part of a buffer, and at least one step."""
_GOLDEN = 0.6180339887498949
_MEMORY, _CORRECTION = 0.5, 0.5
"""The weight of earlier steps in a price's size, and the part of a shortfall that is made up."""
_PATH_COST = 3
"""A replication with its critical path takes about as long as so many in vector lanes."""
_RUNGS = sorted((-16, -10, *range(-6, 11), 13, 17, 25, 40, 100), key=abs)
"""How many places the designs of a ladder have, beyond the one that the search ended at."""


class Phase(NamedTuple):
    """How a search moves."""

    title: str
    steps: int
    """On the critical path. By differences it takes a third as many."""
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
        self._trials, self._question, space = trials, question, trials.space
        self._at = [i for i, one in enumerate(space.variables) if one.gap is not None]
        own = [space.variables[i] for i in self._at]
        self._gaps = np.array([one.gap for one in own])
        columns = np.array([(one.low, one.high, one.step, one.price) for one in own], np.float64)
        self._low, self._high, self._step, self._price = columns.T
        self._total = None if own[0].group is None else space.totals[own[0].group]

    def follow(self, start: Point, phase: Phase, share: float, grain: Values) -> Procedure[Ended]:
        """Search from a point, on a share of the budget."""
        trials, buffers = self._trials, self._buffers(start)
        first = trials.model_at([self._whole(start, buffers, 0)])
        on_path = isinstance(first, PricesPlaces) and self._question.simulated == ["throughput"]
        steps, replications = self._effort(phase, share, grain, on_path)
        sizes: dict[str, Reals] = {}
        later: list[tuple[Reals, Values]] = []
        for number in range(steps):
            point = self._whole(start, buffers, number)
            draws = phase.title, number
            title = f"{phase.title}, step {number + 1} of {steps}"
            price = self._on_path if on_path else self._by_differences
            values, prices = yield from price(point, replications, draws, title)
            values |= dict.fromkeys(self._question.exact, trials.space.cost_at(point))
            prices |= dict.fromkeys(self._question.exact, self._price)
            for name, own in prices.items():
                values[name] += float((own * (buffers - self._buffers(point))).sum())
                before = sizes.get(name, np.abs(own))
                sizes[name] = _MEMORY * before + (1 - _MEMORY) * np.abs(own)
            if 2 * number >= steps - 1:
                later.append((buffers, values))
            share_moved = phase.first + (phase.last - phase.first) * number / (steps - 1)
            slopes = {name: Slope(own, sizes[name]) for name, own in prices.items()}
            buffers = buffers + self._move(buffers, values, slopes, share_moved)
        mean = np.array([own for own, _ in later]).sum(axis=0) / len(later)
        estimates = {m: math.fsum(own[m] for _, own in later) / len(later) for m in sizes}
        above = mean - self._low
        grain = {
            name: float((own * self._step * above).sum() / (above.sum() or 1))
            for name, own in sizes.items()
        }
        return Ended(self._with(start, mean.tolist()), estimates, grain)

    def _effort(self, phase: Phase, share: float, grain: Values, on_path: bool) -> tuple[int, int]:
        """Return the steps, and each design's replications in one."""
        trials = self._trials
        steps, each = (phase.steps, 1) if on_path else (phase.steps // 3, len(self._at) + 1)
        allowed = trials.allowed(share, trials.short_runs) // each
        if on_path and not trials.study.budget:
            allowed //= _PATH_COST
        wanted = max(phase.effort * trials.needed(trials.short_runs, grain), allowed / 24)
        steps = max(2, min(steps, allowed // 2))
        return steps, max(2, int(min(allowed, wanted) / steps))

    def _move(
        self, buffers: Reals, values: Values, slopes: dict[str, Slope], share: float
    ) -> Reals:
        def toward(metric: str, sign: int) -> Slope:
            return Slope(sign * slopes[metric].prices, slopes[metric].sizes)

        limits = []
        for one in self._question.constraints:
            exact, short = one.metric in self._question.exact, -margin(one, values)
            limits.append(
                Limit(toward(one.metric, one.sign), short if exact else _CORRECTION * short, exact)
            )
        if self._total is not None:
            ones = np.ones(len(buffers))
            limits.append(Limit(Slope(ones, ones), self._total - buffers.sum(), True, equal=True))
        reach = share * (buffers + _OWN_PLACES * self._step)
        bounds = self._low - buffers, self._high - buffers
        return step(toward(*self._question.objective), limits, reach, *bounds)

    # Prices.

    def _on_path(
        self, point: Point, replications: int, draws: object, title: str
    ) -> Procedure[tuple[dict[str, float], dict[str, Reals]]]:
        trials, line = self._trials, self._trials.model_at([point])
        assert isinstance(line, PricesPlaces)
        runs = dataclasses.replace(trials.short_runs, replications=replications)
        throughput, gains = yield from line.place_prices(trials.seed(draws), runs, title)
        trials.spent += replications
        trials.tried.add(point)
        return {"throughput": throughput}, {"throughput": np.array(gains)[self._gaps]}

    def _by_differences(
        self, point: Point, replications: int, draws: object, title: str
    ) -> Procedure[tuple[dict[str, float], dict[str, Reals]]]:
        """Each buffer is made larger, or smaller if it is at its most."""
        buffers = self._buffers(point)
        wide = np.maximum(1, buffers // self._step // _WIDE_DIFFERENCE) * self._step
        others = np.where(buffers < self._high, buffers + wide, buffers - wide)
        others = np.clip(others, self._low, self._high)
        changed = [
            self._with(point, [*map(int, np.where(np.arange(len(wide)) == j, others, buffers))])
            for j in range(len(wide))
        ]
        seen = yield from self._trials.look([point, *changed], replications, draws, title)
        spans = np.where(others == buffers, 1.0, others - buffers)
        prices = {
            name: np.nan_to_num(np.array([seen[p][name] - own for p in changed]) / spans)
            for name, own in seen[point].items()
        }
        return dict(seen[point]), prices

    # From real buffers to whole ones.

    def _buffers(self, point: Point) -> Reals:
        return np.array([point[i] for i in self._at], np.float64)

    def _with(self, point: Point, buffers: Sequence[float]) -> Point:
        own = dict(zip(self._at, buffers, strict=True))
        return tuple(own.get(i, value) for i, value in enumerate(point))

    def _whole(self, point: Point, buffers: Reals, number: int) -> Point:
        """Round the running total, so that each buffer is right on average over the steps."""
        totals = np.floor(np.cumsum((buffers - self._low) / self._step) + number * _GOLDEN % 1)
        whole = np.minimum(self._high, self._low + np.diff(totals, prepend=0) * self._step)
        return self._with(point, [*map(int, whole)])

    def whole(self, centre: Point) -> Point:
        """Return a whole design near a centre."""
        return self._whole(centre, self._buffers(centre), 1)

    def ladder(self, centre: Point) -> list[Point]:
        """Return whole designs in the proportions of a centre, with more places and with fewer.

        The nearest is first. Those that break a total, or a limit on the cost, are left out.
        """
        rungs, space = [*self._rungs(self._buffers(centre))], self._trials.space
        places = sum(self._buffers(centre)) if self._total is None else self._total
        middle = min(range(len(rungs)), key=lambda k: abs(sum(rungs[k]) - places))
        if self._total is not None:
            return [self._with(centre, rungs[middle])]
        near = dict.fromkeys(min(max(0, middle + k), len(rungs) - 1) for k in _RUNGS)
        points = [self._with(centre, rungs[k]) for k in near]
        points = [p for p in points if not self._question.overspent(space.cost_at(p))]
        return points if self._question.uncertain else points[:3]

    def _rungs(self, centre: Reals) -> Iterator[list[int]]:
        """Yield designs that each have one step more, given to the gap that is furthest behind."""
        ideal = (centre - self._low) / self._step
        sizes, taken = centre / self._step + _OWN_PLACES, np.maximum(0, np.floor(ideal))
        room = np.round((self._high - self._low) / self._step)
        for _ in range(-min(_RUNGS)):
            ahead = np.where(taken > 0, (taken - 0.5 - ideal) / sizes, -np.inf)
            taken[ahead.argmax()] -= taken.any()
        for _ in range(len(centre) + max(_RUNGS) - min(_RUNGS)):
            yield [*map(int, self._low + taken * self._step)]
            if (taken >= room).all():
                return
            taken[np.where(taken < room, (taken + 0.5 - ideal) / sizes, np.inf).argmin()] += 1
