"""What reading a sheet of scenarios can find. Cells come as a message shows them."""

from parsim.core.findings import note, warning


@warning
def summary_row_as_scenario(*, name: str, row: int) -> str:
    """The last row of a sheet of scenarios is named as a total or a mean is."""
    return f"{name} in row {row} is run as a scenario. Delete it if it is a summary."


@note
def numbers_as_means(*, column: str) -> str:
    """A sheet of scenarios has a heading, such as MTBF, that stands for a mean."""
    return f"took the numbers in {column} as means of exponential times."


@warning
def numbers_and_text_mixed(*, key: str, example: str) -> str:
    """A column of a sheet of scenarios has numbers in some rows, and text in others."""
    return (
        f"column {key} has both numbers and text, such as {example}, which reaches the model as "
        "text. Correct it if it should be a number."
    )
