"""From a job in any of its forms to a checked spec."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from parsim.core.findings import Finding
from parsim.core.words import alike_but_for_case, shown
from parsim.errors import Fault, InputError
from parsim.job import kinds
from parsim.job.document import read_file, user_path
from parsim.job.objects import Job
from parsim.job.overrides import override
from parsim.job.plain import document_of
from parsim.job.study_units import drop_units
from parsim.keys import limits, values
from parsim.keys import names as keys
from parsim.keys.columns import read_columns
from parsim.keys.files import Folders, file_path
from parsim.models.reader import ModelReader
from parsim.space.keys import ScenarioKeys
from parsim.space.sheet import Designs
from parsim.space.sources import read_scenarios
from parsim.studies.job import AnyJob, JobSpec
from parsim.studies.study import Study

JobLike = str | os.PathLike[str] | Mapping[str, Any] | Job


def read_job(job: JobLike, overrides: Sequence[str] = ()) -> AnyJob:
    """Check a job. `overrides` are `KEY=VALUE` texts, applied first."""
    if not isinstance(job, str | os.PathLike | Mapping | Job):
        raise InputError(
            f"A job is a TOML file's path, a dict or a parsim.Job, not a {type(job).__name__}."
        )
    source = "the job" if isinstance(job, Mapping | Job) else str(job)
    changed: list[str] = []
    try:
        if isinstance(job, Mapping | Job):
            path, document, notes = None, document_of(job), list[Finding]()
        else:
            path = user_path(job)
            document, notes = read_file(path)
        changed, more = override(document, overrides)
        spec = _check(source, document, changed, Folders(path.parent if path else Path(), changed))
    except Fault as fault:
        if any(fault.key.startswith(key) or key.startswith(fault.key) for key in changed):
            source += " with --set"
        raise InputError(f"{source}: {fault}") from None
    findings = (*notes, *more, *spec.findings)
    return dataclasses.replace(spec, findings=findings, path=path, overrides=tuple(overrides))


def _check(source: str, given: dict[str, Any], changed: Sequence[str], folders: Folders) -> AnyJob:
    values.table("", given, keys.TOP, keys.HINTS)
    for key, first in (("model", "line"), ("study", "path")):
        if key not in given:
            raise Fault(key, f'is missing. Add a [{key}] table, starting with kind = "{first}".')
    seed = values.whole("seed", given.get("seed", 0), 0, limits.SEED)
    document = {"seed": seed, **given}
    reader_class, study_class = _kinds(document)
    kind = reader_class(source, document, folders, study_class)
    study = document["study"] = dict(document["study"])
    model, designs = kind.scenario_keys(), None
    drop_units(study, kind.times.unit, python=kind.model_class.black_box)
    columns = read_columns("columns", document, "scenarios")
    if "scenarios" in document:
        path = _sheet_path(document["scenarios"], folders)
        designs = Designs(model, path, columns, kind.times)
        folders.sheet, document["scenarios"] = path.parent, str(path)
        kind.inputs[path.name] = designs.table.sheet.digest()
    scenarios = read_scenarios(model, document, designs, kind.scenario_limit(study))
    whole = kind.model_class(scenarios)
    job = JobSpec(
        seed=seed,
        model=whole,
        study=kind.study(study, whole),
        document=kind.stored(),
        findings=(
            *(designs.table.findings() if designs else ()),
            *kind.times.findings(),
            *kind.findings,
        ),
        inputs=kind.inputs | kind.times.inputs(),
        time_unit=kind.times.unit,
    )
    _check_column_names(scenarios, kind)
    job.study.check_cost(job.cost)
    for key in changed:
        _check_takes_effect(key, kind, model, designs)
    return job


def _kinds(document: Mapping[str, Any]) -> tuple[type[ModelReader], type[Study]]:
    """Check the kinds of the model and the study, and that the model can be so studied."""
    named = keys.kind_of(document) or ""
    reader = kinds.model_reader(named if named in kinds.MODELS else "line")
    values.kind("model", document["model"], keys.MODELS, reader.hints(document["model"]))
    study = kinds.study_class(
        values.kind("study", document["study"], keys.STUDIES, keys.STUDY_HINTS)
    )
    if not issubclass(reader.model_class, study.needs):
        models = (kinds.model_reader(kind).model_class for kind in kinds.MODELS)
        able = " or ".join(f"a {one.noun}" for one in models if issubclass(one, study.needs))
        raise Fault(
            "study.kind",
            f'"{study.kind}" takes only {able}. For a {reader.model_class.noun}, use "replicate".',
        )
    return reader, study


def _check_column_names(scenarios: Any, kind: ModelReader) -> None:
    """Refuse varied keys that differ only in case, as they become the columns of a table."""
    if cause := alike_but_for_case(["scenario", *scenarios.keys]):
        key, what = kind.varied_names
        raise Fault(key, f"in the table of scenarios, {cause}. Give the {what} another name.")


def _sheet_path(given: Any, folders: Folders) -> Path:
    if not isinstance(given, str) or not given.strip():
        fix = 'Name a CSV or XLSX file, as in scenarios = "designs.csv".'
        if isinstance(given, list | dict):
            fix += " To list scenarios here, start each with [[scenario]]."
        raise Fault("scenarios", f"must be a path, not {shown(given)}. {fix}")
    return file_path("scenarios", given, folders.of_key("scenarios"))


def _check_takes_effect(
    key: str, kind: ModelReader, model: ScenarioKeys, designs: Designs | None
) -> None:
    """Refuse a `--set` of a model key that every scenario replaces."""
    if not key.startswith(kind.varied_in):
        return
    document, name = kind.document, key.removeprefix(kind.varied_in)
    subjects = {model.subject(name), kind.also_set_by(name) or model.subject(name)}

    def sets_it(given: Mapping[str, Any]) -> bool:
        return not subjects.isdisjoint(map(model.subject, given))

    if sets_it(document.get("sweep", {})):
        raise Fault(key, f"has no effect, as [sweep] replaces it. Use --set sweep.{name}=[...].")
    if sets_it({key: how for key, how in document.get("allocate", {}).items() if "add" not in how}):
        raise Fault(key, "has no effect, as [allocate] replaces it. Change that instead.")
    if (listed := document.get("scenario")) and all(map(sets_it, listed)):
        raise Fault(key, "has no effect, as every [[scenario]] replaces it. Change those instead.")
    if designs and any(map(designs.always_sets, subjects)):
        raise Fault(
            key, "has no effect, as every row of the sheet replaces it. Change that instead."
        )
