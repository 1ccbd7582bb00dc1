"""What the commands say of a `quantiles` study."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from parsim.cli.factories import overall
from parsim.cli.layout import columns, first_rows, rest
from parsim.core.figures import estimate_cells, figure, percent
from parsim.core.words import some_of
from parsim.kernels.tap.plan import MOST_KEPT
from parsim.results.result import Result
from parsim.space.scenarios import FactoryScenarios
from parsim.studies.job import JobSpec
from parsim.studies.quantiles.estimators import BOX_COX, ORDER, SKETCH
from parsim.studies.quantiles.spec import QuantilesSpec

if TYPE_CHECKING:
    import pyarrow as pa


def outline(job: JobSpec[Any, Any]) -> list[str]:
    """Return what `parsim check` adds for such a study."""
    study = job.study
    if not isinstance(study, QuantilesSpec):
        return []
    levels = some_of([*map(repr, study.quantiles)], 12)
    said = [f"Quantiles: {levels}, by {some_of(study.estimators, 6)}."]
    if study.estimators[1:]:
        said[0] += " The first gives the summary."
    if ORDER in study.estimators:
        said.append(f"order keeps every observation, up to a limit of {MOST_KEPT:,}.")
    if BOX_COX in study.estimators:
        said.append(f"{BOX_COX} adds pilot replications of each scenario, to choose its power.")
    return said


def side_by_side(job: JobSpec[Any, Any], result: Result) -> list[str]:
    """Return the paragraph that compares the estimators. A factory's is of all its lots."""
    study = job.study
    if not isinstance(study, QuantilesSpec) or study.estimators == (SKETCH,):
        return []
    table = result.table("quantiles")
    factory = isinstance(job.scenarios, FactoryScenarios)
    shown = overall(table) if factory else first_rows(table)
    shown = shown[: len(shown) - len(shown) % len(study.estimators)]
    interval = f"{percent(study.confidence)} interval"
    rows = [
        ["scenario", "metric", "level", "estimator", "estimate", interval, "against the sketch"]
    ]
    for i, row in enumerate(shown):
        about = [row["scenario"], row["metric"], repr(row["level"])]
        rows.append([*(["", "", ""] if i % len(study.estimators) else about), *_cells(row)])
    single = len(job.scenarios) == 1
    text = columns([row[single:] for row in rows], right={4 - single, 6 - single})
    return [text + rest(result, "quantiles", len(shown))] if shown else []


def _cells(row: dict[str, Any]) -> list[str]:
    estimate = ["-", ""] if row["estimate"] is None else estimate_cells(row)
    difference = "" if row["estimator"] == SKETCH else figure(row["relative_difference"], "+.2%")
    return [row["estimator"], *estimate, difference]


def asked(
    result: Result, levels: Sequence[float], limits: Sequence[float]
) -> tuple["pa.Table", list[str]]:
    """Return one table that answers `--quantile` and `--within`, and any warnings."""
    import pyarrow as pa

    from parsim.studies.quantiles import questions

    answers = [questions.quantiles(result, levels)] if levels else []
    answers += [questions.shares(result, limits)] if limits else []
    table = pa.concat_tables([table for table, _ in answers], promote_options="default")
    last = ["estimate", "low", "high"]
    table = table.select([*(name for name in table.column_names if name not in last), *last])
    return table, [warning for _, own in answers for warning in own]
