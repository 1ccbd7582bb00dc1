"""The command that fits distributions to measured times."""

import re
from pathlib import Path

import click

from parsim.core.findings import texts
from parsim.core.words import shown
from parsim.errors import Fault, InputError
from parsim.job.document import user_path
from parsim.keys import call, durations, limits
from parsim.keys.files import file_path
from parsim.results.escapes import visible

_MOST_GROUPS = 200
_OPTIONS = {"column": "--column ", "unit": "--column-unit ", "where": "--where "}


def _unit(context: click.Context, option: click.Parameter, given: str | None) -> str | None:
    try:
        return None if given is None else durations.read_unit(given)
    except Fault as fault:
        raise click.BadParameter(fault.message) from None


@click.command()
@click.argument("file", type=user_path)
@click.option("--column", metavar="NAME", help="[default: the only column of numbers]")
@click.option(
    "--by",
    metavar="COLUMN",
    help="Fit the rows of each of its values apart. [default: a column of stations]",
)
@click.option(
    "--where", metavar="COLUMN=VALUE", help='Take only these rows. "all" pools the stations.'
)
@click.option(
    "--unit",
    metavar="UNIT",
    callback=_unit,
    help="The job's time_unit, such as min. Times that have a unit are converted to it.",
)
@click.option(
    "--column-unit",
    metavar="UNIT",
    callback=_unit,
    help="The unit of the file's times, if its heading gives none that is known.",
)
def fit(
    file: Path,
    column: str | None,
    by: str | None,
    where: str | None,
    unit: str | None,
    column_unit: str | None,
) -> None:
    """Rank distributions for the measured times in FILE, and print one to paste into a job.

    FILE is CSV or XLSX. Name a sheet as in book.xlsx#Sheet.
    """
    from parsim.keys.measured import TimesFile, read_measurements

    try:
        source = TimesFile(file_path("FILE", str(file), Path()), column, where, column_unit)
        found = read_measurements("FILE", source, unit, by, grouped=True)
    except Fault as fault:
        raise InputError(_with_options(fault.message)) from None
    if len(found.groups) > _MOST_GROUPS:
        raise InputError(
            f"{shown(file.name)} has {len(found.groups):,} values under {shown(found.by)}, over "
            f"the limit of {_MOST_GROUPS} fits. Choose some with --where."
        )
    for times in found.groups.values():
        if 0 < (mean := sum(times) / len(times)) < limits.RATE[0]:
            raise InputError(
                f"{shown(file.name)} has a mean time of {mean:.3g}, under the limit of "
                f"{limits.RATE[0]:g}. Use a shorter unit of time."
            )
    from parsim.fit.answer import answer

    reading = texts(found.findings, "warning") + texts(found.findings, "note")
    notes, answers = [*map(_with_options, reading)], list[str]()
    for label, times in found.groups.items():
        conditions = [where, f"{found.by}={label}" if found.by else None]
        given = {"file": str(file), "column": column, "unit": column_unit}
        given["where"] = " and ".join(filter(None, conditions)) or None
        empirical = call.written("empirical", {k: v for k, v in given.items() if v is not None})
        title = f"== {found.by}: {label} ==\n" if found.by else ""
        answers.append(title + answer(times, empirical, unit, found.unit, [] if answers else notes))
    click.echo(visible("\n\n".join(answers)))


def _with_options(message: str) -> str:
    """Return a message of the reader, with the command's options in place of a job's keys."""
    message = re.sub(r"(?<= )(column|unit|where)= ?", lambda key: _OPTIONS[key[1]], message)
    return message.replace(f" {durations.KEY} ", " --unit ").replace("--column .", "--column.")
