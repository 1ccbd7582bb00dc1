"""From a job in any of its forms to a checked spec."""

import dataclasses
import functools
import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from parsim.core.findings import Finding
from parsim.core.words import alike_but_for_case
from parsim.errors import Fault, InputError
from parsim.job import kinds
from parsim.job.document import read_file, user_path
from parsim.job.from_python import document_of
from parsim.job.keys import Job
from parsim.job.misplaced import explained
from parsim.job.overrides import override
from parsim.job.tables import rows_of
from parsim.keys import limits, values
from parsim.keys.columns import read_columns
from parsim.keys.declared import form_of
from parsim.keys.files import Folders, file_path
from parsim.keys.given import Given
from parsim.models.reader import ModelReader
from parsim.space.keys import ScenarioKeys
from parsim.space.sources import read_space
from parsim.space.space import Space
from parsim.studies.job import AnyJob, JobSpec
from parsim.studies.model import Model
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.study import Study

JobLike = str | os.PathLike[str] | Mapping[str, Any] | Job
_SOURCES = {"scenario", "scenarios", "columns", "sweep", "allocate", "vary", "option"}
"""The keys that give a job its scenarios."""


class _Written(NamedTuple):
    """A job that is not yet checked."""

    source: str
    """Its name in messages."""
    path: Path | None
    document: dict[str, Any]
    notes: list[Finding]


def read_job(job: JobLike, overrides: Sequence[str] = ()) -> AnyJob:
    """Check a job. `overrides` are `KEY=VALUE` texts, applied first."""
    return _read(_written(job), overrides)


def read_with_designs(job: JobLike, designs: Any) -> tuple[AnyJob, AnyJob | None]:
    """Check a `replicate` job with some designs as its scenarios, and as it is if it has any.

    `designs` is a list of dicts, or a table.
    """
    written = _written(job)
    kept = {key: value for key, value in written.document.items() if key not in _SOURCES}
    if isinstance(study := kept.get("study"), dict):
        if (kind := study.get("kind")) != ReplicateSpec.kind and kind in kinds.names("study"):
            raise InputError(
                f'{written.source}: study.kind: simulate takes a "replicate" study, which says how '
                f'long a replication is, and not "{kind}". Change the study.'
            )
        kept["study"] = {key: value for key, value in study.items() if key != "baseline"}
    try:
        document = document_of(kept | {"scenario": _listed(designs)})
    except Fault as fault:
        raise InputError(str(fault)) from None
    own = _read(written) if written.document.keys() & _SOURCES else None
    source = f"{written.source}, with the designs as its scenarios"
    asked = _read(written._replace(source=source, document=document))
    return dataclasses.replace(asked, with_designs=True), own


def _listed(designs: Any) -> list[Mapping[str, Any]]:
    rows = rows_of("designs", designs)
    form = 'Give a list of dicts, such as [{"buffer": 5}, {"buffer": 8}], or a table.'
    if isinstance(rows, str | Mapping) or not isinstance(rows, Iterable):
        raise Fault("designs", f"is of the type {type(rows).__name__}. {form}")
    if not (rows := [*itertools.islice(rows, limits.LONGEST_LIST)]):
        raise Fault("designs", "is empty. Give at least one: [{}] is the model as it is.")
    for row in rows:
        if not isinstance(row, Mapping):
            raise Fault("designs", f"has an entry of the type {type(row).__name__}. {form}")
    return rows


def _written(job: JobLike) -> _Written:
    if isinstance(job, str | os.PathLike):
        path = user_path(job)
        return _Written(str(job), path, *read_file(path))
    if not isinstance(job, Mapping | Job):
        raise InputError(
            f"A job is a TOML file's path, a dict or a parsim.Job, not a {type(job).__name__}."
        )
    try:
        return _Written("the job", None, document_of(job), [])
    except Fault as fault:
        raise InputError(f"the job: {fault}") from None


def _read(written: _Written, overrides: Sequence[str] = ()) -> AnyJob:
    source, path, document, notes = written
    changed: list[str] = []
    try:
        changed, more = override(document, overrides)
        spec = _check(source, document, changed, Folders(path.parent if path else Path(), changed))
    except Fault as fault:
        if any(fault.key.startswith(key) or key.startswith(fault.key) for key in changed):
            source += " with --set"
        raise InputError(f"{source}: {explained(document, fault)}") from None
    findings = (*notes, *more, *spec.findings)
    return dataclasses.replace(spec, findings=findings, path=path, overrides=tuple(overrides))


