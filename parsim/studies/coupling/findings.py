"""What a coupling study can find, of any model."""

from parsim.core.findings import warning


@warning
def upper_coupling_time_vague(*, replications: int, enough: float) -> str:
    """The allowance for long times that were missed is over the estimate of the upper paths."""
    return (
        f"The interval of upper_coupling_time is wide, as {replications:,} replications may have "
        f"missed its rare long times. Raise study.replications to about {enough:,.0f}."
    )


@warning
def trials_did_not_meet(*, missed: int, replications: int, jobs: int) -> str:
    """Some trials were given up at `study.max_jobs`. The mean of the others would be too short."""
    return (
        f"There is no coupling time, as the two starts did not meet within {jobs:,} parts in "
        f"{missed:,} of the {replications:,} trials. Raise study.max_jobs."
    )
