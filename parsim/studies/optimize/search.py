"""Which way a space is searched, and the finalists that come of it."""

import functools
import itertools
import math
from collections.abc import Sequence

from parsim.core.work import Procedure, together
from parsim.space.variables import Point
from parsim.studies.optimize.choice import affordable
from parsim.studies.optimize.polish import near_the_leaders, neighbours, polished
from parsim.studies.optimize.prices import FINE, ROUGH, Follower
from parsim.studies.optimize.question import Ended, Question, Seen, spread_over
from parsim.studies.optimize.trials import Trials

_SHARE = 0.3
"""Of the budget. Without a constraint to confirm, the search has `_UNCONSTRAINED` more."""
_UNCONSTRAINED = 0.3
_ALWAYS_LISTED, _MOST_LISTED, _MOST_COSTED = 12, 1000, 20_000
_LISTED_SHARE = 0.5
_FIRST_TRIALS, _TRIALS_PER_VARIABLE, _MOST_TRIALS = 40, 30, 400
_FEWEST_EACH = 5
_MOST_COMBINATIONS, _FOLLOWED = 24, 2
"""Of the other variables of a line, so many combinations get rough buffers, and so many fine."""
_BEST, _BOLDER, _SAFER, _SAFEST = 8, 10, 14, 4
"""The finalists that look best, and those on the trade-off with the constraints."""


