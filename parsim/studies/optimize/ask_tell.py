"""The search of any space, by Optuna's tree-structured Parzen estimator.

Optuna proposes a batch of designs, and is told their estimates in the order proposed. It proposes
real numbers of steps, which are rounded, so the last bits of its arithmetic do not reach a design.
Whole ones would often tie, and it sorts ties in an order that depends on the CPU.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import optuna

from parsim.core.work import Procedure
from parsim.space.variables import Point, Variable
from parsim.studies.optimize.question import Question, Seen, margin
from parsim.studies.optimize.trials import Trials

Assess = Callable[[Sequence[Point], str], Procedure[Seen]]
"""Estimates some points, under a title for the progress bar."""

_BATCH, _LEVEL = 8, "level"
_PROPOSALS = 3
"""A search gives up after so many proposals for each trial, as some repeat or cost too much."""
_WORST, _APART = 1e300, 0.01


def search(
    trials: Trials, question: Question, count: int, assess: Assess, *, tied: bool
) -> Procedure[Seen]:
    """Assess about `count` designs. A line's buffers may be `tied` to one level, for Optuna."""
    space, study = trials.space, _study(question, trials.seed("optuna"), count)
    variables = {i: one for i, one in enumerate(space.variables) if not tied or one.gap is None}
    distributions = {str(i): _distribution(one) for i, one in variables.items()}
    if tied and all(one.group is None for one in space.variables if one.gap is not None):
        distributions[_LEVEL] = optuna.distributions.FloatDistribution(0, 1)
    for point, offset in ((space.start, -_APART), (trials.cheapest, _APART)):
        study.enqueue_trial(
            {
                str(i): one.steps_to(point[i]) + (0 if one.kind == "choice" else offset)
                for i, one in variables.items()
            }
        )
    seen: Seen = {}
    for _ in range(math.ceil(_PROPOSALS * count / _BATCH)):
        asked = [study.ask(distributions) for _ in range(min(_BATCH, count - len(seen)))]
        points = [_point(trials, trial.params) for trial in asked]
        overspent = {point: question.overspent(space.cost_at(point)) for point in points}
        if new := [point for point, over in overspent.items() if not over and point not in seen]:
            seen |= yield from assess(new, f"Searching, {len(seen):,} of {count:,} designs done")
        for trial, point in zip(asked, points, strict=True):
            values = seen.get(point, dict.fromkeys(question.metrics, math.nan))
            for k, one in enumerate(question.uncertain):
                short = -margin(one, values) / (abs(one.limit) or 1)
                trial.set_constraint(str(k), 0.0 if overspent[point] else min(short, _WORST))
            if len(question.uncertain) < len(question.constraints):
                # A design that was not run must rank behind any that was.
                trial.set_constraint("cost", overspent[point] * 1e100)
            study.tell(trial, [max(-_WORST, one.score(values)) for one in question.objectives])
        if len(seen) >= count:
            break
    return seen


def _study(question: Question, seed: int, count: int) -> optuna.Study:
    sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=max(8, count // 8))
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)  # It would announce the study.
    try:
        directions = [optuna.study.StudyDirection.MAXIMIZE] * len(question.objectives)
        return optuna.create_study(sampler=sampler, directions=directions)
    finally:
        optuna.logging.set_verbosity(verbosity)


def _distribution(variable: Variable) -> optuna.distributions.BaseDistribution:
    if variable.kind == "choice":
        return optuna.distributions.CategoricalDistribution(range(variable.size))
    return optuna.distributions.FloatDistribution(-0.49, variable.size - 0.51)


def _point(trials: Trials, steps: dict[str, Any]) -> Point:
    """Return the point that Optuna means. It knows no totals, so each is shared in proportion."""
    space, point = trials.space, [*trials.cheapest]
    for i, one in enumerate(space.variables):
        if str(i) in steps:
            point[i] = one.value(round(steps[str(i)]))
        elif _LEVEL in steps:  # Most of its range is for small buffers.
            point[i] = one.value(int(steps[_LEVEL] * steps[_LEVEL] * steps[_LEVEL] * one.size))
    for group, total in enumerate(space.totals):
        parts = {i: one for i, one in enumerate(space.variables) if one.group == group}
        if str(next(iter(parts))) in steps:
            weights = [round(steps[str(i)]) for i in parts]
            point = _shared(point, parts, weights, total)
    return tuple(point)


def _shared(
    point: list[float], parts: dict[int, Variable], weights: Sequence[int], total: int
) -> list[float]:
    spare = total - sum(one.low for one in parts.values())
    ideal = {
        i: one.low + spare * (weight + 0.5) / (sum(weights) + len(weights) / 2)
        for (i, one), weight in zip(parts.items(), weights, strict=True)
    }
    for i, one in parts.items():
        point[i] = int(min(one.high, ideal[i]))
    for _ in range(int(total - sum(point[i] for i in parts))):
        with_room = (i for i, one in parts.items() if point[i] < one.high)
        point[max(with_room, key=lambda i: ideal[i] - point[i])] += 1
    return point
