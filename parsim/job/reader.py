"""From a job in any of its forms to a checked spec."""

import dataclasses
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from parsim.errors import InputError
from parsim.job import keys, limits, line, values
from parsim.job.distribution import Times
from parsim.job.document import override, read_file, user_path
from parsim.job.engine import check_replicated, settle_engine
from parsim.job.files import Folders, file_path
from parsim.job.objects import Job, document_of
from parsim.job.replicate import read_replicate
from parsim.job.scenarios import parameters
from parsim.job.scenarios.designs import Designs
from parsim.job.scenarios.line_keys import LineKeys
from parsim.job.scenarios.lines import LineProduct
from parsim.job.scenarios.model import Model
from parsim.job.scenarios.sources import read_scenarios
from parsim.job.size import check_size
from parsim.job.study import read_study
from parsim.job.values import Fault, shown
from parsim.studies.specs import JobSpec, Study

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
        spec = _check(document, changed, Folders(path.parent if path else Path(), changed))
    except Fault as fault:
        if any(fault.key.startswith(key) or key.startswith(fault.key) for key in changed):
            source += " with --set"
        raise InputError(f"{source}: {fault}") from None
    notes += [*more, *spec.notes]
    return dataclasses.replace(spec, notes=tuple(notes), path=path, overrides=tuple(overrides))


def _check(document: dict[str, Any], changed: Sequence[str], folders: Folders) -> JobSpec:
    values.table("", document, keys.TOP, keys.HINTS)
    for key, kind in (("model", "line"), ("study", "path")):
        if key not in document:
            raise Fault(key, f'is missing. Add a [{key}] table, starting with kind = "{kind}".')
    seed = values.whole("seed", document.get("seed", 0), 0, limits.SEED)
    python, kind = _kinds(document)
    study_keys, times, inputs = dict(document["study"]), Times(folders), dict[str, str]()
    resolved = {"seed": seed, **document, "study": study_keys}
    model: Model
    if python:
        model = _function_model(resolved, folders, inputs)
    else:
        model = LineKeys(line.read_settings("model", document["model"], times), times)
    designs = None
    if "scenarios" in document:
        path = _sheet_path(document["scenarios"], folders)
        designs, folders.sheet, resolved["scenarios"] = Designs(model, path), path.parent, str(path)
        inputs[path.name] = designs.digest
    room = limits.room(kind, quantiles=bool(study_keys.get("quantiles")))
    scenarios = read_scenarios(model, document, designs, room)
    study: Study
    if kind == "replicate":
        study = read_replicate(study_keys, scenarios)
        if isinstance(scenarios, LineProduct):
            check_replicated(scenarios)
    else:
        assert isinstance(scenarios, LineProduct)
        study = settle_engine(read_study(study_keys), scenarios)
    job = JobSpec(
        seed=seed,
        scenarios=scenarios,
        study=study,
        document=_stored_python(resolved) if python else _stored("", resolved, times),
        notes=(*(designs.notes if designs else ()), *times.notes),
        warnings=(*(designs.warnings if designs else ()), *times.warnings),
        inputs=inputs | times.inputs(),
    )
    check_size(job)
    for key in changed:
        _check_takes_effect(key, model, document, designs)
    return job


def _kinds(document: Mapping[str, Any]) -> tuple[bool, str]:
    """Return whether the model is a python one, and the kind of study."""
    model = document["model"]
    python = keys.is_python(document)
    values.kind("model", model, keys.MODELS, keys.python_hints(model) if python else keys.HINTS)
    kind = values.kind("study", document["study"], keys.STUDIES, keys.STUDY_HINTS)
    if python and kind != "replicate":
        raise Fault(
            "study.kind", f'"{kind}" takes only a line. For a python model, use "replicate".'
        )
    return python, kind


def _function_model(resolved: dict[str, Any], folders: Folders, inputs: dict[str, str]) -> Model:
    """Load a python model, and note its path and its files. A line's job imports none of this."""
    from parsim.job.function import KEY, read_function
    from parsim.job.scenarios.function_keys import FunctionKeys

    given = resolved["model"]
    function, text = read_function(given.get("function"), folders.of_key(KEY))
    resolved["model"] = {**given, "function": text}
    inputs |= function.digests
    return FunctionKeys(function, given.get("parameters", {}))


def _sheet_path(given: Any, folders: Folders) -> Path:
    if not isinstance(given, str) or not given.strip():
        fix = 'Name a CSV file, as in scenarios = "designs.csv".'
        if isinstance(given, list | dict):
            fix += " To list scenarios here, start each with [[scenario]]."
        raise Fault("scenarios", f"must be a path, not {shown(given)}. {fix}")
    return file_path("scenarios", given, folders.of_key("scenarios"))


def _stored(key: str, value: Any, times: Times) -> Any:
    """Return a checked value as strict JSON, which means the same in any directory."""
    if isinstance(value, dict):
        return {k: _stored(f"{key}.{k}".lstrip("."), v, times) for k, v in value.items()}
    if isinstance(value, list):
        return [_stored(key, entry, times) for entry in value]
    if isinstance(value, str) and key.endswith(line.TIME_KEYS):
        return times.stored(key, value)
    return "inf" if value == math.inf else value


def _stored_python(value: Any, depth: int = 3) -> Any:
    """Return the job of a python model as strict JSON. Its parameters are three levels down."""
    if depth and isinstance(value, dict):
        return {key: _stored_python(entry, depth - 1) for key, entry in value.items()}
    if depth and isinstance(value, list):
        return [_stored_python(entry, depth - 1) for entry in value]
    return parameters.stored(value)


def _check_takes_effect(
    key: str, model: Model, document: Mapping[str, Any], designs: Designs | None
) -> None:
    """Refuse a `--set` of a model key that every scenario replaces."""
    table = "model.parameters." if keys.is_python(document) else "model."
    if not key.startswith(table):
        return
    name = key.removeprefix(table)
    subject = model.subject(name)

    def sets_it(given: Mapping[str, Any]) -> bool:
        return subject in map(model.subject, given)

    if sets_it(document.get("sweep", {})):
        raise Fault(key, f"has no effect, as [sweep] replaces it. Use --set sweep.{name}=[...].")
    if sets_it(document.get("allocate", {})):
        raise Fault(key, "has no effect, as [allocate] replaces it. Change that instead.")
    if (listed := document.get("scenario")) and all(map(sets_it, listed)):
        raise Fault(key, "has no effect, as every [[scenario]] replaces it. Change those instead.")
    if designs and designs.always_sets(subject):
        raise Fault(
            key, "has no effect, as every row of the sheet replaces it. Change that instead."
        )
