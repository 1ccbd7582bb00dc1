"""Replications of the designs that a search proposes."""

import dataclasses
import functools
import hashlib
import itertools
import operator
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from parsim.core.words import some_of
from parsim.core.work import Procedure
from parsim.errors import Fault, InputError
from parsim.results import schemas
from parsim.space.variables import Point
from parsim.stats.samples import means
from parsim.studies.job import JobSpec
from parsim.studies.model import Model
from parsim.studies.optimize.question import Objective, Question, Seen
from parsim.studies.optimize.spec import OptimizeSpec
from parsim.studies.outputs import Output
from parsim.studies.proposed import metrics_at, replicate_at
from parsim.studies.replicate.keys import FEWEST_RUNS, MOST_RUNS
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.spec import ReplicateJob, ReplicateSpec


class SearchRuns(ReplicateSpec):
    """A constraint needs a metric's level, and a part of a space may give no value at all."""

    controlled = may_be_empty = True


class Running:
    """Runs a job's model at any points of its space, and counts the work."""

    def __init__(self, job: JobSpec[Model, OptimizeSpec], workers: int) -> None:
        self.job, self.workers, self.space = job, workers, job.scenarios.space
        self.study = study = job.study
        signs = (1 if goal == "max" else -1 for goal in study.goals)
        exact = frozenset({"cost"} if study.priced else ())
        self.question = Question([*map(Objective, study.metrics, signs)], study.constraints, exact)
        self.spent = 0
        """The replications so far."""
        self.tried: Seen = {}
        """Each design that has run, with its last estimates from the search, if it has any."""
        self.runs = self.short_runs = study.runs
        """What a replication is at the end, and in the search. `Trials` completes them."""

    # The space.

    @functools.cached_property
    def cheapest(self) -> Point:
        """The start, with the least of all that has a price and is not shared out."""
        pairs = zip(self.space.variables, self.space.start, strict=True)
        return tuple(one.low if one.price and one.group is None else own for one, own in pairs)

    def holds(self, point: Point) -> bool:
        """Tell whether some values are within their bounds, and make up any totals."""
        pairs = [*zip(self.space.variables, point, strict=True)]
        sums = (sum(own for one, own in pairs if one.group == k) for k in itertools.count())
        within = all(one.low <= own <= one.high for one, own in pairs)
        return within and all(map(operator.eq, self.space.totals, sums))

    def allows(self, point: Point) -> bool:
        """Tell whether they are also within any limit on the cost."""
        return self.holds(point) and not self.question.overspent(self.space.cost_at(point))

    def required(self, points: list[Point]) -> list[Point]:
        """Return some designs. Raise `InputError` if the limits on the cost have left none."""
        if not points:
            limits = [one.text for one in self.study.constraints if one.metric == "cost"]
            raise InputError(
                f"{self.job.source}: study.constraints: no design was found that meets "
                f"{some_of(limits)}. Allow a wider range of costs."
            )
        return points

    # Running.

    def model_at(self, points: Sequence[Point]) -> Model:
        """Return the model with some points as its scenarios."""
        designs, names = [*map(self.space.design_at, points)], [*map(self.space.name_at, points)]
        try:
            return self.job.model.at(designs, names)
        except Fault as fault:
            raise InputError(f"{self.job.source}: {fault}") from None

    def seed(self, draws: object) -> int:
        """Return the seed of some named draws. Others are independent, and None are the job's."""
        if draws is None:
            return self.job.seed
        return int.from_bytes(hashlib.sha256(f"{self.job.seed} {draws}".encode()).digest()[:8])

    def job_at(self, points: Sequence[Point], runs: ReplicateSpec, draws: object) -> ReplicateJob:
        """Return a job of some points, which share random numbers."""
        job = self.job.with_study(runs)
        return dataclasses.replace(
            job, model=self.model_at(points), seed=self.seed(draws), with_designs=True
        )

    def count(self, points: Sequence[Point], replications: int) -> None:
        """Take note of some designs that have each had so many replications."""
        self.spent += len(points) * replications
        self.tried |= {point: {} for point in points if point not in self.tried}

    def metrics(
        self, points: Sequence[Point], runs: ReplicateSpec, draws: object, title: str
    ) -> Procedure[dict[str, Metric]]:
        """Replicate some points, and return the question's metrics."""
        job = self.job_at(points, runs, draws)
        found = yield from metrics_at(job, job.model, title, self.workers)
        self.count(points, next(iter(found.values())).each.shape[1])
        self._require(found)
        costs = np.array([[self.space.cost_at(point)] * 2 for point in points], np.float64)
        found |= dict.fromkeys(self.question.exact, Metric(costs, means(costs), "exact"))
        return {name: found[name] for name in self.question.metrics}

    def look(
        self, points: Sequence[Point], replications: int, draws: object, title: str
    ) -> Procedure[Seen]:
        """Estimate some points from the search's short replications."""
        distinct = [*dict.fromkeys(points)]
        runs = dataclasses.replace(self.short_runs, replications=max(2, replications))
        seen = estimates_of(distinct, (yield from self.metrics(distinct, runs, draws, title)))
        self.tried |= seen
        return seen

    def careful_runs(self, replications: int, most: int) -> ReplicateSpec:
        """Return replications that find their own warm-up, unless the job gives one.

        They go on until their intervals can be trusted, but not past `most`.
        """
        return SearchRuns(
            replications,
            max_replications=max(replications, most),
            horizon=self.runs.horizon,
            jobs=self.runs.jobs,
            warmup=self.study.warmup,
            confidence=self.study.confidence,
            quantiles=self.study.quantiles,
        )

    def estimated(self, points: Sequence[Point], count: int, attempt: int) -> Procedure[Output]:
        """Return a `replicate` study's output, with the cost. Each attempt halves the risk."""
        study, fixed = self.study, self.study.replications
        count = count if study.budget else max(count, FEWEST_RUNS)
        runs = self.careful_runs(fixed or count, 0 if fixed or study.budget else MOST_RUNS)
        if attempt:
            runs = dataclasses.replace(runs, confidence=1 - (1 - study.confidence) / 2**attempt)
        job = self.job_at(points, runs, ("confirm", attempt) if attempt else None)
        output = yield from replicate_at(job, job.model, "Confirming", self.workers)
        self.count(points, output.execution["replications"])
        rows = output.tables["summary"].to_pylist()
        self._require({row["metric"] for row in rows})
        if self.question.exact:
            for point in points:
                cost = dict.fromkeys(("estimate", "low", "high"), self.space.cost_at(point))
                name = self.space.name_at(point)
                rows.append({"scenario": name, "metric": "cost", **cost, "n": 0, "method": "exact"})
            order = {self.space.name_at(point): i for i, point in enumerate(points)}
            rows.sort(key=lambda row: order[row["scenario"]])
            output.tables["summary"] = schemas.table("summary", rows)
        return output

    def _require(self, given: Collection[str]) -> None:
        """Raise `InputError` unless the model has given every metric that the job names."""
        if "cost" in given and self.question.exact:
            raise InputError(
                f'{self.job.source}: The model returns a metric "cost", and the job has prices '
                "too, so that name would mean two things. Rename the metric, or remove the prices."
            )
        if missing := [name for name in self.question.simulated if name not in given]:
            key = "metric" if missing[0] in self.study.metrics else "constraints"
            raise InputError(
                f'{self.job.source}: study.{key}: "{missing[0]}" is not among the metrics that the '
                f"model gave, which are {some_of(sorted(given), 20)}. Name one of those."
            )


def estimates_of(points: Sequence[Point], metrics: Mapping[str, Metric]) -> Seen:
    """Return each point's estimates."""
    values = {name: metric.estimates.values.tolist() for name, metric in metrics.items()}
    return {p: {name: own[i] for name, own in values.items()} for i, p in enumerate(points)}
