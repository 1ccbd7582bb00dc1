"""What a coupling study can have too few replications for."""

from parsim.core.findings import warning


@warning
def upper_coupling_time_vague(*, replications: int, enough: float) -> str:
    """The allowance for long times that were missed is over the estimate of the upper paths."""
    return (
        f"The interval of upper_coupling_time is wide, as {replications:,} replications may have "
        f"missed its rare long times. Raise study.replications to about {enough:,.0f}."
    )
