"""Which finalists meet the constraints by enough for fresh replications to confirm it.

Each round has four times the replications of the last, for the designs that are still in doubt.
Once their differences are known, one of them is enough to find the level of them all.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from parsim.core.work import Procedure
from parsim.space.variables import Point
from parsim.studies.optimize.constraints import Constraint
from parsim.studies.optimize.question import Values, margin
from parsim.studies.optimize.running import estimates_of
from parsim.studies.optimize.trials import Trials
from parsim.studies.replicate.metrics import Metric

_SHARE = 0.24
"""Of the budget, for a round. A confirmation has as much."""
_GROWTH, _NEARLY = 4, 1.5
_FEWEST, _FIRST_PART = 6, 12
"""The first round has at least so many replications, and else at most this part of the share."""
_FINEST = 0.25
"""No design is run on once its reach is this part of the resolution."""
_TIED = 0.35
"""A difference is known well enough, if its reach is this share of that of the level."""
_LOOKS = 25
"""A look takes this part of the risk. At 95%, its intervals reach 3.1 standard errors."""
_HOPEFUL = 1.2
"""A confirmation's interval is narrower, so it often passes on this many times too few runs."""
_SPARE = 1.45
"""A confirmation is sized for the margin to be this many times that reach."""

Reaches = Mapping[Constraint, float]


class Standing(NamedTuple):
    """What a design's latest replications say of it."""

    values: Values
    replications: int
    worse: Reaches
    better: Reaches
    """By how much it could truly be worse, or better, on each constraint. NaN is unknown."""
    unvaried: Collection[Constraint]
    """Where it never varied. A bound on what was not seen narrows with the count itself."""

    @property
    def fails(self) -> bool:
        """Whether it is shown to break a constraint."""
        return any(margin(one, self.values) + reach < 0 for one, reach in self.better.items())

    @property
    def needs(self) -> float:
        """The replications that would show it to meet them all, if it is as it seems."""
        most = 0.0
        for one, reach in self.worse.items():
            own = margin(one, self.values)
            if math.isnan(reach) or own < 0 or (reach and not own):
                return math.inf
            ratio = reach / own if reach else 0.0
            most = max(most, ratio if one in self.unvaried else ratio * ratio)
        return self.replications * most

    @property
    def may_meet(self) -> bool:
        """Whether it could meet them all. It cannot, if it has no steady state."""
        return not self.fails and not any(map(math.isnan, self.worse.values()))

    @property
    def in_doubt(self) -> bool:
        """Whether more replications are needed, and could settle it."""
        return self.may_meet and self.needs > self.replications


def most_for(trials: Trials, standing: Standing) -> int:
    """Return the most replications that a design gets, to test the constraints."""
    coarse = [
        reach / (_FINEST * least)
        for one, reach in standing.worse.items()
        if reach > 0 and (least := trials.resolutions[one.metric])
    ]
    worst = max(coarse, default=math.inf)
    wanted = max(standing.replications * worst * worst, _GROWTH * trials.fewest)
    allowed = min(wanted, trials.allowed(_SHARE, trials.runs))
    return max(standing.replications, int(allowed))


def is_promising(trials: Trials, standing: Standing) -> bool:
    """Tell whether a design meets the constraints by enough to be worth a confirmation."""
    return standing.needs <= _HOPEFUL * most_for(trials, standing)


def to_confirm(trials: Trials, standing: Standing) -> int:
    """Return the replications with which to confirm a design.

    Far fewer than it has had might not allow the same control variates.
    """
    wanted = 0 if standing.fails else _SPARE * _SPARE * standing.needs
    most = max(standing.replications, trials.allowed(_SHARE, trials.runs))
    most = min(most, 2 * most_for(trials, standing))
    return int(max(standing.replications / _GROWTH, min(wanted, most)))


