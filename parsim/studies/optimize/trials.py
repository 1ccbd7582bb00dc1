"""How long a search's replications are, and how many it needs and can afford."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from parsim.core.work import Procedure
from parsim.space.variables import Point
from parsim.studies import lengths
from parsim.studies.job import JobSpec
from parsim.studies.model import Model
from parsim.studies.optimize.question import Values
from parsim.studies.optimize.running import Running, SearchRuns
from parsim.studies.optimize.spec import MOST_CALLS, MOST_SECONDS, MOST_SLOW_RUNS, OptimizeSpec
from parsim.studies.replicate.keys import FEWEST_CALLS, FEWEST_RUNS
from parsim.studies.replicate.precision import PER_SQUARED_SKEWNESS
from parsim.studies.replicate.spec import ReplicateSpec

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


class Trials(Running):
    """Runs designs, with an effort that pilot runs have chosen."""

    def __init__(self, job: JobSpec[Model, OptimizeSpec], workers: int) -> None:
        super().__init__(job, workers)
        self.fewest = self.for_rare_events = 2
        """The replications that give an interval, and the least that show rare events."""
        self.resolutions: dict[str, float] = {}
        """The least difference that matters, in each simulated metric."""
        self._sds: dict[str, float] = {}
        self._seconds: dict[ReplicateSpec, float] = {}

    def size(self, points: Sequence[Point]) -> Procedure[None]:
        """Suit the runs to some designs, and learn from the first how much they vary."""
        model, given = self.job.model, self.study.runs
        found = yield from lengths.sized(self.job_at(points, SearchRuns(**vars(given)), None))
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
