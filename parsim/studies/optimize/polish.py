"""The last steps of a search: from its best designs to their neighbours, on one set of draws."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

from parsim.core.work import Procedure
from parsim.space.variables import Point
from parsim.studies.optimize.question import Question, Seen, Values
from parsim.studies.optimize.trials import Trials

_SHARE = 0.12
"""Of the budget."""
_ROUNDS = 16
_MOVED = 4
"""So many buffers are tried higher, and so many lower. So are pairs of any variables."""
_PARTS_OF_A_RANGE = (12, 48, 192)
"""A variable that has many steps is tried at these distances."""
_TYPICAL_DESIGNS = 120


def polished(
    trials: Trials,
    points: Sequence[Point],
    onward: Callable[[Seen], Iterable[Point]],
    grain: Values,
    draws: str = "polish",
) -> Procedure[Seen]:
    """Estimate some designs, the likeliest first, and then those that `onward` gives, in rounds."""
    allowed = trials.allowed(_SHARE, trials.short_runs)
    needed = trials.needed(trials.short_runs, grain) / 2
    wanted = max(needed, trials.for_rare_events, trials.fewest // 4)
    each = max(2, int(min(wanted, allowed / min(_TYPICAL_DESIGNS, trials.space.rough_size))))
    seen: Seen = {}
    for _ in range(_ROUNDS):
        room = max(allowed // each - len(seen), 0 if seen else 2)
        if not (new := [point for point in dict.fromkeys(points) if point not in seen][:room]):
            break
        seen |= yield from trials.look(new, each, draws, "Trying the neighbours")
        points = [*onward(seen)]
    return seen


def near_the_leaders(trials: Trials, centre: Point, seen: Seen) -> Iterator[Point]:
    """Yield the neighbours of the best designs so far. The best is thought to be near a centre."""
    for leader in _leaders(trials.question, seen):
        yield from neighbours(trials, leader, centre)


def _leaders(question: Question, seen: Seen) -> list[Point]:
    """Return the best design, and any better one that seems only just to break a constraint."""
    best = question.ranked(seen)[0]
    bolder = [point for point in question.trade_off(seen) if question.slack(seen[point]) < 0]
    return [*dict.fromkeys([best, *bolder[-1:]])]


def neighbours(trials: Trials, point: Point, centre: Point) -> list[Point]:
    """Return the designs that are a move or two from one, by the moves towards a centre."""
    return [*filter(trials.allows, _moved(trials, point, centre))]


def _moved(trials: Trials, point: Point, centre: Point) -> Iterator[Point]:
    """Yield the points with one variable moved, or two opposite ways. Some may be out of bounds."""
    variables = trials.space.variables

    def moved(start: Point, i: int, steps: int) -> Point:
        value = variables[i].value(variables[i].steps_to(start[i]) + steps)
        return (*start[:i], value, *start[i + 1 :])

    def lengths(i: int) -> list[int]:
        one = variables[i]
        if one.gap is not None or one.group is not None or one.kind == "choice":
            return [1]
        return [*dict.fromkeys(max(1, one.size // n) for n in _PARTS_OF_A_RANGE)]

    behind = sorted(range(len(point)), key=lambda i: (point[i] - centre[i]) / variables[i].step)
    up = [i for i in behind if point[i] < variables[i].high]
    down = [i for i in reversed(behind) if point[i] > variables[i].low]
    for way, some in ((-1, down), (1, up)):
        tried = (i for k, i in enumerate(some) if k < _MOVED or variables[i].gap is None)
        yield from (moved(point, i, way * steps) for i in tried for steps in lengths(i))
    for i, j in itertools.product(up[:_MOVED], down[:_MOVED]):
        if i != j:
            yield moved(moved(point, i, lengths(i)[-1]), j, -lengths(j)[-1])
