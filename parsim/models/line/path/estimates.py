"""From a path's periods to its estimates and their intervals, on either engine.

An interval comes from as many batches as are independent, and reaches further for what the run may
have missed. It is withheld only well past the point where it has grown wide. Were it withheld as
soon as a run looked bad, only the calm runs would print one, and theirs cover least.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.tally import sketch
from parsim.kernels.tally.block import quantile_name
from parsim.kernels.tally.sketch import Sketch
from parsim.models.line.path import too_short
from parsim.models.line.path.queues import queues_of
from parsim.models.line.path.unseen import Cost, RareEvents, Unseen
from parsim.models.line.spec import LineSpec
from parsim.stats import batches
from parsim.stats.batches import BATCHES, FEWEST_BATCHES
from parsim.stats.intervals import with_missed
from parsim.studies.outputs import Bounded, Estimate
from parsim.studies.path.measurement import Measurement, Periods, TooShort
from parsim.studies.path.spec import PathSpec

_SURE = 0.999
"""The confidence of the throughput that says how slow the queues can be."""
_NOTICED_REACH, _NOTICED_SHARE = 0.75, 0.02
"""A loss gets a warning if it is over this share of the reach, and this share of the estimate."""
_MOST_GROWTH = 1e12
_FEWEST_BEYOND = 10
"""The jobs that a batch should have beyond a quantile."""

Allowance = Callable[[Unseen], tuple[Cost, Cost]]
"""How far down and up what the run missed could move a value."""


class _Found(NamedTuple):
    """A metric's interval if it has one, from so many batches, and what it was short of."""

    interval: Bounded | None
    batches: int
    shortfall: TooShort | None


def measure(
    line: LineSpec,
    study: PathSpec,
    run: Periods,
    stations: list[dict[str, Any]],
    capacity: float | None = None,
    *,
    cycle: float = 0.0,
) -> Measurement:
    """Work out a run's statistics. An unstable line comes with the most that its `capacity` is.

    `cycle` is the longest time in which any shifts, runs of products or fixed stops come round.
    """
    jobs, elapsed = sum(run.jobs), sum(run.elapsed)
    values = {
        "throughput": float(jobs / run.tick / elapsed) if elapsed else None,
        "wip": run.area / elapsed if elapsed else None,
        "cycle_time": float(run.tick * sum(run.held) / jobs) if jobs else None,
    }
    levels = {quantile_name("cycle_time", level): level for level in study.quantiles}
    pooled = sketch.merged([s for some in run.sketches for s in some]) if levels else None
    for name, level in levels.items():
        values[name] = _quantile(pooled, level, run.tick)[0] if pooled and jobs else None

    most_jobs = jobs if study.jobs else float(elapsed * run.tick) / line.pace
    if short := too_short.without_any_interval(line, run, most_jobs, cycle):
        found = dict.fromkeys(values, _Found(None, 0, short))
    else:
        intervals = _Intervals(line, study, run, stations, capacity)
        found = {name: intervals.mean(name, values[name] or 0.0) for name in intervals.ratios}
        if pooled:
            found |= zip(levels, intervals.quantiles(pooled, study.quantiles), strict=True)

    estimates, shortfalls = {}, {}
    for name, (interval, count, shortfall) in found.items():
        method = "sketch, batch means" if name in levels else "batch means"
        if interval:
            estimates[name] = Estimate(interval, count, method)
        else:
            estimates[name] = Estimate(values[name], 1, "this run; too short for an interval")
        if shortfall:
            shortfalls[name] = shortfall
    times = (pooled, float(run.tick)) if pooled else None
    return Measurement(jobs, estimates, stations, shortfalls, cycle_times=times)


def without_steady_state(found: Measurement, *, stuck: bool = False) -> dict[str, Estimate]:
    """Take from a measurement what needs a steady state, and return its estimates.

    If the line is `stuck`, that goes for its throughput too.
    """
    rows, found.steady, found.cycle_times = found.estimates, False, None
    for metric in rows.keys() - (set() if stuck else {"throughput"}):
        found.shortfalls.pop(metric, None)
        if metric in ("throughput", "wip"):
            value = rows[metric].value
            mean = value.estimate if isinstance(value, Bounded) else value
            rows[metric] = Estimate(mean, 1, "mean of this run; no steady state")
        else:
            rows[metric] = Estimate(None, 0, "no steady state")
    return rows


