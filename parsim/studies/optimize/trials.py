"""Replications of the designs that a search proposes, and how many it needs and can afford."""

import dataclasses
import functools
import hashlib
import itertools
import math
import operator
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from parsim.core.words import some_of
from parsim.core.work import Procedure
from parsim.errors import Fault, InputError
from parsim.results import schemas
from parsim.space.variables import Point
from parsim.stats.samples import means
from parsim.studies import lengths
from parsim.studies.job import JobSpec
from parsim.studies.model import Model
from parsim.studies.optimize.question import Objective, Question, Seen, Values
from parsim.studies.optimize.spec import MOST_CALLS, MOST_SECONDS, MOST_SLOW_RUNS, OptimizeSpec
from parsim.studies.outputs import Output
from parsim.studies.proposed import metrics_at, replicate_at
from parsim.studies.replicate.keys import FEWEST_CALLS, FEWEST_RUNS, MOST_RUNS
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.precision import PER_SQUARED_SKEWNESS
from parsim.studies.replicate.spec import ReplicateJob, ReplicateSpec

_THROUGHPUT_SHARE, _OTHER_SHARE, _SD_SHARE = 0.001, 0.01, 0.1
"""A difference matters if it is such a share of the value, or of a black box's own spread."""
_LIMIT_SHARE = 0.1
"""One of this share of a constraint's limit always does, as the limit may be on a rare event."""
_SHORTER = 4
"""A search's replications are this many times shorter than those that confirm its answer."""
_PILOT_SHARE, _STEP_PARTS = 0.015, 4
_PILOT_GROWTH = 4
"""A pilot may take this many times its share, to show rare events."""
_ENOUGH_RUNS, _CHEAP_SECONDS = 100, 0.001
_WARMUPS_FOR_A_LEVEL, _QUICK_SECONDS = 12, 0.004
"""Testing a constraint takes many runs of one design, so quick ones last so many warm-ups."""


class _Searching(ReplicateSpec):
    """A constraint needs a metric's level, and a part of a space may give no value at all."""

    controlled = may_be_empty = True


