"""What a selection can find about its own guarantee."""

from parsim.core.findings import note, warning


@note
def observations_batched(*, metric: str, batch: int) -> str:
    """A pilot found the metric too far from normal for one replication to be an observation."""
    return (
        f"{metric} may be far from normal, or have rare events, so each observation is of "
        f"{batch:,} replications."
    )


@warning
def winner_not_normal(*, metric: str, batch: int | None) -> str:
    """The winner's fresh replications are much further from normal than `study.batch` allows."""
    fix = f"Give study.batch = {batch}, or remove it" if batch else "Remove study.batch"
    return (
        f"The winner's {metric} is far from normal, so the selection may be wrong more often than "
        f"it claims. {fix}."
    )


@note
def unstable_scenarios_excluded(*, metric: str, count: int, scenarios: int) -> str:
    """Some scenarios have a queue that keeps growing, which makes them the worst by the metric."""
    return (
        "Scenarios whose queues keep growing took no part, as in the long run they have the worst "
        f"{metric}. They are {count:,} of the {scenarios:,}."
    )


@warning
def too_few_to_select(*, needed: int, black_box: bool, budget: int | None) -> str:
    """A batch or a budget left some scenarios too few replications to show their rare events."""
    cause = "an event of 1 in 100" if black_box else "their rare failures and longest times"
    fix = f"Give study.budget = {budget}" if budget else "Remove study.batch"
    return (
        f"Some scenarios had too few replications to be sure of showing {cause}, which takes up "
        f"to {needed:,} each. {fix}."
    )
