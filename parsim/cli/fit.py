"""The command that fits distributions to measured times."""

from pathlib import Path

import click

from parsim.errors import Fault, InputError
from parsim.job import call, durations, limits
from parsim.job.document import user_path
from parsim.job.files import file_path
from parsim.job.measured import read_measurements
from parsim.results.escapes import visible
from parsim.words import shown


@click.command()
@click.argument("file", type=user_path)
@click.option("--column", metavar="NAME", help="[default: the only column of numbers]")
@click.option(
    "--unit",
    metavar="UNIT",
    help="The job's time_unit, such as min. Times that have a unit are converted to it.",
)
def fit(file: Path, column: str | None, unit: str | None) -> None:
    """Rank distributions for the measured times in FILE, and print one to paste into a job.

    FILE is CSV or XLSX. Name a sheet as in book.xlsx#Sheet.
    """
    try:
        unit = None if unit is None else durations.read_unit(unit)
    except Fault as fault:
        raise click.BadParameter(fault.message, param_hint="--unit") from None
    try:
        found = read_measurements("FILE", file_path("FILE", str(file), Path()), column, unit)
    except Fault as fault:
        raise InputError(_with_options(fault.message)) from None
    times, notes = found.times, [*map(_with_options, found.warnings + found.notes)]
    if (mean := sum(times) / len(times)) < limits.RATE[0]:
        raise InputError(
            f"{shown(file.name)} has a mean time of {mean:.3g}, under the limit of "
            f"{limits.RATE[0]:g}. Use a shorter unit of time."
        )
    from parsim.cli.fit_answer import answer

    source = {"file": str(file)} | ({} if column is None else {"column": column})
    empirical = call.written("empirical", source)
    click.echo(visible(answer(times, empirical, unit, found.unit, notes)))


def _with_options(message: str) -> str:
    """The reader names a job's keys, which are options here."""
    return message.replace(" column=", " --column").replace(f" {durations.KEY} ", " --unit ")
