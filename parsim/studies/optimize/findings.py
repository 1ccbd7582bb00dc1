"""What a search can find about its own answer."""

from parsim.core.findings import warning
from parsim.core.words import some_of


@warning
def constraints_not_met(*, constraints: list[str], impossible: bool) -> str:
    """No design was shown to meet a search's constraints, so the answer gives the nearest."""
    fix = "Relax it, or widen what may vary."
    if impossible:
        return f"No design can meet {some_of(constraints)}. {fix}"
    return f"No design was shown to meet {some_of(constraints)}. {fix} Or give a larger budget."
