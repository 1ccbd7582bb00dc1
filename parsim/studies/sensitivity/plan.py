"""How a study's work is shared out, from estimates that are the same on any machine.

Nothing here is slow to import.
"""

from collections.abc import Sequence

from parsim.studies.sensitivity.capability import Factor
from parsim.studies.sensitivity.factors import families
from parsim.studies.sensitivity.keys import KEPT, SECONDS

_FEWEST, _USUAL = 10, 32
"""The first replications of a plant that is slow, and of any other."""
_FEWEST_SCREENING, _SCREENING_CALLS = 2, 30
_MOST_FIRST_DESIGNS = 100
_MANY = 4 * KEPT
"""Up to so many factors are screened one by one, or if they are a black box's, not at all."""


def designs(factors: Sequence[Factor]) -> int:
    """Return how many designs it takes to measure some factors."""
    return sum(2 if factor.scaled else 1 for factor in factors)


def first_count(factors: Sequence[Factor], seconds: float) -> int:
    """Return how many replications of a plant to start with, if each takes so long."""
    affordable = SECONDS / seconds / min(_MOST_FIRST_DESIGNS, 1 + designs(factors))
    return int(max(_FEWEST, min(_USUAL, affordable)))


def shares(each: Sequence[Sequence[Factor]]) -> list[float]:
    """Return each family's share of the effort. A machine's effect is large, so it needs less."""
    weights = [1 if family[0].family == "machine" else 2 for family in each]
    return [weight / sum(weights) for weight in weights]


def screens(family: Sequence[Factor], asked: bool | None, seconds: float, budget: float) -> bool:
    """Tell whether to screen a family. A design's first runs take so many `seconds`, or else 0."""
    if len(family) <= KEPT or asked is not None:
        return len(family) > KEPT and bool(asked)
    return designs(family) * seconds > budget / 2 if seconds else len(family) > _MANY


def group_count(factors: int) -> int:
    """Return how many groups a screen makes of so many factors."""
    return factors if factors <= _MANY else 2 * KEPT


def screening_designs(family: Sequence[Factor]) -> int:
    """Return about how many designs a screen runs."""
    left, grouped = len(family), 0
    while all(factor.helps for factor in family) and left > _MANY:
        left, grouped = left // 2, grouped + group_count(left)
    return grouped + left


def screening_count(family: Sequence[Factor], seconds: float, budget: float, first: int) -> int:
    """Return the replications of each design of a screen, which has a third of the budget."""
    if not seconds:
        return min(first, _SCREENING_CALLS)
    affordable = budget / 3 / seconds / screening_designs(family)
    return int(min(first, max(_FEWEST_SCREENING, affordable)))


def first_runs(factors: Sequence[Factor], asked: bool | None, seconds: float, first: int) -> int:
    """Return about how many replications there are in all, before any design has had more."""
    runs, each = first, families(factors)
    for family, share in zip(each, shares(each), strict=True):
        if screens(family, asked, first * seconds, budget := share * SECONDS):
            count = screening_count(family, seconds, budget, first)
            runs += count * screening_designs(family) + first * designs(family[:KEPT])
        else:
            runs += first * designs(family)
    return runs
