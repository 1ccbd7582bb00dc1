"""From a job in any of its forms to a checked spec."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault, InputError
from parsim.job.column_names import check_column_names
from parsim.job.document import read_file, user_path
from parsim.job.objects import Job
from parsim.job.overrides import override
from parsim.job.plain import document_of
from parsim.job.size import check_size
from parsim.job.study_units import drop_units
from parsim.keys import limits, values
from parsim.keys import names as keys
from parsim.keys.columns import read_columns
from parsim.keys.files import Folders, file_path
from parsim.models.reader import Kind
from parsim.space.keys import Model
from parsim.space.sheet import Designs
from parsim.space.sources import read_scenarios
from parsim.studies.job import JobSpec

JobLike = str | os.PathLike[str] | Mapping[str, Any] | Job


def read_job(job: JobLike, overrides: Sequence[str] = ()) -> JobSpec:
    """Check a job. `overrides` are `KEY=VALUE` texts, applied first."""
    if not isinstance(job, str | os.PathLike | Mapping | Job):
        raise InputError(
            f"A job is a TOML file's path, a dict or a parsim.Job, not a {type(job).__name__}."
        )
    source = "the job" if isinstance(job, Mapping | Job) else str(job)
    changed: list[str] = []
    try:
        if isinstance(job, Mapping | Job):
            path, document, notes = None, document_of(job), list[str]()
        else:
            path = user_path(job)
            document, notes = read_file(path)
        changed, more = override(document, overrides)
        spec = _check(source, document, changed, Folders(path.parent if path else Path(), changed))
    except Fault as fault:
        if any(fault.key.startswith(key) or key.startswith(fault.key) for key in changed):
            source += " with --set"
        raise InputError(f"{source}: {fault}") from None
    notes += [*more, *spec.notes]
    return dataclasses.replace(spec, notes=tuple(notes), path=path, overrides=tuple(overrides))


def _check(source: str, given: dict[str, Any], changed: Sequence[str], folders: Folders) -> JobSpec:
    values.table("", given, keys.TOP, keys.HINTS)
    for key, first in (("model", "line"), ("study", "path")):
        if key not in given:
            raise Fault(key, f'is missing. Add a [{key}] table, starting with kind = "{first}".')
    seed = values.whole("seed", given.get("seed", 0), 0, limits.SEED)
    document = {"seed": seed, **given}
    kind = _kind(document)(source, document, folders)
    study = document["study"] = dict(document["study"])
    model, designs = kind.model(), None
    drop_units(study, kind.times.unit, python=keys.kind_of(document) == "python")
    columns = read_columns("columns", document, "scenarios")
    if "scenarios" in document:
        path = _sheet_path(document["scenarios"], folders)
        designs = Designs(model, path, columns, kind.times)
        folders.sheet, document["scenarios"] = path.parent, str(path)
        kind.inputs[path.name] = designs.table.sheet.digest()
    scenarios = read_scenarios(model, document, designs, kind.room(study))
    job = JobSpec(
        seed=seed,
        scenarios=scenarios,
        study=kind.study(study, scenarios),
        document=kind.stored(),
        notes=(*(designs.table.notes() if designs else ()), *kind.times.notes, *kind.notes),
        warnings=(
            *(designs.table.warnings if designs else ()),
            *kind.times.warnings,
            *kind.warnings,
        ),
        inputs=kind.inputs | kind.times.inputs(),
        time_unit=kind.times.unit,
    )
    check_column_names(scenarios)
    check_size(job)
    for key in changed:
        _check_takes_effect(key, kind, model, designs)
    return job


def _kind(document: Mapping[str, Any]) -> type[Kind]:
    """Check the kinds of the model and the study. A job imports only its own kind's reader."""
    kind: type[Kind]
    match keys.kind_of(document):
        case "python":
            from parsim.models.python.reader import FunctionKind as kind
        case "factory":
            from parsim.models.factory.reader.job import FactoryKind as kind
        case _:
            from parsim.models.line.reader import LineKind as kind
    values.kind("model", document["model"], keys.MODELS, kind.hints(document["model"]))
    study = values.kind("study", document["study"], keys.STUDIES, keys.STUDY_HINTS)
    if study not in kind.studies:
        raise Fault(
            "study.kind", f'"{study}" takes only a line. For a {kind.noun}, use "replicate".'
        )
    return kind


def _sheet_path(given: Any, folders: Folders) -> Path:
    if not isinstance(given, str) or not given.strip():
        fix = 'Name a CSV or XLSX file, as in scenarios = "designs.csv".'
        if isinstance(given, list | dict):
            fix += " To list scenarios here, start each with [[scenario]]."
        raise Fault("scenarios", f"must be a path, not {shown(given)}. {fix}")
    return file_path("scenarios", given, folders.of_key("scenarios"))


def _check_takes_effect(key: str, kind: Kind, model: Model, designs: Designs | None) -> None:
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
