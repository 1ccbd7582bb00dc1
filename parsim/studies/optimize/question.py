"""What a search is after, and how it orders the designs that it has seen."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from parsim.space.variables import Point
from parsim.studies.optimize.constraints import Constraint

Values = Mapping[str, float]
"""A design's estimate of each metric that the question names. NaN is unknown."""
Seen = dict[Point, Values]


class Objective(NamedTuple):
    """A metric, and 1 if more of it is better, or else -1."""

    metric: str
    sign: int

    def score(self, values: Values) -> float:
        """Return a design's value, turned so that more is better. The unknown is worst."""
        value = values[self.metric]
        return -math.inf if math.isnan(value) else self.sign * value


def margin(constraint: Constraint, values: Values) -> float:
    """Return by how much a design meets a constraint, which is negative if it does not."""
    value = values[constraint.metric]
    return -math.inf if math.isnan(value) else constraint.slack(value)


class Question(NamedTuple):
    """One or two objectives, under some constraints."""

    objectives: Sequence[Objective]
    constraints: Sequence[Constraint]
    exact: frozenset[str]
    """The metrics that need no simulation: `cost`, if it comes from the job's prices."""

    @property
    def objective(self) -> Objective:
        """The first objective."""
        return self.objectives[0]

    @property
    def metrics(self) -> list[str]:
        """All the metrics that it names."""
        names = [one.metric for one in self.objectives] + [one.metric for one in self.constraints]
        return [*dict.fromkeys(names)]

    @property
    def simulated(self) -> list[str]:
        """Those that only replications can give."""
        return [metric for metric in self.metrics if metric not in self.exact]

    @property
    def uncertain(self) -> list[Constraint]:
        """The constraints on those."""
        return [one for one in self.constraints if one.metric not in self.exact]

    def overspent(self, cost: float) -> float:
        """Return by how much a cost breaks the constraints on it, or 0."""
        exact = (one for one in self.constraints if one.metric in self.exact)
        return max([0.0, *(-margin(one, {one.metric: cost}) for one in exact)])

    def slack(self, values: Values) -> float:
        """Return a design's least margin on an `uncertain` constraint, as a share of its limit."""
        shares = (margin(one, values) / (abs(one.limit) or 1) for one in self.uncertain)
        return min(shares, default=0.0)

    def ranked(self, seen: Seen) -> list[Point]:
        """Order designs from the best. Those that seem to break a constraint follow, by how far."""

        def place(point: Point) -> tuple[float, float, float]:
            slack = self.slack(seen[point])
            return max(0, -slack), -self.objective.score(seen[point]), -slack

        return sorted(seen, key=place)

    def trade_off(self, seen: Seen) -> list[Point]:
        """Return the designs that no other beats in both score and slack, from the boldest."""
        pairs = {p: (self.objective.score(own), self.slack(own)) for p, own in seen.items()}
        return undominated(pairs)


class Ended(NamedTuple):
    """Where a search ended. The `centre` is a mean of designs, so it need not be whole."""

    centre: Point
    values: Values
    grain: Values
    """For each metric, about what one step of a buffer changes it by."""


def undominated(scores: Mapping[Point, tuple[float, float]]) -> list[Point]:
    """Return the designs that no other matches in both scores, in falling order of the first."""
    kept, best = [], -math.inf
    for point in sorted(scores, key=scores.__getitem__, reverse=True):
        if scores[point][1] > best:
            kept.append(point)
            best = scores[point][1]
    return kept


def spread_over(points: Sequence[Point], most: int) -> list[Point]:
    """Return at most so many of some designs, evenly spaced from the first to the last."""
    count = min(most, len(points))
    return [points[i * (len(points) - 1) // max(1, count - 1)] for i in range(count)]


def in_turns(*lists: Iterable[Point]) -> list[Point]:
    """Return the first design of each list, then the second of each, and so on."""
    return [point for some in itertools.zip_longest(*lists) for point in some if point]