def screened(trials: Trials, points: Sequence[Point]) -> Procedure[dict[Point, Standing]]:
    """Return each design's standing. One that a sure design beats is not looked at further."""
    allowed = trials.allowed(_SHARE, trials.runs)
    standings: dict[Point, Standing] = {}
    count, asked = (
        min(trials.fewest, max(_FEWEST, allowed // _FIRST_PART // len(points))),
        [*points],
    )
    while True:
        metrics = yield from _metrics(trials, asked, count, allowed)
        standings |= _standings(trials, asked, metrics)
        leader = _best_sure(trials, standings)
        doubtful = _doubtful(trials, asked, metrics, standings, leader)
        count = standings[asked[0]].replications
        most = max((most_for(trials, standings[point]) for point in doubtful), default=0)
        if count >= most:
            return standings
        anchor = doubtful[0]
        apart = _reaches_apart(trials, asked, metrics, anchor)
        if all(_tied(standings[anchor], apart[p], most) for p in doubtful):
            tied = {point: apart[point] for point in doubtful}
            return standings | (yield from _by_one(trials, standings, tied))
        asked = doubtful + (
            [leader]
            if leader and trials.question.objective.metric in trials.question.simulated
            else []
        )
        if (more := min(_next(count, most), allowed // len(asked))) < 2 * count:
            return standings
        count = more


def _next(count: int, most: int) -> int:
    return most if _GROWTH * _GROWTH * count > most else _GROWTH * count


def _metrics(
    trials: Trials, points: Sequence[Point], count: int, allowed: int
) -> Procedure[dict[str, Metric]]:
    runs = trials.careful_runs(count, allowed // len(points))
    return trials.metrics(points, runs, ("screen", count), "Testing the constraints")


def _level(trials: Trials) -> float:
    return 1 - (1 - trials.study.confidence) / _LOOKS


def _standings(
    trials: Trials, points: Sequence[Point], metrics: Mapping[str, Metric]
) -> dict[Point, Standing]:
    worse, better, varied = {}, {}, {}
    for one in trials.question.uncertain:
        metric = metrics[one.metric]
        count, values = metric.each.shape[1], metric.estimates.values
        below, above = (np.abs(end - values).tolist() for end in metric.bounds(_level(trials)))
        varied[one] = np.count_nonzero(metric.estimates.errors, axis=1)
        worse[one], better[one] = (below, above) if one.sign > 0 else (above, below)
    return {
        point: Standing(
            values,
            count,
            {one: own[i] for one, own in worse.items()},
            {one: own[i] for one, own in better.items()},
            [one for one, own in varied.items() if not own[i]],
        )
        for i, (point, values) in enumerate(estimates_of(points, metrics).items())
    }


def _best_sure(trials: Trials, standings: Mapping[Point, Standing]) -> Point | None:
    sure = {point: own.values for point, own in standings.items() if own.needs <= own.replications}
    return trials.question.ranked(sure)[0] if sure else None


def _doubtful(
    trials: Trials,
    points: Sequence[Point],
    metrics: Mapping[str, Metric],
    standings: Mapping[Point, Standing],
    leader: Point | None,
) -> list[Point]:
    """Return the designs that are in doubt, and could be better than the best that is not."""
    objective = trials.question.objective
    doubtful = [point for point in points if standings[point].in_doubt]
    if leader and objective.metric in trials.question.exact:
        best = objective.score(standings[leader].values)
        return [point for point in doubtful if objective.score(standings[point].values) > best]
    if leader not in points:
        return doubtful
    low, high = (
        metrics[objective.metric].estimates.less(points.index(leader)).bounds(_level(trials))
    )
    leads = dict(zip(points, high if objective.sign > 0 else -low, strict=True))
    return [point for point in doubtful if not leads[point] <= 0]


def _reaches_apart(
    trials: Trials, points: Sequence[Point], metrics: Mapping[str, Metric], anchor: Point
) -> dict[Point, Reaches]:
    """Return the half-width of each design's difference from one of them."""
    halves = {
        one: metrics[one.metric].estimates.less(points.index(anchor)).half_widths(_level(trials))
        for one in trials.question.uncertain
    }
    return {p: {one: float(own[i]) for one, own in halves.items()} for i, p in enumerate(points)}


def _tied(anchor: Standing, apart: Reaches, most: int) -> bool:
    """Tell whether a design's difference from an anchor is known far better than their level."""
    final = math.sqrt(anchor.replications / most)
    return all(apart[one] <= max(final, _TIED) * reach for one, reach in anchor.worse.items())


def _by_one(
    trials: Trials, before: Mapping[Point, Standing], apart: Mapping[Point, Reaches]
) -> Procedure[dict[Point, Standing]]:
    """Run on the design that is nearest to its limits, and move some others with it."""
    moved = {point: before[point] for point in apart}
    anchor = next(iter(moved))
    while True:
        count = _next(moved[anchor].replications, most := most_for(trials, moved[anchor]))
        own = _standings(trials, [anchor], (yield from _metrics(trials, [anchor], count, most)))[
            anchor
        ]
        shifts = {name: value - before[anchor].values[name] for name, value in own.values.items()}
        moved = {
            point: own._replace(
                values={name: before[point].values[name] + shifts[name] for name in shifts},
                better={
                    one: own.better[one] + reaches[one] + apart[anchor][one] for one in reaches
                },
            )
            for point, reaches in apart.items()
        }
        moved[anchor] = own
        doubtful = [point for point in moved if moved[point].in_doubt]
        if not doubtful or _NEARLY * own.replications >= most_for(trials, own):
            return moved
        anchor = min(doubtful, key=lambda point: abs(trials.question.slack(moved[point].values)))