class _Intervals:
    """The intervals of a run that has enough jobs for some."""

    def __init__(
        self,
        line: LineSpec,
        study: PathSpec,
        run: Periods,
        stations: list[dict[str, Any]],
        capacity: float | None,
    ) -> None:
        self._line, self._run, self._confidence = line, run, study.confidence
        self._noticed = max(_NOTICED_SHARE, study.precision or 0.0)
        self._capacity, self._jobs = capacity, sum(run.jobs)
        self.ratios = {
            "throughput": (run.jobs, run.elapsed, 1 / run.tick),
            "wip": (run.areas or run.held, run.elapsed, Fraction(1)),
            "cycle_time": (run.held, run.jobs, run.tick),
        }
        self._pace = float(run.tick * sum(run.elapsed) / self._jobs)
        rate, most = 1 / self._pace, 1 / line.pace
        error = batches.ratio_reaches(run.jobs, run.elapsed, BATCHES, _SURE)[1] / run.tick
        queues = queues_of(line, run, stations, min(most, rate + error))
        self._events = RareEvents(line, stations, queues, rate)
        self._unseen = self._events.unseen(self._jobs, study.confidence)

        self._flow_count = too_short.batch_count(line, run, [run.jobs, run.elapsed])
        count = too_short.batch_count(
            line, run, [run.held, run.areas or run.held, *too_short.large_queues(run)]
        )
        self._count = min(count, self._flow_count)
        self._short = too_short.unsettled(line, run, queues) or too_short.few_batches(self._count)

    def mean(self, metric: str, value: float) -> _Found:
        """Return the interval of throughput, wip or cycle time."""
        count, short, ceiling = self._count, self._short, self._capacity
        if metric == "throughput" and (ceiling or (short and short.withholds)):
            # A line that is still filling makes less than it will, and never over its capacity.
            count = max(FEWEST_BATCHES, self._flow_count)
            short = None if ceiling or not short else short._replace(withholds=False)
            ceiling = ceiling or 1 / self._line.pace
        elif short and short.withholds:
            return _Found(None, 0, short)

        def allowance(unseen: Unseen) -> tuple[Cost, Cost]:
            lost, more, fewer, *_ = unseen
            if metric == "throughput":
                return lost.times(value / (1 + lost.amount)), lost.times(0.0)
            if metric == "wip":
                return fewer, more
            # By Little's law, it is wip over throughput.
            longer = self._pace * more.amount + value * lost.amount
            cause = lost.cause if 2 * value * lost.amount > longer else more.cause
            return fewer.times(self._pace), Cost(longer, cause)

        above, below, unit = self.ratios[metric]
        reaches = batches.ratio_reaches(above, below, count, self._confidence)
        reaches = reaches[0] * unit, reaches[1] * unit
        down, up = map(_widened, reaches, allowance(self._unseen))
        interval = Bounded(value, max(0.0, value - down), max(value + up, ceiling or 0.0))
        return _Found(interval, count, _worst(short, self._missed(allowance, reaches, value)))

    def quantiles(self, pooled: Sketch, levels: Sequence[float]) -> list[_Found]:
        """Return the interval of each quantile of cycle time."""
        if self._short and self._short.withholds:
            return [_Found(None, 0, self._short)] * len(levels)
        values = [pooled.quantile(level)[0] for level in levels]
        none = np.zeros((2, len(levels)), np.int64)
        under = np.array(
            [sum((s.under(values) for s in some), none) for some in self._run.sketches]
        )
        return [self._quantile(pooled, level, under[:, :, i]) for i, level in enumerate(levels)]

    def _quantile(self, pooled: Sketch, level: float, under: Any) -> _Found:
        """Find an interval for the share of jobs beyond it, and read the sketch at both ends.

        `under` has each period's jobs below the quantile's bucket, and up to the end of it.
        """
        run, tail = self._run, min(level, 1 - level)
        quicker, slower = under[:, 0].tolist(), (np.array(run.jobs) - under[:, 1]).tolist()
        cause = f"too few jobs lie beyond the quantile {level!r}"
        if (possible := self._jobs * tail / _FEWEST_BEYOND) < FEWEST_BATCHES:
            return _Found(None, 0, TooShort(cause, 2 * BATCHES / possible, True))
        beyond = quicker if level < 0.5 else slower
        tied = 2 * sum(beyond) < self._jobs * tail  # It is a fixed time, which few jobs can move.
        own = BATCHES if tied else too_short.batch_count(self._line, run, [beyond])
        count = max(FEWEST_BATCHES, min(self._count, own, int(possible)))
        short = _worst(self._short, too_short.few_batches(count, cause))

        def allowance(unseen: Unseen) -> tuple[Cost, Cost]:
            """Only the jobs that were on the other side of the quantile can move it."""
            *_, delayed, hastened = unseen
            return hastened.times(1 - level), delayed.times(level)

        reaches = (
            batches.ratio_reaches(quicker, run.jobs, count, self._confidence)[1],
            batches.ratio_reaches(slower, run.jobs, count, self._confidence)[1],
        )
        hastened, delayed = allowance(self._unseen)
        if hastened.amount >= level or delayed.amount >= 1 - level:
            growth, cause = self._growth(allowance, lambda _: (level / 8, (1 - level) / 8))
            return _Found(None, 0, TooShort(cause, growth, True))
        down, up = map(_widened, reaches, (hastened, delayed))
        value = _quantile(pooled, level, run.tick)[0]
        low, low_error = _quantile(pooled, 1 - _raised(1 - level, down), run.tick)
        high, high_error = _quantile(pooled, _raised(level, up), run.tick)
        interval = Bounded(value, max(0.0, low - low_error), high + high_error)
        if high > low:
            value_as_share = value * (down + up) / (high - low)
            short = _worst(short, self._missed(allowance, reaches, value_as_share))
        return _Found(interval, count, short)

    def _missed(
        self, allowance: Allowance, reaches: Sequence[float], value: float
    ) -> TooShort | None:
        """Return a shortfall if what the run may have missed widens an interval by much."""

        def limits(growth: float) -> list[float]:
            shrunk = _NOTICED_REACH / math.sqrt(growth)
            return [max(shrunk * reach, self._noticed * value) for reach in reaches]

        growth, cause = self._growth(allowance, limits)
        return TooShort(cause, 2 * growth, False) if growth > 1 else None

    def _growth(
        self, allowance: Allowance, limits: Callable[[float], Sequence[float]]
    ) -> tuple[float, str]:
        """Return by what factor the run must grow to miss no more than some limits, and why."""
        growth, unseen, cause = 1.0, self._unseen, ""
        while growth < _MOST_GROWTH:
            costs = zip(allowance(unseen), limits(growth), strict=True)
            if not (large := [cost for cost, limit in costs if cost.amount > limit]):
                break
            growth, cause = 2 * growth, cause or f"it may have missed {large[0].cause}"
            unseen = self._events.unseen(growth * self._jobs, self._confidence)
        return growth, cause


def _worst(*shortfalls: TooShort | None) -> TooShort | None:
    return max(filter(None, shortfalls), key=lambda short: short.growth, default=None)


def _widened(reach: float, missed: Cost) -> float:
    """A cost that outweighs the run's own noise is a bias, and so counts in full."""
    return with_missed(reach, missed.amount) + min(reach / 2, max(0.0, missed.amount - reach / 2))


def _raised(level: float, share: float) -> float:
    """Raise a level by about a share. It is the odds that grow, so it stays under 1."""
    step = share / (level * (1 - level))
    odds = level / (1 - level) * (1 + step + step * step / 2)
    return odds / (1 + odds)


def _quantile(pooled: Sketch, level: float, tick: Fraction) -> tuple[float, float]:
    """Return a quantile in the job's unit of time, and the most that the sketch is off by."""
    value, error = pooled.quantile(level)
    return float(Fraction(value) * tick), error * float(tick)
