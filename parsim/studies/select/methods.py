"""Each procedure of selection, and what it guarantees. Nothing here is slow to import."""

import enum
from typing import NamedTuple

MOST_BATCH = 10_000
GROUP = 20
"""The size of a group in `grouped`, and of a macro-replication."""


class Promise(enum.Enum):
    """What a procedure guarantees. A run stores the value."""

    GOOD = "within delta of the best"
    LEADING = "the best, if it leads by delta"
    APPROXIMATE = "approximate"
    SUBSET = "a subset that holds the best"
    NONE = "none"


class Method(NamedTuple):
    """The facts of a procedure."""

    promise: Promise
    first: int
    """About how many observations each scenario has at least. A budget must allow that many."""
    most: int | None = None
    """The most scenarios that it takes, if it has a limit of its own."""
    independent: bool = False
    """Whether it cannot have common random numbers."""
    eliminates: bool = True
    """Whether the scenarios that are left all have the same replications."""
    normal: bool = True
    """Whether it has a guarantee that takes its observations to be normal."""


METHODS = {
    "kn": Method(Promise.LEADING, 16, 2000),
    "champion": Method(Promise.GOOD, 16, normal=False),
    "knockout": Method(Promise.LEADING, 16),
    "rinott": Method(Promise.GOOD, 5, 10_000, independent=True, eliminates=False),
    "macro": Method(Promise.GOOD, 5, 10_000, independent=True, eliminates=False),
    "bechhofer": Method(Promise.APPROXIMATE, 50, 10_000, independent=True, eliminates=False),
    "grouped": Method(Promise.APPROXIMATE, 50, 10_000, independent=True, eliminates=False),
    "subset": Method(Promise.SUBSET, 30, normal=False),
    "ocba": Method(Promise.NONE, 5, 10_000, eliminates=False, normal=False),
    "halving": Method(Promise.NONE, 4, normal=False),
}


def guarantee(promise: Promise, level: str, metric: str, delta: str, kept: int | None) -> str:
    """Return a promise in words. `kept` is the size of a subset, once that is known."""
    sure = f"With {level} confidence"
    leading = f"the winner is the best, if the best leads all the others by {delta} or more"
    match promise:
        case Promise.GOOD:
            return f"{sure}, the winner's {metric} is within {delta} of the best."
        case Promise.LEADING:
            return f"{sure}, {leading}. Of closer rivals nothing is guaranteed."
        case Promise.APPROXIMATE:
            return (
                f"With roughly {level} confidence, {leading}. That is approximate, as estimated "
                "variances are taken as known."
            )
        case Promise.SUBSET if kept == 1:
            return f"{sure}, the winner is the best: no other scenario is left in the subset."
        case Promise.SUBSET:
            some = f"{kept:,} scenarios" if kept else "scenarios"
            return (
                f"{sure}, the best is among the {some} selected. The winner is only the one of "
                "them that looks best."
            )
    return "Nothing is guaranteed: the winner is the one that looks best after the budget."
