"""What can be found about how a job ran, and about the timings of `parsim speedup`."""

from parsim.core.findings import note, warning
from parsim.core.words import count, some_of


@warning
def opened_files_differ(*, files: list[str]) -> str:
    """Files that a python model opened were not, on some worker, as they are here at the end."""
    return (
        f"The model did not find {some_of(files)} to be as here and now. Either that has changed "
        "since it was read, or a node lacks it: then list it in model.files."
    )


@note
def workers_event(*, event: str) -> str:
    """A worker died or was slow, or a node needed a copy of the model's files."""
    return event


@note
def stored_work_reused() -> str:
    """The run directory had work from an earlier run of the job."""
    return "Work stored by an earlier run was reused. A fresh run answers alike."


@note
def stored_work_outdated() -> str:
    """The run directory had work that was done with other versions of the libraries."""
    return (
        "The work stored by an earlier run was done again, as the versions of Python or its "
        "libraries have changed."
    )


@note
def already_finished() -> str:
    """The run directory had this job's finished answer."""
    return "This job had already finished there, and was not run again."


@note
def answer_not_stored(*, directory: str, replications: float | None) -> str:
    """The run directory has an answer that took more effort."""
    kept = f"run of {replications:,.0f} replications" if replications else "longer run"
    return f"This answer is not stored: {directory} keeps its {kept}."


@note
def report_failed(*, error: str) -> str:
    """Drawing the report raised an error."""
    return (
        f"The answer is stored, but its report could not be drawn: {error}. Run the same job with "
        "the same --out to try again."
    )


@warning
def more_workers_than_cores(*, workers: int, cores: int) -> str:
    """A timed pool had more workers than cores."""
    return (
        f"{workers:,} workers are more than the {count(cores, 'core')} that they had, so their row "
        "does not show what so many cores would do."
    )


@warning
def projection_off(*, workers: int, ratio: float) -> str:
    """The projected speedup is far from the measured one, on a pool that was timed."""
    return (
        f"The projection is off at {workers:,} workers, where it gives {ratio:.2f} times the "
        "measured speedup. Trust it no further than that."
    )


@warning
def too_short_to_time() -> str:
    """A timed job is over too soon on one core for its timings to mean much."""
    return "The job is too short to time well: give it a minute's work."
