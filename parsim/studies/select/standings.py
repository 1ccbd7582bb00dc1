"""Each scenario's pooled value so far, and the `selection` table."""

from typing import Any

import numpy as np

from parsim.results.schemas import nullable
from parsim.stats.samples import Reals, quotient
from parsim.stats.selection.steps import Choice, DesignNumbers, Want
from parsim.studies.select.pooling import Measure, PooledSample
from parsim.studies.select.spec import SelectSpec


class Standings:
    """All that a procedure has seen. Signs are turned so that more is better."""

    def __init__(self, count: int, measure: Measure) -> None:
        self.counts = np.zeros(count, np.int64)
        """Each scenario's replications."""
        self.weights = np.zeros(count)
        """What those have counted. A scenario has no value while this is 0."""
        self._measure, self._values = measure, np.zeros(count)
        self._sketches: dict[int, Any] = {}
        self._lasted = np.zeros(count, np.int64)
        self._seen: list[tuple[DesignNumbers, range, Reals, Reals]] = []

    def add(self, want: Want, pooled: PooledSample, batch: int) -> Reals:
        """Take in the answer to a want, and return the means that a procedure should add up.

        Those bring the mean of all that it was told of a scenario to that scenario's pooled value,
        however small the steps. One that has had no value yet is level with the best, so that it
        is not dropped for that.
        """
        designs, more = want.designs, batch * len(want.observations)
        before, had = self._values[designs], self.weights[designs]
        weights = had + pooled.weights
        values = np.where(had > 0, before, pooled.values)
        values += (pooled.values - values) * np.nan_to_num(quotient(pooled.weights, weights))
        for row, (design, whole) in enumerate(zip(designs.tolist(), pooled.wholes, strict=False)):
            if whole:
                values[row] = pooled.ticks[row] * self._quantile(design, whole)
        if (known := weights > 0).any():
            values[~known] = values[known].max()

        means: Reals = values + (values - before) * (self.counts[designs] / more)
        self._values[designs], self.weights[designs] = values, weights
        self.counts[designs] += more
        self._lasted[designs] = want.observations.stop
        if self._measure.level:  # No weights would make a mean of quantiles the pooled one.
            self._seen.append((designs, want.observations, means, np.full(len(means), more)))
        else:
            self._seen.append((designs, want.observations, pooled.values, pooled.weights))
        return means

    def columns(self, study: SelectSpec, choice: Choice) -> dict[str, Any]:
        """Return the table's columns, but for the names."""
        values, eliminates = np.where(self.weights, self._values, np.nan), study.method.eliminates
        behind = self._paired(choice.winner) if eliminates else values[choice.winner] - values
        behind[np.isnan(values)] = np.nan
        selected, rank = np.zeros(len(values), np.bool_), np.empty(len(values), np.int64)
        selected[choice.winner if choice.subset is None else choice.subset] = True
        # The winner is first. Then come any others of a subset, and those that lasted longest.
        loser = np.arange(len(values)) != choice.winner
        lasted = self._lasted if eliminates else np.zeros_like(self._lasted)
        rank[np.lexsort((behind, -lasted, ~selected, loser))] = np.arange(1, len(values) + 1)
        return {
            "selected": selected,
            "estimate": nullable(self._measure.sign * values + 0.0),
            "n": self.counts,
            "behind": nullable(behind),
            "rank": rank,
        }

    def _quantile(self, design: int, sketch: Any) -> float:
        """Add to a scenario's sketch, and return the quantile of all its observations."""
        if design in self._sketches:
            sketch = self._measure.merged([self._sketches[design], sketch])
        self._sketches[design] = sketch
        return self._measure.sign * float(sketch.quantile(self._measure.level)[0])

    def _paired(self, winner: int) -> Reals:
        """Return how far each is behind the winner, over the replications that both have had."""
        won = {}
        for designs, observations, values, weights in self._seen:
            if (at := np.searchsorted(designs, winner)) < len(designs) and designs[at] == winner:
                won[observations] = values[at] * weights[at], weights[at]
        own_sums, own_weights, its_sums, its_weights = np.zeros((4, len(self._values)))
        for designs, observations, values, weights in self._seen:
            if observations in won:
                own_sums[designs] += values * weights
                own_weights[designs] += weights
                its_sums[designs] += won[observations][0]
                its_weights[designs] += won[observations][1]
        return quotient(its_sums, its_weights) - quotient(own_sums, own_weights)
