"""The commands and their options. Each imports what is slow only once its input is checked."""

import json
from pathlib import Path

import click

from parsim.cli import completion, fit, stored
from parsim.cli.progress import progress_bar
from parsim.job import examples
from parsim.job.document import user_path
from parsim.job.reader import read_job
from parsim.report.text import columns
from parsim.version import VERSION

_job = click.argument("job", type=user_path)
_overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key of the job, as in study.horizon=1e6. May be repeated.",
)
_scenario = click.option("--scenario", metavar="NAME", help="[default: the first]")
_address = click.option(
    "--address",
    metavar="ADDRESS",
    help='The Ray cluster to run on: HOST:PORT, or "auto". [default: $RAY_ADDRESS, or none]',
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="parsim")
def parsim() -> None:
    """Simulate manufacturing systems in parallel, and get answers with error bars.

    Start with `parsim example transfer-line`, then `parsim run transfer-line.toml`.
    """


@parsim.command()
@_job
@click.option(
    "--out", type=user_path, metavar="DIR", help="Where to store the run. [default: runs/JOB]"
)
@click.option(
    "--workers",
    type=int,
    metavar="N",
    help="1 runs without Ray, and more are Ray actors. [default: all cores, if JOB is long]",
)
@_address
@_overrides
def run(
    job: Path,
    out: Path | None,
    workers: int | None,
    address: str | None,
    overrides: tuple[str, ...],
) -> None:
    """Run the TOML file JOB, print its answer and store its tables."""
    spec = read_job(job, overrides)
    from parsim.runner.answer import printed
    from parsim.runner.pools import NewPools
    from parsim.runner.runs import running

    directory = out or Path("runs", job.stem.strip(".") or "job")
    pools = NewPools(workers, address)
    with (
        progress_bar() as bar,
        running(spec, directory, pools, bar, numbered=out is None) as (_, result),
    ):
        bar.close()
        click.echo(printed(result))


@parsim.command()
@_job
@_overrides
def check(job: Path, overrides: tuple[str, ...]) -> None:
    """Check JOB, describe it and estimate its cost."""
    spec = read_job(job, overrides)
    from parsim.job.answer import description

    click.echo(description(spec))


@parsim.command()
@_job
@_scenario
@click.option("--replication", type=int, default=0, show_default=True, metavar="N")
@click.option("--pdb", "debug", is_flag=True, help="Open the debugger if the model fails.")
@click.option("--trace", is_flag=True, help="Print each step of a model of parsim.events.")
@_overrides
def replay(
    job: Path,
    scenario: str | None,
    replication: int,
    debug: bool,
    trace: bool,
    overrides: tuple[str, ...],
) -> None:
    """Run one replication of JOB's python model, with its prints."""
    from parsim.models.python import replay as replays

    spec = read_job(job, overrides)
    metrics = replays.replay(spec, scenario, replication, trace, "pdb" if debug else "")
    click.echo(columns([[name, repr(value)] for name, value in metrics.items()]))


@parsim.command()
@_job
@_scenario
@click.option(
    "--format",
    "form",
    type=click.Choice(["mermaid", "dot", "svg"]),
    default="mermaid",
    show_default=True,
    help="svg needs Graphviz.",
)
@_overrides
def diagram(job: Path, scenario: str | None, form: str, overrides: tuple[str, ...]) -> None:
    """Print the diagram of JOB's event graph or activity network."""
    from parsim.models.python import replay as replays

    click.echo(replays.diagram(read_job(job, overrides), scenario, form), nl=False)


def _counts(context: click.Context, option: click.Parameter, given: str | None) -> list[int] | None:
    try:
        return None if given is None else [int(count) for count in given.split(",")]
    except ValueError:
        raise click.BadParameter(f"{given!r} is not a list of counts. Write 1,2,4.") from None


@parsim.command()
@_job
@click.option(
    "--workers",
    callback=_counts,
    metavar="1,2,4",
    help="The pool sizes to time. [default: 1, 2, 4... up to the cores]",
)
@click.option(
    "--out", type=user_path, metavar="DIR", help="Where to store the run and its timings."
)
@click.option(
    "--repeats",
    type=click.IntRange(1, 100),
    default=3,
    show_default=True,
    metavar="N",
    help="How often to time each size.",
)
@click.option("--weak", is_flag=True, help="Also time a job that grows with the pool.")
@_address
@_overrides
def speedup(
    job: Path,
    workers: list[int] | None,
    out: Path | None,
    repeats: int,
    weak: bool,
    address: str | None,
    overrides: tuple[str, ...],
) -> None:
    """Time JOB on pools of several sizes, check that the answers agree, and project to more."""
    spec = read_job(job, overrides)
    from parsim.runner.answer import printed_speedup
    from parsim.runner.runs import timed
    from parsim.runner.speedup import Trial

    with progress_bar() as bar:
        result = timed(spec, out, Trial(workers or (), repeats, weak), address, bar)
    click.echo(printed_speedup(result))


@parsim.command()
@click.argument("name", required=False, shell_complete=completion.example_names)
def example(name: str | None) -> None:
    """List the example jobs, or write NAME.toml and its data files here."""
    if name is None:
        click.echo(columns([list(entry) for entry in examples.descriptions().items()]))
    else:
        paths = examples.write_example(name)
        then = "Fill in the workbook, and run" if name.startswith("blank-") else "Run"
        click.echo(f"Wrote {' and '.join(map(str, paths))}. {then} it with: parsim run {paths[0]}")


@parsim.command()
def schema() -> None:
    """Print a JSON Schema of jobs, for an editor.

    Save it as parsim.schema.json, and start a job with the line: #:schema ./parsim.schema.json
    """
    from parsim.job.schema import schema

    click.echo(json.dumps(schema(), indent=1))


parsim.add_command(stored.show)
parsim.add_command(stored.report)
parsim.add_command(fit.fit)
parsim.add_command(completion.completion)
completion.complete_paths(parsim)
