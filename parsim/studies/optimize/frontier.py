"""The designs that no other beats in both of two metrics."""

import functools
import math
from collections.abc import Sequence

from parsim.core.portable import power
from parsim.core.work import Procedure
from parsim.space.variables import Point
from parsim.studies.optimize import search
from parsim.studies.optimize.buffers import Buffers
from parsim.studies.optimize.constraints import Constraint
from parsim.studies.optimize.polish import neighbours, polished
from parsim.studies.optimize.prices import Follower
from parsim.studies.optimize.question import Question, Seen, in_turns, spread_over, undominated
from parsim.studies.optimize.running import estimates_of
from parsim.studies.optimize.trials import Trials

_LEVELS = 10
_FIRST_LEVEL = 0.002
"""The levels rise geometrically, from about this part of the range."""
_MOST_COMPARED, MOST_DESIGNS = 60, 30
_SEARCH_SHARE, COMPARING_SHARE = 0.55, 0.15


def frontier(trials: Trials, listed: Sequence[Point] | None, method: str) -> Procedure[list[Point]]:
    """Return at most `MOST_DESIGNS` along the frontier, from the best in the first metric."""
    if listed:
        points = listed
    elif method == "prices":
        points = yield from _at_levels(trials)
    else:
        seen = yield from search.by_optuna(
            trials, _SEARCH_SHARE, tied=search.follows_prices(trials)
        )
        points = trials.required(_best(trials.question, seen, _MOST_COMPARED))
        seen = yield from polished(trials, points, functools.partial(_beside, trials), {})
        points = _best(trials.question, seen, _MOST_COMPARED)
    points = trials.required([*filter(trials.allows, points)])
    runs = trials.careful_runs(replications(trials, len(points)), 0)
    metrics = yield from trials.metrics(points, runs, "frontier", "Comparing the designs")
    return _best(trials.question, estimates_of(points, metrics), MOST_DESIGNS)


def replications(trials: Trials, designs: int) -> int:
    """Return the replications of each of so many designs."""
    allowed = trials.allowed(COMPARING_SHARE, trials.runs) // designs
    fewest = min(trials.fewest, max(5, allowed)) if trials.study.budget else trials.fewest
    return max(fewest, int(min(4 * trials.needed(trials.runs), allowed)))


def _best(question: Question, seen: Seen, most: int) -> list[Point]:
    """Return those that seem to meet the constraints and are not beaten, or else the nearest."""
    first, second = question.objectives
    scores = {
        point: (first.score(values), second.score(values))
        for point, values in seen.items()
        if question.slack(values) >= 0
    }
    return spread_over(undominated(scores), most) or question.ranked(seen)[:1]


def _beside(trials: Trials, seen: Seen) -> list[Point]:
    """Return the neighbours of a frontier's designs, each towards the next, in turns."""
    best = _best(trials.question, seen, MOST_DESIGNS)
    each = (neighbours(trials, *pair) for pair in zip(best, [*best[1:], best[0]], strict=True))
    return in_turns(*each)


def _at_levels(trials: Trials) -> Procedure[list[Point]]:
    """On a line, make the best of one metric while the other is held at each of some levels.

    They run from the cheapest design's. Of buffers alone, they end once a level has gained nothing.
    """
    question, space, buffers = trials.question, trials.space, Buffers(trials.space)
    free, held = sorted(
        question.objectives,
        key=lambda one: (one.metric in question.exact, one.metric != "throughput"),
    )
    ends = [trials.cheapest, tuple(one.high for one in space.variables)]
    if held.metric in question.exact:
        first, last = map(space.cost_at, ends)
        first, last = first + question.overspent(first), last - question.overspent(last)
    else:
        seen = yield from trials.look(ends, trials.fewest, "ends", "Finding the range")
        first, last = (seen[point][held.metric] for point in ends)
    points, centre, best = [trials.cheapest], trials.cheapest, -math.inf
    least = max(_FIRST_LEVEL, min(0.05, abs(first / (last - first) / 4))) if last != first else 1
    only_buffers = len(buffers.gaps) == len(space.variables)
    for level in range(_LEVELS):
        limit = first + (last - first) * power(least, 1 - level / (_LEVELS - 1))
        limits = [*question.constraints, Constraint(held.metric, held.sign, limit, "")]
        own = question._replace(objectives=[free], constraints=limits)
        combinations = search.all_combinations(trials, own) or [centre]
        starts = [buffers.put(point, buffers.of(centre)) for point in combinations]
        ended, *_ = yield from search.by_prices(trials, own, starts, _SEARCH_SHARE / _LEVELS)
        points += Follower(trials, own).ladder(ended.centre)[:1]
        centre, gain, best = ended.centre, free.score(ended.values) - best, free.score(ended.values)
        if only_buffers and level >= _LEVELS // 2 and gain < trials.resolutions.get(free.metric, 0):
            break
    return [*dict.fromkeys(points)]
