"""What a selection guarantees."""

import enum


class Promise(enum.Enum):
    """What a procedure guarantees. A run stores the value."""

    GOOD = "within delta of the best"
    LEADING = "the best, if it leads by delta"
    APPROXIMATE = "approximate"
    SUBSET = "a subset that holds the best"
    NONE = "none"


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
