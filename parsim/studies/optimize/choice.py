"""The best of some finalists, by the procedure of a `select` study on fresh replications."""

import dataclasses
import math
from collections.abc import Sequence

from parsim.core.work import Ask, Procedure, relayed
from parsim.space.variables import Point
from parsim.studies.optimize.question import spread_over
from parsim.studies.optimize.trials import Trials
from parsim.studies.proposed import titled
from parsim.studies.rounding import rounded
from parsim.studies.select.keys import MAX_REPLICATIONS, for_a_budget
from parsim.studies.select.methods import METHODS
from parsim.studies.select.procedure import Selected, selected

_SHARE, LISTED_SHARE, _MOST_FINALISTS = 0.15, 0.5, 12
"""Of the budget. More designs than a search would give come of a list, which has spent none."""
_SAMPLED, _SAMPLE = 8, 6
"""The metric's value, for a delta, is found from so many designs and replications."""
_FIRST_ROUNDS = 50
"""About the replications of each design that a selection takes at least."""


def affordable(trials: Trials) -> int:
    """Return how many finalists a selection can take on its share of the budget."""
    each = max(_FIRST_ROUNDS, trials.for_rare_events)
    return max(2, trials.allowed(_SHARE, trials.runs) // each)


def best_of(
    trials: Trials, points: Sequence[Point], confidence: float, attempt: int
) -> Procedure[Selected]:
    """Select to within the job's delta, or else as finely as its share of the budget allows.

    A job's own budget may be too small for any guarantee, and so gets none.
    """
    study = trials.study
    delta, budget, procedure = study.delta, None, "champion"
    if not (study.delta or study.relative_delta):
        procedure = for_a_budget(len(points)) if study.budget else procedure
        share = _SHARE if len(points) <= _MOST_FINALISTS else LISTED_SHARE
        budget = max(trials.allowed(share, trials.runs), METHODS[procedure].first * len(points))
    if not delta and procedure == "champion":
        delta = yield from _delta(trials, points)
    runs = dataclasses.replace(
        trials.careful_runs(0, 0),
        confidence=confidence,
        max_replications=None if budget else MAX_REPLICATIONS,
    )
    selection = study.selection(runs, trials.job.model, len(points))
    selection = dataclasses.replace(selection, delta=delta, budget=budget, procedure=procedure)
    job = trials.job_at(points, runs, ("select", attempt)).with_study(selection)
    content = job.seed, runs, [*points]

    def by_content(ask: Ask) -> Ask:
        """A selection's tasks know designs by their numbers, which another list would reuse."""
        need = [dataclasses.replace(t, key=t.key and (content, t.key)) for t in ask.need]
        return dataclasses.replace(ask, need=need)

    found = yield from titled(relayed(selected(job, trials.workers), by_content), "The finalists")
    trials.spent += found.facts["pilot"] + found.facts["selecting"]
    trials.count(points, 0)
    return found


def _delta(trials: Trials, points: Sequence[Point]) -> Procedure[float]:
    """Return the job's share of about the best value, or else the usual one."""
    objective = trials.question.objective
    seen = yield from trials.look(spread_over(points, _SAMPLED), _SAMPLE, "delta", "Choosing delta")
    scores = [score for score in map(objective.score, seen.values()) if math.isfinite(score)]
    value = abs(max(scores, default=0.0))
    usual = rounded(trials.usual_resolution(objective.metric, value))
    return trials.given_delta(value) or usual or math.ulp(1.0)
