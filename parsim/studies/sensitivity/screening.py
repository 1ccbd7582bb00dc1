"""Which factors are worth measuring: sequential bifurcation (Bettonvil and Kleijnen 1997).

A group's factors all move the way that helps, so their effects add up and cannot cancel. The groups
that change the metric most are halved, until few factors are left. A factor whose direction is not
known is a group by itself.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from parsim.core.work import Procedure
from parsim.studies.sensitivity.capability import Factor
from parsim.studies.sensitivity.factors import Move, Moves
from parsim.studies.sensitivity.keys import KEPT
from parsim.studies.sensitivity.plan import group_count
from parsim.studies.sensitivity.runs import Runs

_BOLDNESS = 3
"""A screen needs only the order of the effects, so its steps are so many times as long."""


def first_groups(family: Sequence[Factor]) -> list[Moves]:
    """Return the groups that a screen of a family starts with."""
    if not all(factor.helps for factor in family):
        return [(Move(one, 1 + one.step if one.scaled else 1),) for one in family]
    by = 1 + _BOLDNESS * max(factor.step for factor in family)

    def helped(factor: Factor) -> Move:
        if factor.scaled:
            return Move(factor, by if factor.helps > 0 else 1 / by)
        return Move(factor, _BOLDNESS if factor.family == "place" else 1)

    return _cut(tuple(map(helped, family)))


def screened(
    runs: Runs, family: Sequence[Factor], metric: str, sign: int, count: int
) -> Procedure[list[Factor]]:
    """Return the factors that seem to matter most. `runs` must not be those that measure them.

    `sign` is 1 or -1 if what helps is known to raise or to lower the metric, and else 0.
    """
    groups, signed = first_groups(family), sign and all(factor.helps for factor in family)
    while True:
        title = f"Screening {sum(map(len, groups)):,} factors"
        values = (yield from runs.metrics(groups, count, title))[metric].estimates.values
        steps = [max(m.by, 1 / m.by) - 1 if m.factor.scaled else 1.0 for m, *_ in groups]
        effects = (values[1:] - values[0]) / steps
        effects = np.nan_to_num(sign * effects if signed else np.abs(effects), nan=np.inf)
        groups = [groups[i] for i in sorted(np.argsort(-effects, kind="stable")[:KEPT])]
        moves = tuple(move for group in groups for move in group)
        if len(moves) == len(groups):
            return [move.factor for move in moves]
        groups = _cut(moves)


def _cut(moves: Moves) -> list[Moves]:
    """Cut some moves into groups of about one size. Neighbours stay together."""
    parts = group_count(len(moves))
    edges = (len(moves) * i // parts for i in range(parts + 1))
    return [moves[first:last] for first, last in itertools.pairwise(edges)]
