"""The table `fixes`: what each fix gains, from paired replications."""

import collections
import dataclasses
import math

import pyarrow.compute as pc

from parsim.core.work import Procedure
from parsim.models.plant.capacity import loading
from parsim.models.plant.losses.fixes import fixes_of
from parsim.models.plant.losses.table import STOPS
from parsim.models.plant.model import PlantModel
from parsim.models.plant.spec import PlantSpec
from parsim.results import schemas
from parsim.studies.answer.view import Row
from parsim.studies.job import JobSpec
from parsim.studies.lengths import Piloted, replication_seconds
from parsim.studies.outputs import Output
from parsim.studies.proposed import metrics_at
from parsim.studies.replicate.spec import FIXES_COST, ReplicateSpec
from parsim.studies.replicate.tables import tables

_TIGHTEST = 3
"""A machine is tried at so many groups of the least capacity."""
_FEWEST = 10
"""Each fix has at least so many replications, if the job has."""
_LONG_RUNS = 20
"""In place of periods in the long run, it has at most this many longer runs."""


def measure(
    job: JobSpec[PlantModel, ReplicateSpec], output: Output, featured: int
) -> Procedure[None]:
    """Add the fixes of the featured scenario to the output of a job's replications."""
    scenario, plant = job.scenarios.name(featured), job.model.scenarios.plant(featured)
    stopped = collections.defaultdict[str, float](float)
    for row in _rows(output, "losses", scenario):
        stopped[row["cause"]] += row["calendar"] if row["kind"] in STOPS else 0.0
    groups = _rows(output, "stations", scenario) or _rows(output, "tools", scenario)
    fixes = {
        f"{fix.kind}: {fix.name}": fix for fix in fixes_of(plant, stopped, _limiting(plant, groups))
    }
    rows = []
    if fixes:
        plants = {"as it is": plant} | {name: fix.plant for name, fix in fixes.items()}
        model = job.model.with_plants(featured, plants)
        study = _paired(job, model, output)
        metrics = yield from metrics_at(job.with_study(study), model, "The fixes", workers=1)
        wanted = {model.main_metric(): metrics[model.main_metric()]}
        for row in tables(study, model.scenarios.names(), wanted, 0.0)["differences"].to_pylist():
            fix = fixes[row["scenario"]]
            rows.append(row | {"scenario": scenario, "fix": fix.name, "kind": fix.kind})
    output.tables["fixes"] = schemas.table("fixes", rows)


def _rows(output: Output, name: str, scenario: str) -> list[Row]:
    if (table := output.tables.get(name)) is None:
        return []
    rows: list[Row] = table.filter(pc.equal(table["scenario"], scenario)).to_pylist()
    return rows


def _limiting(plant: PlantSpec, groups: list[Row]) -> list[int]:
    """Return the groups with the least capacity, and any other that holds a plant back most."""
    usages, critical = loading(plant).usages, [row["critical"] or 0.0 for row in groups]
    found = sorted(range(len(plant.groups)), key=lambda g: usages[g].capacity)[:_TIGHTEST]
    found += [critical.index(max(critical))] if any(critical) else []
    return [g for g in dict.fromkeys(found) if not plant.groups[g].delay]


def _paired(job: JobSpec[PlantModel, ReplicateSpec], model: PlantModel, output: Output) -> Piloted:
    """Return the study of a job's fixes. It has the job's warm-up, and a multiple of its cost."""
    shared = {key.name: getattr(job.study, key.name) for key in dataclasses.fields(ReplicateSpec)}
    study = dataclasses.replace(
        Piloted(**shared),
        warmup=output.execution["warmup"],
        stagger=output.stagger,
        common=True,
        baseline=0,
        precision=None,
        max_replications=None,
        quantiles=(),
        trace=None,
        quota=None,
    )
    alike = job.with_study(study)
    spent = replication_seconds(alike) * len(job.scenarios) * study.replications
    each = replication_seconds(dataclasses.replace(alike, model=model)) * len(model.scenarios)
    step = study.turns * study.runs_per_observation
    count = max(_FEWEST * study.runs_per_observation, round(FIXES_COST * spent / each))
    count = min(step * math.ceil(count / step), study.replications)
    return _lengthened(dataclasses.replace(study, replications=count), model)


def _lengthened(study: Piloted, model: PlantModel) -> Piloted:
    """Spend less on warm-ups, which may each be many times as long as a week or a shift."""
    ending = any(release.repeats for release in model.scenarios.plant(0).releases)
    if not (study.period and study.period.long_run and study.horizon and study.warmup) or ending:
        return study
    before, cycle = study.warmup + study.stagger / 2, model.period or study.horizon
    count = min(_LONG_RUNS, study.replications)
    affordable = (before + study.horizon) * study.replications / count - before
    if (horizon := max(affordable, before / 2) // cycle * cycle) <= study.horizon:
        return study
    return dataclasses.replace(study, replications=count, horizon=horizon, period=None)
