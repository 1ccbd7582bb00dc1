"""What reading a job's times can find. Texts from a job or a file come as a message shows them."""

from parsim.core.findings import note, warning
from parsim.core.words import some_of


@warning
def bare_parameter_in_job_unit(*, time: str, parameters: list[str], unit: str) -> str:
    """Some of a distribution's times have a unit, and others have none."""
    return (
        f"in {time}, {some_of(parameters)} is taken in {unit}s, the job's time_unit. Give each of "
        "its times a unit."
    )


@warning
def normal_cut_at_zero(*, time: str, meant: float, mean: float) -> str:
    """Leaving out a normal distribution's negative times raises its mean by over 0.1%."""
    return (
        f"{time} is cut at zero, which raises its mean from {meant:g} to {mean:.5g}. To keep the "
        "mean, use a lognormal or a gamma."
    )


@warning
def more_time_warnings(*, count: int) -> str:
    """A job's times have over 100 warnings, and the rest are left out."""
    return f"There are {count:,} more warnings about times. Mend these to see them."


@note
def blank_cell_skipped(*, rows: str) -> str:
    """A column of measured times has empty cells."""
    return f"skipped a blank cell in {rows}."


@note
def time_column_chosen(*, column: str) -> str:
    """A file of measured times has several columns, none is named, and only one has numbers."""
    return f"took {column} as the times, as no other has numbers."


@note
def decimal_commas() -> str:
    """A file of measured times has no header, and its lines are such as 1,5."""
    return "read commas as decimal marks. If they separate columns, add a header row."
