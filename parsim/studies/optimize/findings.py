"""What a search can find about its own answer."""

from parsim.core.findings import warning
from parsim.core.words import some_of


def together(constraints: list[str]) -> str:
    """Name all of some constraints. Any one of them might be met by itself."""
    return some_of(constraints, len(constraints)) + (" together" if len(constraints) > 1 else "")


@warning
def constraints_not_met(*, constraints: list[str], impossible: bool) -> str:
    """No design was shown to meet a search's constraints, so the answer gives the nearest."""
    fix = "Ask for less, or widen what may vary."
    if impossible:
        return f"No design can meet {together(constraints)}. {fix}"
    return f"No design was shown to meet {together(constraints)}. {fix} Or give a larger budget."
