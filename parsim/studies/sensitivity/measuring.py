"""Estimates of some factors' effects, with more replications for those whose intervals are wide."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from parsim.core.work import Ask, Procedure
from parsim.stats.samples import Estimates, Reals, unseen_chance
from parsim.studies.replicate import precision
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.plan import Plan
from parsim.studies.sensitivity.capability import Factor, Pricer
from parsim.studies.sensitivity.keys import PRECISION
from parsim.studies.sensitivity.probes import Probe, designs_of, effects
from parsim.studies.sensitivity.runs import Runs

Row = dict[str, Any]

_SMALL = 0.1
"""No precision is relative to an effect of under so many per cent of the metric."""
_BIAS = 0.25
"""A step is halved while its bias is over this share of the reach of its interval."""
_LEAST_GROWTH, _WORTH_A_ROUND, _MOST_GROWTH, _MARGIN = 2.0, 1.25, 8.0, 1.15
_TASK_SECONDS, _FEWEST_TASKS = 0.1, 4


@dataclass
class Measuring:
    """The rows of the table so far, and the rules for adding to them."""

    runs: Runs
    metric: str
    level: float
    """The size of the metric, in the model as it is."""
    first: int
    """How many replications to start with."""
    precision: float | None
    """What to aim for, if more than sound intervals."""
    limited: bool
    """Whether to stop short of it, once a budget is spent."""
    rows: dict[tuple[str, str], Row] = field(default_factory=dict)
    """By factor and metric."""
    wide: dict[str, float] = field(default_factory=dict)
    """The factors that fell short of the precision, with the replications that each needs."""
    unsound: dict[str, float] = field(default_factory=dict)
    """The same for those whose differences were too skewed, or too seldom other than 0."""

    def by_differences(
        self, family: Sequence[Factor], seconds: float, budget: float
    ) -> Procedure[None]:
        """Measure a family, of whose designs a replication takes so many `seconds`."""
        probes, count, study = [*map(Probe.of, family)], self.first, self.runs.job.study
        before = self.runs.count
        while True:
            title = f"Measuring {len(probes):,} of the factors"
            metrics = yield from self.runs.metrics(designs_of(probes), count, title)
            found = {name: effects(study, probes, metric) for name, metric in metrics.items()}
            how = [{"step": probe.step, "method": probe.method} for probe in probes]
            factors = [probe.factor for probe in probes]
            self._record(factors, how, {name: own.metric for name, own in found.items()}, count)

            leading, bends, biases = found[self.metric]
            reach = leading.estimates.half_widths(study.confidence) - biases
            biased = biases > _BIAS * np.fmax(reach, self._targets(factors))
            slopes = leading.estimates.values
            better = [
                probe.refined(slopes[i], bends[i]) if biased[i] and bends[i] else probe
                for i, probe in enumerate(probes)
            ]
            if better != probes:
                probes = better
                continue

            growths = self._growths(factors, leading, count)
            probes = [probe for probe, growth in zip(probes, growths, strict=True) if growth > 1]
            left = budget - (self.runs.count - before) * seconds
            if not (count := self._next(count, growths, seconds * len(designs_of(probes)), left)):
                return

    def by_pricer(
        self, pricer: Pricer, factors: Sequence[Factor], plan: Plan, budget: float
    ) -> Procedure[int]:
        """Let the model price some factors itself. Return how many replications that took."""
        seconds, done, count = pricer.seconds(plan), 0, self.first
        values: list[Mapping[str, Any]] = []
        while count:
            size = math.ceil(min(_TASK_SECONDS / seconds, (count - done) / _FEWEST_TASKS))
            new = range(done, count)
            tasks = [pricer.task(plan, new[i : i + size]) for i in range(0, len(new), size)]
            outcomes = yield Ask(
                tasks, f"Pricing {len(factors):,} factors in {count:,} replications"
            )
            values += [outcome.value for outcome in outcomes]
            joined = {name: np.concatenate([own[name] for own in values]) for name in values[0]}
            found = pricer.estimates(joined)
            metrics = {name: self._priced(factors, own) for name, own in found.items()}
            self._record(factors, [{"method": pricer.method}] * len(factors), metrics, count)
            growths = self._growths(factors, metrics[self.metric], count)
            done, count = count, self._next(count, growths, seconds, budget - count * seconds)
        return done

    def _priced(self, factors: Sequence[Factor], found: Estimates) -> Metric:
        """Allow for what was too rare to be seen, in effects that are skewed or always 0.

        It is taken to be as large as any in the factor's family. A long line has many slight
        effects, which would otherwise each ask for replications without end.
        """
        study, sizes = self.runs.job.study, np.abs(found.errors).max(axis=1)
        needs = precision.needs(study, Metric(found.errors, found, ""))
        seldom = (np.max([*needs], axis=0) > 1) | (sizes == 0)
        families = np.array([factor.family for factor in factors])
        largest = np.array([sizes[families == family].max() for family in families])
        unseen = largest * unseen_chance(found.errors.shape[1], study.confidence)
        found = found._replace(slack=found.slack + np.where(seldom, unseen, 0.0))
        return Metric(found.errors, found, "", aside=seldom)

    def _record(
        self, factors: Sequence[Factor], how: Sequence[Row], found: Mapping[str, Metric], count: int
    ) -> None:
        for name, metric in found.items():
            ends = metric.bounds(self.runs.job.study.confidence)
            figures = np.stack([metric.estimates.values, *ends], axis=1) + 0.0  # It is never -0.
            for factor, own, numbers in zip(factors, how, figures.tolist(), strict=True):
                known = (None if math.isnan(number) else number for number in numbers)
                band = dict(zip(("estimate", "low", "high"), known, strict=True))
                self.rows[factor.name, name] = row_of(factor, name) | own | band | {"n": count}

    def _targets(self, factors: Sequence[Factor]) -> Reals:
        """Return how far each factor's interval is to reach, at most."""
        largest = {one.family: _SMALL * (1 if one.scaled else self.level / 100) for one in factors}
        for (_, metric), row in self.rows.items():
            if metric == self.metric and row["family"] in largest:
                largest[row["family"]] = max(largest[row["family"]], abs(row["estimate"] or 0))
        return np.array([(self.precision or PRECISION) * largest[one.family] for one in factors])

    def _growths(self, factors: Sequence[Factor], metric: Metric, count: int) -> Reals:
        """Return by what factor the replications of each must grow. Note those that fall short."""
        study = self.runs.job.study
        sound = np.nan_to_num(np.max([*precision.needs(study, metric)], axis=0))
        precise = np.zeros(len(factors))
        if self.precision:
            targets = self._targets(factors)
            excess = precision.longer_side(metric, study.confidence) / np.where(targets, targets, 1)
            precise = np.nan_to_num(np.where(targets, excess * excess, 0.0))
        for short, growths in (self.unsound, sound), (self.wide, precise):
            for factor, growth in zip(factors, growths.tolist(), strict=True):
                short.pop(factor.name, None)
                if growth > 1:
                    short[factor.name] = growth * count
        return np.asarray(np.maximum(sound, precise))

    def _next(self, count: int, growths: Reals, seconds: float, left: float) -> int:
        """Return the next count, or 0 to stop. One more takes `seconds`, of those that are left."""
        most: float | None = self.runs.job.study.max_replications
        if not most or not (growths > 1).any():
            return 0
        wanted = _MARGIN * float(growths[growths > 1].min())
        more = min(most, count * min(_MOST_GROWTH, max(_LEAST_GROWTH, wanted)))
        if self.limited and seconds and (affordable := count + left / seconds) < more:
            more = affordable if affordable >= _WORTH_A_ROUND * count else 0
        return int(more) if int(more) > count else 0


def row_of(factor: Factor, metric: str) -> Row:
    """Return the row of a factor that has not been measured."""
    return {
        "factor": factor.name,
        "metric": metric,
        "estimate": None,
        "kind": "elasticity" if factor.scaled else "gain",
        "family": factor.family,
        "label": factor.label,
        "cost": factor.cost or None,
        "n": 0,
        "method": "screened out",
    }