def listed(trials: Trials) -> list[Point] | None:
    """Return all the designs that cost allows, if they are to be selected among with no search."""
    space, asked = trials.space, trials.study.method
    if asked not in ("auto", "list") or (asked == "auto" and space.rough_size > _MOST_COSTED):
        return None
    points = [p for p in space.points() if not trials.question.overspent(space.cost_at(p))]
    most = min(_MOST_LISTED, trials.allowed(_LISTED_SHARE, trials.runs) // trials.fewest)
    few = len(points) <= max(_ALWAYS_LISTED, most)
    return trials.required(points) if few or asked == "list" else None


def follows_prices(trials: Trials) -> bool:
    """Tell whether a search is to go by the prices of a line's places."""
    gaps = sum(one.gap is not None for one in trials.space.variables)
    return trials.study.method == "prices" or (trials.study.method == "auto" and gaps > 1)


def search_share(question: Question) -> float:
    """Return the share of the budget that the search itself has."""
    return _SHARE + (0 if question.uncertain else _UNCONSTRAINED)


def finalists(trials: Trials) -> Procedure[list[Point]]:
    """Search, and return the designs that may be the answer, with the likeliest first."""
    question, share = trials.question, search_share(trials.question)
    if follows_prices(trials):
        ends = yield from by_prices(trials, question, trials.space.start, share)
        ladders = (Follower(trials, question).ladder(one.centre) for one in ends)
        points = [point for some in itertools.zip_longest(*ladders) for point in some if point]
        points, ended = trials.required(points), ends[0]
    else:
        seen = yield from by_optuna(trials, share)
        points = trials.required(_promising(question, seen))
        centre = tuple(math.fsum(own) / len(own) for own in zip(*points[:_BEST], strict=True))
        ended = Ended(centre, {}, {})
        yield from trials.size(points[:1])
    best, kept = min(_BEST, affordable(trials)), _present(trials)
    if ended.grain and all(ended.grain[m] < least / 2 for m, least in trials.resolutions.items()):
        near = [] if question.uncertain else neighbours(trials, points[0], ended.centre)[::-1]
        return [*dict.fromkeys([*points, *near[: best // 2], *kept])]  # One place hardly matters.
    onward = functools.partial(near_the_leaders, trials, ended.centre)
    seen = yield from polished(trials, points, onward, ended.grain)
    return [*dict.fromkeys([*_promising(question, seen, best), *kept])]


def _present(trials: Trials) -> list[Point]:
    """Return the present design if it could win, so that no answer is much worse than that."""
    start, question = trials.space.start, trials.question
    if question.objective.metric in question.exact or not trials.allows(start):
        return []
    return [start] if start == tuple(one.present for one in trials.space.variables) else []


def _promising(question: Question, seen: Seen, best: int = _BEST) -> list[Point]:
    """Return the best designs, and those that give up least to be safer or gain most by risk."""
    ranked = question.ranked(seen)
    if not question.uncertain:
        return ranked[:best]
    chain = question.trade_off(seen)
    bolder = [point for point in chain if question.slack(seen[point]) < 0]
    safer = chain[len(bolder) :]
    near = itertools.zip_longest(safer[:_SAFER], bolder[::-1][:_BOLDER])
    others = [point for pair in near for point in pair if point]
    first = ranked[: 1 if question.objective.metric in question.exact else best]
    return [*dict.fromkeys([*first, *others, *spread_over(safer[_SAFER:], _SAFEST)])]


def by_optuna(trials: Trials, share: float) -> Procedure[Seen]:
    """Search over every variable. All the designs have the same draws."""
    from parsim.studies.optimize import ask_tell  # Optuna is slow to import.

    free, allowed = range(len(trials.space.variables)), trials.allowed(share, trials.short_runs)
    count = min(_MOST_TRIALS, _FIRST_TRIALS + _TRIALS_PER_VARIABLE * len(free))
    count = max(
        2, min(count * len(trials.question.objectives), trials.space.rough_size, allowed // 2)
    )
    wanted = max(_FEWEST_EACH, trials.needed(trials.short_runs) / 4, trials.for_rare_events)
    each = int(min(wanted, allowed / count))

    def assess(points: Sequence[Point], title: str) -> Procedure[Seen]:
        return trials.look(points, each, "search", title)

    return (yield from ask_tell.search(trials, trials.question, free, count, assess))


def by_prices(
    trials: Trials, question: Question, start: Point, share: float
) -> Procedure[list[Ended]]:
    """Return the best buffers for each of the best few values of a line's other variables."""
    space, follower = trials.space, Follower(trials, question)
    others = [i for i, one in enumerate(space.variables) if one.gap is None]
    choices = math.prod(space.variables[i].size for i in others)
    count = min(choices, _MOST_COMBINATIONS)
    rough_share = share * (0.6 if others else 0.2)
    ends: dict[Point, Ended] = {}

    def assess(points: Sequence[Point], title: str) -> Procedure[Seen]:
        """Each has the same draws, and starts from the same buffers."""
        starts = (
            tuple(p[i] if i in others else own for i, own in enumerate(start)) for p in points
        )
        found = yield from together(
            [follower.follow(p, ROUGH, rough_share / count, {}) for p in starts]
        )
        ends.update(zip(points, found, strict=True))
        return {point: ends[point].values for point in points}

    # A combination has the cheapest buffers, so it need not yet reach any least cost.
    kept = [one for one in question.constraints if one in question.uncertain or one.sign < 0]
    outer = question._replace(constraints=kept)
    if choices <= _MOST_COMBINATIONS:
        seen = yield from assess(_combinations(trials, outer, others), "")
    else:
        from parsim.studies.optimize import ask_tell

        seen = yield from ask_tell.search(trials, outer, others, count, assess)
    best = [ends[p] for p in trials.required(_rough_order(trials, question, seen))[:_FOLLOWED]]
    yield from trials.size([follower.buffers.whole(one.centre) for one in best])
    each = (share - rough_share) / len(best)
    return (yield from together([follower.follow(e.centre, FINE, each, e.grain) for e in best]))


def _combinations(trials: Trials, question: Question, others: Sequence[int]) -> list[Point]:
    """Return each way to set some variables that cost allows, with the cheapest buffers."""
    space = trials.space
    ranges = [
        [*map(one.value, range(one.size))] if i in others else [own]
        for i, (one, own) in enumerate(zip(space.variables, trials.cheapest, strict=True))
    ]
    points = (point for point in itertools.product(*ranges) if trials.holds(point))
    return [point for point in points if not question.overspent(space.cost_at(point))]


def _rough_order(trials: Trials, question: Question, seen: Seen) -> list[Point]:
    """Rank searches that have each ended at a constraint, so that a small shortfall is chance."""
    lenient = [
        one._replace(limit=one.limit - 10 * one.sign * trials.resolutions[one.metric])
        for one in question.uncertain
    ]
    return question._replace(constraints=lenient).ranked(seen)
