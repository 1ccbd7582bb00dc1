"""The best of some finalists, by the procedure of a `select` study on fresh replications."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from parsim.core.work import Ask, Procedure, relayed
from parsim.keys.limits import QUANTILE_ERROR
from parsim.space.variables import Point
from parsim.studies.metrics import metric_named
from parsim.studies.optimize.question import spread_over
from parsim.studies.optimize.trials import Trials
from parsim.studies.proposed import titled
from parsim.studies.replicate.keys import FEWEST_RUNS
from parsim.studies.rounding import rounded
from parsim.studies.select.keys import MAX_REPLICATIONS, for_a_budget
from parsim.studies.select.methods import METHODS
from parsim.studies.select.procedure import Selected, selected
from parsim.studies.select.spec import SelectSpec

_SHARE = 0.15
"""Of the budget."""
_SAMPLED, _FEWEST_SAMPLED, _DELTA_PARTS = 8, 6, 10
"""A delta is chosen from so many designs, with at least so many runs, on this part of the share."""
_FIRST_ROUNDS = 50
"""About the replications of each design that a selection takes at least."""
_REACH = 5.0
"""Tied designs take about (this many standard deviations of their difference / delta) squared."""


def affordable(trials: Trials) -> int:
    """Return how many finalists a selection can take on its share of the budget."""
    each = max(_FIRST_ROUNDS, trials.for_rare_events)
    return max(2, trials.allowed(_SHARE, trials.runs) // each)


def best_of(
    trials: Trials, points: Sequence[Point], confidence: float, attempt: int
) -> Procedure[Selected]:
    """Select to within a delta. With only a budget, there is no guarantee."""
    study, metric = trials.study, trials.question.objective.metric
    delta, budget, procedure = study.delta, None, "champion"
    if study.budget and not (study.delta or study.relative_delta):
        procedure = for_a_budget(len(points))
        budget = max(trials.allowed(_SHARE, trials.runs), METHODS[procedure].first * len(points))
    elif not delta:
        delta = yield from _delta(trials, points)
    runs = dataclasses.replace(
        trials.careful_runs(0, 0),
        confidence=confidence,
        max_replications=None if budget else MAX_REPLICATIONS,
    )
    selection = SelectSpec(
        **vars(runs),
        metric=metric,
        levels=metric_named("study.metric", metric, trials.job.model).levels,
        goal=study.goals[0],
        delta=delta,
        budget=budget,
        procedure=procedure,
        automatic=True,
        batch=None,
        scenarios=len(points),
    )
    job = trials.job_at(points, runs, ("select", attempt)).with_study(selection)
    content = job.seed, runs, [*points]

    def by_content(ask: Ask) -> Ask:
        """A selection's tasks know designs by their numbers, which another list would reuse."""
        need = [dataclasses.replace(t, key=t.key and (content, t.key)) for t in ask.need]
        return dataclasses.replace(ask, need=need)

    found = yield from titled(relayed(selected(job, trials.workers), by_content), "The finalists")
    trials.spent += found.facts["pilot"] + found.facts["selecting"]
    trials.tried.update(points)
    return found


def _delta(trials: Trials, points: Sequence[Point]) -> Procedure[float]:
    """Return a job's share of the best value, or else the finest delta that is quick to reach."""
    objective, some = trials.question.objective, spread_over(points, _SAMPLED)
    allowed = trials.allowed(_SHARE, trials.runs)
    count = min(FEWEST_RUNS, max(_FEWEST_SAMPLED, allowed // _DELTA_PARTS // len(some)))
    runs = dataclasses.replace(trials.runs, replications=count)
    metrics = yield from trials.metrics(some, runs, "delta", "Choosing delta")
    estimates = metrics[objective.metric].estimates
    best = int(np.nan_to_num(objective.sign * estimates.values, nan=-np.inf).argmax())
    value = float(np.nan_to_num(estimates.values[best]))
    if given := trials.given_delta(value):
        return given
    errors = np.delete(np.nan_to_num(estimates.less(best).standard_errors()), best)
    apart = errors * math.sqrt(runs.replications)
    each = allowed / min(len(points), _SAMPLED)
    quick = _REACH * float(np.median(apart)) / math.sqrt(max(each, trials.fewest))
    usual = trials.usual_resolution(objective.metric, value)
    return rounded(max(usual, quick, QUANTILE_ERROR * abs(value))) or math.ulp(1.0)
