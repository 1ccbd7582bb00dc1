"""What a curve of a python model can find."""

from parsim.core.findings import note


@note
def budget_counts_calls() -> str:
    """A curve has a budget, and its model returns no sequence of observations to count."""
    return "The model returns one number, so study.budget counts its calls."


@note
def calls_without_value(*, metric: str, lacking: int, calls: int) -> str:
    """Some of a curve's calls returned no value for its metric."""
    return f"{lacking:,} of the {calls:,} calls had no value for {metric}, and are left out of it."
