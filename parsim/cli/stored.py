"""The commands that read a stored run."""

import codecs
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from parsim.core.words import count, some_of
from parsim.job.document import user_path
from parsim.report.text import grid, warning_lines
from parsim.results.escapes import one_line

if TYPE_CHECKING:
    import pyarrow as pa

_FORMATS = {".txt": "text", ".csv": "csv", ".json": "json", ".xlsx": "xlsx"}
_LONGEST_WARNING = 4000
_ROWS_ALIGNED = 50_000
"""A longer table is printed in pieces, each under the header, so that the first comes at once."""
_MANY_CELLS = 500_000
"""A workbook of more takes long enough to say so."""


@click.command()
@click.argument("directory", metavar="DIR", type=user_path)
@click.option("--table", "name", metavar="NAME", help="[default: summary; in xlsx, every table]")
@click.option(
    "--quantile",
    "levels",
    type=float,
    multiple=True,
    metavar="Q",
    help="Give this quantile, from the sketch of a quantiles study. May be repeated.",
)
@click.option(
    "--within",
    "limits",
    type=float,
    multiple=True,
    metavar="X",
    help="Give the share that is at or below X, from that sketch. May be repeated.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(list(_FORMATS.values()), case_sensitive=False),
    help="[default: by the suffix of --out, or else text]",
)
@click.option(
    "--out", type=user_path, metavar="FILE", help="Write to this new file, such as run.xlsx."
)
def show(
    directory: Path,
    name: str | None,
    levels: tuple[float, ...],
    limits: tuple[float, ...],
    form: str | None,
    out: Path | None,
) -> None:
    """Print or export a table of the run stored in DIR, or ask its sketch a new question."""
    if name is not None and (levels or limits):
        raise click.UsageError("--table cannot go with --quantile or --within. Leave it out.")
    from parsim.results.new_file import check_free, write_new
    from parsim.results.stored import read_run

    if out is not None:
        check_free(out)
    form = _format(form, out)
    result = read_run(directory)
    if levels or limits:
        from parsim.studies.quantiles.questions import asked

        answer, warnings = asked(result, levels, limits)
        tables = {"answer": answer}
    else:
        default = result.table_names if form == "xlsx" else ["summary"]
        tables = {one: result.table(one) for one in (default if name is None else [name])}
        warnings = []
    if form == "xlsx":
        parts = _workbook(tables, [*warnings, *result.warnings])
    else:
        (table,) = tables.values()
        parts = _encoded(table, form, to_file=out is not None)
    if out is None:
        sys.stdout.buffer.writelines(parts)
        sys.stdout.flush()
    else:
        write_new(out, parts)
        click.echo(one_line(f"Wrote {some_of(list(tables), 20)} to {out}"))
    for warning in warning_lines(warnings) + warning_lines(result.warnings, result.directory):
        click.echo(one_line(warning), err=True)


@click.command()
@click.argument("directory", metavar="DIR", type=user_path)
def report(directory: Path) -> None:
    """Make report.html again, for the run stored in DIR."""
    from parsim.results.directory import write_report
    from parsim.results.stored import read_run
    from parsim.runner.answer import page

    click.echo(one_line(f"Wrote {write_report(directory, page(read_run(directory)))}"))


def _format(given: str | None, out: Path | None) -> str:
    if out is None:
        if given == "xlsx" and sys.stdout.isatty():
            raise click.UsageError("A terminal cannot show xlsx. Add --out, as in --out run.xlsx.")
        return given or "text"
    implied = _FORMATS.get(out.suffix.lower())
    if given and implied not in (None, "text", given):
        raise click.UsageError(
            f"--format {given} does not suit a file that ends in {out.suffix}. "
            "Leave out --format, or rename the file."
        )
    if form := given or implied:
        return form
    raise click.UsageError(
        f"The name {out.name!r} gives no format. End it in one of {', '.join(_FORMATS)}, "
        "or add --format."
    )


def _encoded(table: "pa.Table", form: str, *, to_file: bool) -> Iterator[bytes]:
    from parsim.results import export

    if form == "text":
        encoding = "utf-8" if to_file else sys.stdout.encoding
        for first in range(0, max(1, len(table)), _ROWS_ALIGNED):
            yield f"{grid(table.slice(first, _ROWS_ALIGNED))}\n".encode(
                encoding, "backslashreplace"
            )
        return
    if form == "csv" and to_file:
        yield codecs.BOM_UTF8  # Without it, Excel reads the file in the system's own encoding.
    yield from map(str.encode, (export.csv_parts if form == "csv" else export.json_parts)(table))


def _workbook(tables: Mapping[str, "pa.Table"], warnings: list[str]) -> Iterator[bytes]:
    """Yield a workbook. The warnings are its second sheet, where a reader sees their tab."""
    import pyarrow as pa

    from parsim.results import workbook

    sheets = list(tables.items())
    if warnings:
        short = [warning[:_LONGEST_WARNING] for warning in warnings]
        sheets.insert(1, ("warnings", pa.table({"warning": short})))
    workbook.check(dict(sheets))
    if (cells := sum(t.num_rows * t.num_columns for _, t in sheets)) > _MANY_CELLS:
        click.echo(f"Writing {count(cells, 'cell')} takes a while. CSV is quicker.", err=True)
    yield workbook.to_xlsx(dict(sheets))
