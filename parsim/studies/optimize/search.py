"""Which way a space is searched, and the finalists that come of it."""

import functools
import itertools
import math
from collections.abc import Sequence

from parsim.core.work import Procedure, together
from parsim.space.variables import Point
from parsim.studies.optimize.buffers import Buffers
from parsim.studies.optimize.choice import LISTED_SHARE, affordable
from parsim.studies.optimize.polish import near_the_leaders, neighbours, polished
from parsim.studies.optimize.prices import FINE, ROUGH, Follower
from parsim.studies.optimize.question import Ended, Question, Seen, in_turns, spread_over
from parsim.studies.optimize.trials import Trials

_SHARE = 0.3
"""Of the budget. Without a constraint to confirm, the search has `_UNCONSTRAINED` more."""
_UNCONSTRAINED = 0.3
_ALWAYS_LISTED, _MOST_LISTED, _MOST_COSTED = 12, 1000, 20_000
_FIRST_TRIALS, _TRIALS_PER_VARIABLE, _MOST_TRIALS = 40, 30, 400
_FEWEST_EACH = 5
_MOST_COMBINATIONS, _FOLLOWED = 16, 2
"""Of the other variables of a line, so many combinations get rough buffers, and so many fine."""
_BEST, _BOLDER, _SAFER, _SAFEST = 8, 10, 14, 4
"""The finalists that look best, and those on the trade-off with the constraints."""


def listed(trials: Trials) -> list[Point] | None:
    """Return all the designs that cost allows, if they are to be selected among with no search."""
    space, asked = trials.space, trials.study.method
    if asked not in ("auto", "list") or (asked == "auto" and space.rough_size > _MOST_COSTED):
        return None
    points = [p for p in space.points() if not trials.question.overspent(space.cost_at(p))]
    most = min(_MOST_LISTED, trials.allowed(LISTED_SHARE, trials.runs) // trials.fewest)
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
        combinations, found = yield from _combinations_to_try(trials, share / 2)
        share /= 2 if found else 1
        ends = yield from by_prices(trials, question, combinations, share)
        ladders = (Follower(trials, question).ladder(one.centre) for one in ends)
        points = in_turns(*ladders)
        points, ended = trials.required([*points[:1], *found[:2], *points[1:]]), ends[0]
    else:
        points, centre = yield from _best_by_optuna(trials, share, tied=False)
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
    others = in_turns(safer[:_SAFER], bolder[::-1][:_BOLDER])
    first = ranked[: 1 if question.objective.metric in question.exact else best]
    return [*dict.fromkeys([*first, *others, *spread_over(safer[_SAFER:], _SAFEST)])]


def by_optuna(trials: Trials, share: float, *, tied: bool) -> Procedure[Seen]:
    """Search over every variable, with a line's buffers as one if they are `tied`."""
    from parsim.studies.optimize import ask_tell  # Optuna is slow to import.

    variables, allowed = trials.space.variables, trials.allowed(share, trials.short_runs)
    free = 1 + sum(one.gap is None for one in variables) if tied else len(variables)
    count = min(_MOST_TRIALS, _FIRST_TRIALS + _TRIALS_PER_VARIABLE * free)
    count = min(count * len(trials.question.objectives), trials.space.rough_size, allowed // 2)
    wanted = max(_FEWEST_EACH, trials.needed(trials.short_runs) / 4, trials.for_rare_events)
    each = int(min(wanted, allowed / max(2, count)))

    def assess(points: Sequence[Point], title: str) -> Procedure[Seen]:
        return trials.look(points, each, "search", title)

    return (yield from ask_tell.search(trials, trials.question, max(2, count), assess, tied=tied))


def _best_by_optuna(
    trials: Trials, share: float, *, tied: bool
) -> Procedure[tuple[list[Point], Point]]:
    """Return the most promising designs, and the mean of the best."""
    points = trials.required(
        _promising(trials.question, (yield from by_optuna(trials, share, tied=tied)))
    )
    return points, tuple(math.fsum(own) / len(own) for own in zip(*points[:_BEST], strict=True))


def all_combinations(trials: Trials, question: Question) -> list[Point] | None:
    """Return each way to set all but the buffers that cost allows, unless there are too many.

    They have the start's buffers, but are costed with the cheapest.
    """
    space, buffers = trials.space, Buffers(trials.space)
    ranges = [
        [*map(one.value, range(min(one.size, _MOST_COMBINATIONS + 1)))]
        if one.gap is None
        else [own]
        for one, own in zip(space.variables, trials.cheapest, strict=True)
    ]
    if math.prod(map(len, ranges)) > _MOST_COMBINATIONS:
        return None
    upper = question._replace(constraints=[one for one in question.constraints if one.sign < 0])
    points = filter(trials.holds, itertools.product(*ranges))
    present = [*map(int, buffers.of(space.start))]
    return [buffers.put(p, present) for p in points if not upper.overspent(space.cost_at(p))]


def _combinations_to_try(
    trials: Trials, share: float
) -> Procedure[tuple[list[Point], list[Point]]]:
    """Return all the combinations, or of very many those of a search, with its best designs."""
    if (every := all_combinations(trials, trials.question)) is not None:
        return every, []
    points, centre = yield from _best_by_optuna(trials, share, tied=True)
    onward = functools.partial(near_the_leaders, trials, centre)
    seen = yield from polished(trials, points, onward, {}, "combinations")
    question, buffers = trials.question, Buffers(trials.space)
    ranked = question.ranked(seen)
    bolder = [p for p in reversed(question.trade_off(seen)) if question.slack(seen[p]) < 0]
    distinct: dict[Point, Point] = {}
    for point in in_turns(ranked, bolder):
        distinct.setdefault(buffers.put(point, buffers.low), point)
    return [*distinct.values()][:_BEST], ranked


def by_prices(
    trials: Trials, question: Question, starts: list[Point], share: float
) -> Procedure[list[Ended]]:
    """Place the buffers of some designs roughly, and those of the best few finely.

    All have the same draws.
    """
    follower = Follower(trials, question)
    rough_share = share * (0.6 if len(trials.required(starts)) > 1 else 0.2)
    each = rough_share / len(starts)
    rough = yield from together([follower.follow(start, ROUGH, each, {}) for start in starts])
    ends = dict(zip(starts, rough, strict=True))
    order = _rough_order(trials, question, {start: end.values for start, end in ends.items()})
    best = [ends[start] for start in order[:_FOLLOWED]]
    yield from trials.size([follower.buffers.whole(one.centre) for one in best])
    each = (share - rough_share) / len(best)
    return (yield from together([follower.follow(e.centre, FINE, each, e.grain) for e in best]))


def _rough_order(trials: Trials, question: Question, seen: Seen) -> list[Point]:
    """Rank searches that have each ended at a constraint, so that a small shortfall is chance."""
    lenient = [
        one._replace(limit=one.limit - 10 * one.sign * trials.resolutions[one.metric])
        for one in question.uncertain
    ]
    return question._replace(constraints=lenient).ranked(seen)
