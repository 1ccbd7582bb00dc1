"""What the commands print."""

from collections.abc import Sequence
from typing import Any

from parsim.cli import capacity, curves, factories, lines, phrases, quantiles, selection, speedup
from parsim.cli.layout import MOST_ROWS, columns, first_rows, rest
from parsim.core.figures import estimate_cells, percent
from parsim.core.words import count, duration
from parsim.results.result import Result, winner
from parsim.space.scenarios import FactoryScenarios, FunctionScenarios
from parsim.studies.curve.spec import MOST_CALLS, CurveSpec
from parsim.studies.job import JobSpec
from parsim.studies.only import only
from parsim.studies.path.spec import PathSpec
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.select.spec import SelectSpec

_MOST_WARNINGS, _MOST_OUTLINES = 10, 6
_LONGEST_WARNING = 600


def answer(job: JobSpec[Any, Any], result: Result) -> str:
    """Return a run's answer: its estimates, its stations or tools, any doubts, and how it ran."""
    execution, timings = result.info["execution"], result.info["timings"]
    chosen = list(execution["scenarios"].values()) if "scenarios" in execution else [execution]
    parts = [f"{phrases.question(job, chosen)}\n{phrases.units(job)}".strip()]
    if isinstance(job.study, SelectSpec):
        parts += selection.answer(job.study, result)
        job = only(job, winner(result))
    if isinstance(job.study, CurveSpec):
        parts += curves.answer(job.study, result)
    else:
        parts.append(_estimates(job, result, "summary", "estimate"))
    if "differences" in result.table_names and result.table("differences").num_rows:
        baseline = result.table("differences")["baseline"][0]
        selected = isinstance(job.study, SelectSpec)
        parts.append(
            f"The winner less {baseline}:" if selected else f'Each scenario less "{baseline}":'
        )
        parts.append(_estimates(job, result, "differences", "difference"))
    parts += quantiles.side_by_side(job, result)
    if "stations" in result.table_names:
        parts += [lines.stations(job, result), lines.bottlenecks(job)]
    if "tools" in result.table_names:
        parts += factories.details(job, result)

    workers, segments = execution["workers"], sum(choice.get("segments", 0) for choice in chosen)
    ran = f"Ran {count(segments, 'segment')}" if segments else "Ran"
    where = f"on {count(workers, 'Ray actor')}"
    if "cluster" in execution:
        where += f" of the cluster at {execution['cluster']}"
    elif workers == 1:
        where = "in process"
    cost = f"{ran} {where} in {duration(timings['seconds'])}"
    return _ending(parts, result, f"{cost}, after {duration(timings['startup'])} to start.")


def timings(result: Result) -> str:
    """Return the answer of `parsim speedup`."""
    return _ending(speedup.answer(result), result, "Every pool gave the same answer.")


def description(source: str, job: JobSpec[Any, Any]) -> str:
    """Return the answer of `parsim check`."""
    shown = range(min(len(job.scenarios), _MOST_OUTLINES))
    rows = [[job.scenarios.name(i), _outline(job, i)] for i in shown]
    if more := len(job.scenarios) - len(shown):
        rows.append([f"and {more:,} more", ""])
    details, warnings = [], list(job.warnings)
    if read := job.study.as_read(job).get("as_read"):
        details = ["", f"{read['title']}:", columns(read["rows"], right=range(1, 7)), ""]
    if isinstance(job.scenarios, FactoryScenarios):
        details = capacity.details(job.scenarios)
        if not isinstance(job.study, CurveSpec):
            warnings = capacity.overloads(job.scenarios) + warnings
    return "\n".join(
        [
            f"{source} is a valid job, with seed {job.seed}.",
            phrases.question(job, []),
            *filter(None, [phrases.units(job)]),
            *quantiles.outline(job),
            *([selection.outline(job.study)] if isinstance(job.study, SelectSpec) else []),
            columns(rows),
            *details,
            *_cost(job),
            *remarks("Warning", warnings),
            *remarks("Note", job.notes),
        ]
    )