class Trials:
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
        """What a replication is at the end, and in the search. `size` completes them."""
        self.fewest = self.for_rare_events = 2
        """The replications that give an interval, and the least that show rare events."""
        self.resolutions: dict[str, float] = {}
        """The least difference that matters, in each simulated metric."""
        self._sds: dict[str, float] = {}
        self._seconds: dict[ReplicateSpec, float] = {}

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
        return _Searching(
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

    # Effort.

    def size(self, points: Sequence[Point]) -> Procedure[None]:
        """Suit the runs to some designs, and learn from the first how much they vary."""
        model, given = self.job.model, self.study.runs
        found = yield from lengths.sized(self.job_at(points, _Searching(**vars(given)), None))
        if not self._sds or (found.warmup or 0) > (self.runs.warmup or 0):  # Overload leaves none.
            self._use(found, found, points[0])
        yield from self._pilot(points[0])
        if model.black_box or given.jobs or given.horizon:
            return
        # Noisy runs that are cheap are made longer, as each has its overhead.
        length, runs = self.runs.jobs or self.runs.horizon or 0, self.runs
        times = min(self.needed(runs) / _ENOUGH_RUNS, _CHEAP_SECONDS / self._seconds[runs])
        if self.question.uncertain and self._seconds[runs] < _QUICK_SECONDS:
            times = max(times, _WARMUPS_FOR_A_LEVEL * (runs.warmup or 0) / length)
        if times >= 2:
            runs = lengths.lasting(runs, model, times * length)
            self._use(runs, runs, points[0])
            yield from self._pilot(points[0])
        self._use(runs, _shortened(runs, model, given), points[0])

    def _use(self, runs: ReplicateSpec, short_runs: ReplicateSpec, point: Point) -> None:
        self.runs, self.short_runs = runs, short_runs
        for own in (runs, short_runs):
            self._seconds[own] = lengths.replication_seconds(self.job_at([point], own, None))

    def _pilot(self, point: Point) -> Procedure[None]:
        first = FEWEST_CALLS if self.job.model.black_box else FEWEST_RUNS
        most = self.allowed(_PILOT_SHARE, self.runs)
        first = min(first, max(5, most))
        pilot = dataclasses.replace(
            self.runs, replications=first, max_replications=max(first, _PILOT_GROWTH * most)
        )
        metrics = yield from self.metrics([point], pilot, "pilot", "Sizing the search")
        simulated = {name: metrics[name] for name in self.question.simulated}
        count = max((metric.each.size for metric in simulated.values()), default=first)
        self.fewest, self.for_rare_events = count, count if count > first else 2
        for name, metric in simulated.items():
            value = float(np.nan_to_num(metric.estimates.values[0]))
            error = float(np.nan_to_num(metric.estimates.standard_errors()[0]))
            self._sds[name] = error * math.sqrt(count)
            self.resolutions[name] = self._resolution(name, value)
            skewness = float(metric.estimates.skewness()[0])
            needed = int(PER_SQUARED_SKEWNESS * skewness * skewness)
            self.for_rare_events = max(self.for_rare_events, min(count, needed))

    def _resolution(self, metric: str, value: float) -> float:
        limits = [abs(one.limit) for one in self.question.constraints if one.metric == metric]
        limit = min(filter(None, limits), default=math.inf)
        usual = self.usual_resolution(metric, limit if limit < math.inf else value)
        usual = min(usual, _LIMIT_SHARE * limit)
        if metric == self.question.objective.metric and (delta := self.given_delta(value)):
            return min(usual, delta / 2) if limits else delta / 2
        return usual

    def usual_resolution(self, metric: str, value: float) -> float:
        """Return the least difference that matters near a value, unless a job says."""
        if self.job.model.black_box:
            return max(_OTHER_SHARE * abs(value), _SD_SHARE * self._sds[metric])
        return abs(value) * (_THROUGHPUT_SHARE if metric.startswith("throughput") else _OTHER_SHARE)

    def given_delta(self, value: float) -> float | None:
        """Return the job's `delta`, if it has one, where the objective has about this value."""
        share = self.study.relative_delta
        return float(f"{share * abs(value):.3g}") if share else self.study.delta

    def needed(self, runs: ReplicateSpec, grain: Values | None = None) -> float:
        """Return the replications whose standard error is within every metric's resolution.

        A search need resolve only a part of its `grain`.
        """
        steps = {name: step / _STEP_PARTS for name, step in (grain or {}).items()}
        finest = {name: max(own, steps.get(name, 0)) for name, own in self.resolutions.items()}
        ratios = [self._sds[name] / least for name, least in finest.items() if least]
        worst = max(ratios, default=0.0)
        length, whole = (own.jobs or own.horizon or 1 for own in (runs, self.runs))
        return worst * worst * whole / length

    def allowed(self, share: float, runs: ReplicateSpec) -> int:
        """Return how many of some replications a share of the budget buys."""
        if self.study.budget or not self._seconds[runs]:
            return int(share * (self.study.budget or MOST_CALLS))
        seconds = max(MOST_SECONDS, MOST_SLOW_RUNS * self._seconds[self.runs])
        return int(share * seconds / self._seconds[runs])


def _shortened(runs: ReplicateSpec, model: Model, given: ReplicateSpec) -> ReplicateSpec:
    """A search needs only differences, from which most of a start's bias cancels."""
    warmup = (runs.warmup or 0) / (_SHORTER if given.warmup is None else 1)
    short = lengths.lasting(runs, model, (runs.jobs or runs.horizon or 0) / _SHORTER)
    warmup = math.ceil(warmup) if runs.jobs else warmup
    return ReplicateSpec(
        0, horizon=short.horizon, jobs=short.jobs, warmup=warmup, quantiles=runs.quantiles
    )


def estimates_of(points: Sequence[Point], metrics: Mapping[str, Metric]) -> Seen:
    """Return each point's estimates."""
    values = {name: metric.estimates.values.tolist() for name, metric in metrics.items()}
    return {p: {name: own[i] for name, own in values.items()} for i, p in enumerate(points)}
