"""What `--set` can change besides its keys."""

from parsim.core.findings import note


@note
def time_unit_replaced(*, old: str, new: str | None) -> str:
    """`--set` changes the job's `time_unit`."""
    return (
        f"--set time_unit does not convert the job's bare times: they were in {old}s, and are now "
        f"taken as {new}s."
    )


@note
def warmup_dropped(*, warmup: str, old: str, new: str) -> str:
    """`--set` changes a run's length between jobs and time, and the job has a warm-up."""
    return (
        f"The job's warmup of {warmup} is in {old}, and --set gives the length in {new}, so the "
        "warm-up is found automatically. To give one, add --set study.warmup=..."
    )
