"""From the finalists to one winner, whose metrics and constraints fresh replications confirm.

A constraint is called met only if the winner's whole interval is on the right side of it. That
errs with at most half of 1 - `confidence`. If it fails, a safer finalist is tried on other draws,
at half the risk. So the risks sum to less than 1 - `confidence`, however the finalists were found.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from parsim.core.work import Procedure
from parsim.space.variables import Point
from parsim.studies.optimize import screen
from parsim.studies.optimize.capability import PricesPlaces
from parsim.studies.optimize.choice import best_of
from parsim.studies.optimize.constraints import Constraint
from parsim.studies.optimize.question import spread_over
from parsim.studies.optimize.screen import Standing
from parsim.studies.optimize.trials import Trials
from parsim.studies.outputs import Output
from parsim.studies.select.procedure import Selected

_ATTEMPTS, _RESCUED = 4, 10
_PARTS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1)
"""Of the way from a search's end to the largest buffers."""
_SAFER = 2.0
"""After a design fails, the next must need this many times fewer replications."""


class Ending(NamedTuple):
    """The winner, and what is known of it."""

    winner: Point
    fresh: Output
    """Its own replications."""
    rivals: Sequence[Point]
    """The designs that it was chosen among, itself too. They seem to meet the constraints."""
    selected: Selected | None
    """The selection among those, unless there was no need of one."""
    standings: Mapping[Point, Standing]
    """Each finalist's, if there are constraints to simulate."""
    impossible: bool = False
    """Whether no design of the whole space meets the constraints."""


def ended(trials: Trials, finalists: Sequence[Point], *, listed: bool) -> Procedure[Ending]:
    """Choose a winner. If none is shown to meet the constraints, it is the one that is nearest."""
    if not trials.question.uncertain:
        winner, selected = yield from _chosen(trials, finalists, {}, trials.study.confidence, 0)
        fresh = yield from trials.estimated([winner], _for_summary(trials), 0)
        return Ending(winner, fresh, finalists, selected, {})

    standings = yield from screen.screened(trials, finalists)
    fullest = _fullest(trials)
    if not listed and not any(screen.is_promising(trials, own) for own in standings.values()):
        others = [p for p in _safer(trials, standings, fullest) if p not in standings]
        standings |= (yield from screen.screened(trials, others)) if others else {}
    left, most = dict(standings), math.inf
    for attempt in range(_ATTEMPTS):
        rivals = [
            p for p, own in left.items() if own.needs <= most and screen.is_promising(trials, own)
        ]
        rivals = rivals or [_nearest(trials, left, fullest)]
        values = {point: own.values for point, own in left.items()}
        confidence = 1 - (1 - trials.study.confidence) / 2 ** (attempt + 1)
        winner, selected = yield from _chosen(trials, rivals, values, confidence, attempt)
        own = left.pop(winner)
        count = max(_for_summary(trials), screen.to_confirm(trials, own))
        fresh = yield from trials.estimated([winner], count, attempt)
        rows = fresh.tables["summary"].to_pylist()
        met = all(verdict(one, rows)["met"] for one in trials.question.uncertain)
        most = min(most, own.needs) / _SAFER
        if met or not any(other.may_meet and other.needs <= own.needs for other in left.values()):
            break
    decisive = finalists if listed else [fullest]
    impossible = not met and all(
        point in standings and standings[point].fails for point in decisive
    )
    return Ending(winner, fresh, rivals, selected, standings, impossible)


def _safer(trials: Trials, failed: Mapping[Point, Standing], fullest: Point | None) -> list[Point]:
    """Return some designs that the search thought worse, as its short runs may have misled it."""
    objective, cost_at = trials.question.objective, trials.space.cost_at
    worst = min(objective.score(own.values) for own in failed.values())
    known = {
        p: {"cost": cost_at(p)} | dict(trials.tried[p]) for p in trials.tried if trials.allows(p)
    }
    scores = {p: objective.score(own) for p, own in known.items() if objective.metric in own}
    worse = sorted((p for p in scores if -math.inf < scores[p] < worst), key=scores.__getitem__)
    safer = spread_over(worse, _RESCUED)
    if fullest:
        ends = [*zip(trials.space.variables, next(iter(failed)), fullest, strict=True)]
        safer += [tuple(one.nearest(a + part * (b - a)) for one, a, b in ends) for part in _PARTS]
    return [*dict.fromkeys(safer)]


def _nearest(trials: Trials, left: Mapping[Point, Standing], fullest: Point | None) -> Point:
    """Return the design that is likeliest to meet the constraints.

    Designs tie if none has shown a rare event. The middle one is then neither bold nor wasteful.
    """
    if fullest and fullest in left:
        return fullest
    question = trials.question
    slacks = {point: question.slack(own.values) for point, own in left.items()}
    tied = {point: left[point].values for point in left if slacks[point] == max(slacks.values())}
    return question.ranked(tied)[len(tied) // 2]


def verdict(constraint: Constraint, summary: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Return a row of the table `constraints`, given a design's rows of `summary`."""
    (row,) = (row for row in summary if row["metric"] == constraint.metric)
    worst = row["low" if constraint.sign > 0 else "high"]
    met = worst is not None and constraint.slack(worst) >= 0
    return {**row, "constraint": constraint.text, "limit": constraint.limit, "met": met}


def _chosen(
    trials: Trials,
    rivals: Sequence[Point],
    values: Mapping[Point, Any],
    confidence: float,
    attempt: int,
) -> Procedure[tuple[Point, Selected | None]]:
    question = trials.question
    if len(rivals) > 1 and question.objective.metric in question.simulated:
        selected = yield from best_of(trials, rivals, confidence, attempt)
        return rivals[selected.winner], selected
    known = {point: values.get(point, {"cost": trials.space.cost_at(point)}) for point in rivals}
    return rivals[0] if len(rivals) == 1 else question.ranked(known)[0], None


def _for_summary(trials: Trials) -> int:
    """Return enough replications for an interval that is about as wide as what matters."""
    wanted = min(4 * trials.needed(trials.runs), trials.allowed(0.05, trials.runs))
    return max(trials.fewest, int(wanted))


def _fullest(trials: Trials) -> Point | None:
    """Return the design that makes most, if that is known and is all that the constraints ask.

    On a plain line, no place that is added lowers throughput.
    """
    space, question = trials.space, trials.question
    point = tuple(one.high for one in space.variables)
    only_buffers = all(one.gap is not None for one in space.variables) and not space.totals
    only_a_rate = all((one.metric, one.sign) == ("throughput", 1) for one in question.uncertain)
    if not (only_buffers and only_a_rate) or question.overspent(space.cost_at(point)):
        return None
    return point if isinstance(trials.job.model, PricesPlaces) else None