def remarks(kind: str, texts: Sequence[str]) -> list[str]:
    """Return warnings or notes as lines."""
    return [f"{kind}: {text}" for text in texts]


def warnings_of(result: Result) -> list[str]:
    """Return a run's warnings as lines. Where there is too much, a stored run has the rest."""
    if not result.directory:
        return remarks("Warning", result.warnings)
    from parsim.results.stored import MANIFEST

    stored = result.directory / MANIFEST
    texts = [
        text if len(text) <= _LONGEST_WARNING else f"{text[:_LONGEST_WARNING]}... (see {stored})"
        for text in result.warnings[:_MOST_WARNINGS]
    ]
    if len(result.warnings) > _MOST_WARNINGS:
        texts.append(f"{stored} has {len(result.warnings) - _MOST_WARNINGS:,} more.")
    return remarks("Warning", texts)


def _ending(parts: list[str], result: Result, last: str) -> str:
    said = warnings_of(result) + remarks("Note", result.info["notes"])
    if result.directory:
        from parsim.results.stored import REPORT

        last += f"\nStored in {result.directory}"
        if (report := result.directory / REPORT).exists():
            last += f"\nReport: {report}"
    return "\n\n".join(filter(None, [*parts, "\n".join(said), last]))


def _estimates(job: JobSpec[Any, Any], result: Result, table: str, title: str) -> str:
    """A factory's are only those of all its lots. Its products follow in a table of their own."""
    single, whole = len(job.scenarios) == 1, result.table(table)
    rows = [["scenario", "metric", title, f"{percent(job.study.confidence)} interval"]]
    factory = isinstance(job.scenarios, FactoryScenarios)
    shown = factories.overall(whole) if factory else first_rows(whole)
    rows += [[row["scenario"], row["metric"], *estimate_cells(row)] for row in shown]
    more = rest(result, table, len(shown))
    if factory and len(shown) < MOST_ROWS:
        more *= table == "differences" and len(job.model.scenarios.factory(0).products) > 1
    return columns([row[single:] for row in rows], right={2 - single}) + more


def _outline(job: JobSpec[Any, Any], number: int) -> str:
    """Return the main facts of one scenario."""
    if isinstance(job.scenarios, FunctionScenarios):
        return phrases.parameters(job.scenarios, number, getattr(job.study, "load_parameter", None))
    if isinstance(job.scenarios, FactoryScenarios):
        return capacity.outline(job.scenarios.factory(number))
    return lines.outline(job.model.scenarios[number].line)


def _cost(job: JobSpec[Any, Any]) -> list[str]:
    study, scenarios = job.study, len(job.scenarios)
    if isinstance(job.scenarios, FunctionScenarios):
        if isinstance(study, CurveSpec):
            most = f"{study.budget:,} observations" if study.budget else f"{MOST_CALLS:,} calls"
            return [f"Estimated cost: at most {most} of the function, for each scenario."]
        assert isinstance(study, ReplicateSpec)
        said = [f"Estimated cost: {study.runs * scenarios:,} calls of the function."]
    else:
        assert job.cost
        said = [
            f"Estimated cost: {job.cost.events:.2g} {job.cost.unit}, "
            f"roughly {duration(job.cost.seconds)} on one core."
        ]
    if isinstance(study, PathSpec) and study.precision:
        seconds = job.model.path_cost(study, at_most=True).seconds
        said.append(
            f"The precision may take longer: up to roughly {duration(seconds)}, at max_jobs."
        )
    if isinstance(study, SelectSpec) and not study.budget:
        said.append(
            "That is the first stage. The rest depends on the variances, and a run estimates it "
            "as soon as it has them."
        )
    elif isinstance(study, ReplicateSpec) and study.max_replications:
        reason = "The precision" if study.precision else "Skewness or rare events"
        said.append(
            f"{reason} may take up to {study.max_replications:,} replications, "
            "which is max_replications."
        )
    return said