def _check(source: str, given: dict[str, Any], changed: Sequence[str], folders: Folders) -> AnyJob:
    top = Given(form_of(Job), "", given)
    for table in ("model", "study"):
        top.need(table, f'Add a [{table}] table, starting with kind = "{kinds.names(table)[0]}".')
    seed = top["seed"]
    document = {"seed": seed, **given}
    reader_class, study_class = _kinds(document)
    reader = reader_class(source, document, folders, study_class)
    study = document["study"] = dict(document["study"])
    model, sheet = reader.scenario_keys(), None
    columns = read_columns("columns", document, "scenarios")
    if "scenarios" in document:
        from parsim.space.sheet import ScenarioSheet  # Reading sheets is slow to import.

        path = file_path("scenarios", top["scenarios"], folders.of_key("scenarios"))
        explain = functools.partial(explained, document)
        sheet = ScenarioSheet(model, path, columns, reader.times, explain)
        folders.sheet, document["scenarios"] = path.parent, str(path)
        reader.inputs[path.name] = sheet.table.sheet.digest()
    space = read_space(model, document, sheet, reader.scenario_limit(study), reader.times.unit)
    if study_class.searches:
        whole = _at_the_start(reader, space)
        if study_class.of_present:
            whole = reader.model_of(model.scenarios(space, space.present_design()))
    else:
        whole = reader.model_of(model.scenarios(space, space.listed()))
    job = JobSpec(
        seed=seed,
        model=whole,
        study=reader.study(study, whole),
        document=reader.stored(),
        findings=(
            *(sheet.table.findings() if sheet else ()),
            *reader.times.findings(),
            *reader.findings,
        ),
        inputs=reader.inputs | reader.times.inputs(),
        time_unit=reader.times.unit,
        own_unit=reader.own_unit,
    )
    _check_column_names(job.scenarios, reader)
    job.study.check_cost(job.cost)
    for key in changed:
        _check_takes_effect(key, reader, model, sheet)
    return job


def _at_the_start(reader: ModelReader, space: Space) -> Model:
    """Check a space's extremes. Return its first design, on an engine that can run them all."""
    extremes = reader.model_of(space.model.scenarios(space, space.extremes()))
    if not extremes.black_box:
        extremes.check_replications(ReplicateSpec(0, horizon=0, warmup=0))
    start = extremes.scenarios.at(space.designs_at([space.start]))
    return dataclasses.replace(extremes, scenarios=start)


def _kinds(document: Mapping[str, Any]) -> tuple[type[ModelReader], type[Study]]:
    """Check the kinds of the model and the study, and that the model can be so studied."""
    reader = kinds.model_reader(_kind("model", document["model"]))
    study = kinds.study_class(_kind("study", document["study"]))
    if not issubclass(reader.model_class, study.needs):
        models = (kinds.model_reader(kind).model_class for kind in kinds.MODELS)
        able = " or ".join(f"a {one.noun}" for one in models if issubclass(one, study.needs))
        studies = map(kinds.study_class, kinds.STUDIES)
        other = next(one.kind for one in studies if issubclass(reader.model_class, one.needs))
        raise Fault(
            "study.kind",
            f'"{study.kind}" takes only {able}. For a {reader.model_class.noun}, use "{other}".',
        )
    return reader, study


def _kind(table: str, given: Any) -> str:
    """Return the kind of a "model" or a "study", and check that it has only that kind's keys."""
    if not isinstance(given, dict) or "kind" not in given:  # A misspelt `kind` is named as that.
        names = (name for form in kinds.forms(table).values() for name in form.names)
        values.table(table, given, dict.fromkeys(names), {})
    kind = values.choice(f"{table}.kind", given.get("kind"), kinds.names(table))
    form = kinds.form(table, kind)
    values.table(table, given, form.names, form.hints)
    return kind


def _check_column_names(scenarios: Any, reader: ModelReader) -> None:
    """Refuse varied keys that differ only in case, as they become the columns of a table."""
    if cause := alike_but_for_case(["scenario", *scenarios.keys]):
        key, what = reader.varied_names
        raise Fault(key, f"in the table of scenarios, {cause}. Give the {what} another name.")


def _check_takes_effect(key: str, reader: ModelReader, model: ScenarioKeys, sheet: Any) -> None:
    """Refuse a `--set` of a model key that every scenario replaces."""
    if not key.startswith(reader.varied_in):
        return
    document, name = reader.document, key.removeprefix(reader.varied_in)
    subjects = {model.subject(name), reader.also_set_by(name) or model.subject(name)}

    def sets_it(given: Mapping[str, Any]) -> bool:
        return not subjects.isdisjoint(map(model.subject, given))

    if sets_it(document.get("sweep", {})):
        raise Fault(key, f"has no effect, as [sweep] replaces it. Use --set sweep.{name}=[...].")
    if sets_it({key: how for key, how in document.get("allocate", {}).items() if "add" not in how}):
        raise Fault(key, "has no effect, as [allocate] replaces it. Change that instead.")
    if (listed := document.get("scenario")) and all(map(sets_it, listed)):
        raise Fault(key, "has no effect, as every [[scenario]] replaces it. Change those instead.")
    if sheet and any(map(sheet.always_sets, subjects)):
        raise Fault(
            key, "has no effect, as every row of the sheet replaces it. Change that instead."
        )
