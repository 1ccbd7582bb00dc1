"""What the runs of lines and of factories can find alike."""

from parsim.core.findings import note, warning


@warning
def not_steady() -> str:
    """An automatic warm-up is not known to have brought a scenario to a steady state."""
    return (
        "No intervals are given, as the runs are not known to be in a steady state. With a "
        "study.warmup of your own, there are intervals for the period that follows it."
    )


@warning
def pilots_unsettled(*, fix: str) -> str:
    """The pilot runs ended before they reached a steady state."""
    return (
        "The pilot runs did not settle, so the warm-up may be too short and the estimates biased. "
        + fix
    )


@warning
def nothing_finished(*, what: str, key: str) -> str:
    """The replications measured no part or lot, or no time."""
    return f"No {what}, or no time passed. Make study.{key} greater."


@note
def warmup_staggered(*, most: float, in_jobs: bool, unit: str | None) -> str:
    """Fixed times keep a rhythm that an automatic warm-up cannot outlast."""
    words = " jobs" if in_jobs else f" {unit}s" if unit else ""
    return (
        f"Each replication adds up to {most:,.12g}{words} at random to its "
        "warm-up, so that they meet the cycles of fixed times at random points."
    )


@note
def warmup_from_sample(*, piloted: int, scenarios: int) -> str:
    """There are too many scenarios for each to have pilot runs."""
    return f"The warm-up is the longest that {piloted:,} of the {scenarios:,} scenarios needed."
