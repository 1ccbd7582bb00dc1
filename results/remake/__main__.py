"""The command."""

import time
import warnings

import click

import parsim

from . import coupling, curves, design, page, quantiles, search, selection, speedup
from .experiment import Experiment, store
from .search_problems import LINES

PAPERS = {
    "coupling": coupling,
    "quantiles": quantiles,
    "design": design,
    "curves": curves,
    "selection": selection,
    "search": search,
}
EXPERIMENTS = [name for paper in PAPERS.values() for name in paper.EXPERIMENTS]


@click.command(epilog=f"\b\nNAME is one of:\n{chr(10).join([*EXPERIMENTS, 'speedup'])}")
@click.argument(
    "names", nargs=-1, metavar="[NAME]...", type=click.Choice([*EXPERIMENTS, "speedup"])
)
@click.option("--workers", type=click.IntRange(1), help="As for parsim run. No figure changes.")
@click.option("--tables", is_flag=True, help="Run nothing: rewrite the tables from the CSV files.")
def main(names: tuple[str, ...], workers: int | None, tables: bool) -> None:
    """Rerun the papers' experiments, and rewrite their CSV files and tables in results/.

    With no NAME it runs all but speedup, which is a timing and needs a quiet machine. Those of
    the search run only if LINES_DATA is set.
    """
    if tables and names:
        raise click.UsageError("--tables rewrites every page and runs nothing. Give it no NAME.")
    by_default = [name for name in EXPERIMENTS if LINES or name not in search.EXPERIMENTS]
    for stem, paper in PAPERS.items():
        chosen = [name for name in paper.EXPERIMENTS if name in (names or by_default)]
        for name in [] if tables else chosen:
            remake(name, paper.EXPERIMENTS[name], workers)
        if chosen and page.rewrite_tables(stem, paper.TABLES):
            click.echo(f"results/{stem}.md has changed. Check its words against its tables.")
    if "speedup" in names:
        speedup.remake()
        click.echo("results/speedup.md has changed. Check that it names this machine.")


def remake(name: str, experiment: Experiment, workers: int | None) -> None:
    """Run one experiment, and say whether its figures are those that were stored."""
    click.echo(f"Running {name}.")
    start = time.monotonic()
    with warnings.catch_warnings(record=True) as issued:
        try:
            figures = experiment(workers)
        except parsim.ParsimError as error:
            raise click.ClickException(str(error)) from None
    for warning in issued:
        click.echo(f"  Warning: {warning.message}", err=True)
    for stem, rows in figures.items():
        click.echo(f"  results/{stem}.csv {'has changed' if store(stem, rows) else 'is the same'}.")
    click.echo(f"  It took {time.monotonic() - start:.0f} s.")


if __name__ == "__main__":
    main(prog_name="scripts/results")
