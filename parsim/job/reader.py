"""From a job in any of its forms to a checked spec."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from parsim.errors import InputError
from parsim.job import limits, line, values
from parsim.job.document import override, read_file, user_path
from parsim.job.objects import Job, plain
from parsim.job.scenarios import read_scenarios
from parsim.job.study import read_study
from parsim.job.values import Fault
from parsim.studies.specs import CouplingSpec, JobSpec

JobLike = str | os.PathLike[str] | Mapping[str, Any] | Job

_KEYS = ("seed", "model", "study", "scenario", "sweep")
_HINTS = {
    **{key: f"It belongs in [model], as model.{key}." for key in line.KEYS},
    **{
        key: f"It belongs in [study], as study.{key}."
        for key in ("horizon", "warmup", "segments", "replications", "confidence", "engine")
    },
}


def read_job(job: JobLike, overrides: Sequence[str] = ()) -> JobSpec:
    """Check a job. `overrides` are `KEY=VALUE` texts, applied first."""
    if not isinstance(job, str | os.PathLike | Mapping | Job):
        raise InputError(
            f"A job is a TOML file's path, a dict or a parsim.Job, not a {type(job).__name__}."
        )
    source = "the job" if isinstance(job, Mapping | Job) else str(job)
    changed = []
    try:
        document, notes = (
            (plain(job), []) if isinstance(job, Mapping | Job) else read_file(user_path(job))
        )
        changed = [override(document, assignment) for assignment in overrides]
        spec = _check(document, notes)
        for key in changed:
            _check_takes_effect(key, document)
        return spec
    except Fault as fault:
        if any(fault.key.startswith(key) or key.startswith(fault.key) for key in changed):
            source += " with --set"
        raise InputError(f"{source}: {fault}") from None


def _check(document: dict[str, Any], notes: list[str]) -> JobSpec:
    values.table("", document, _KEYS, _HINTS)
    for key, kind in (("model", "line"), ("study", "path")):
        if key not in document:
            raise Fault(key, f'is missing. Add a [{key}] table, starting with kind = "{kind}".')
    seed = values.whole("seed", document.get("seed", 0), 0, limits.SEED)
    values.kind("model", document["model"], {"line": ("kind", *line.KEYS)}, line.HINTS)
    base = line.read_settings("model", document["model"])
    study, study_keys = read_study(document["study"])
    scenarios = read_scenarios(base, document.get("scenario", []), document.get("sweep", {}))
    resolved = {"seed": seed, **document, "study": study_keys}
    job = JobSpec(seed, scenarios, study, resolved, tuple(notes))
    _check_size(job)
    return job


def _check_takes_effect(key: str, document: dict[str, Any]) -> None:
    """Refuse a `--set` of a model key that every scenario replaces."""
    table, _, name = key.partition(".")

    def sets_it(keys: Mapping[str, Any]) -> bool:
        return table == "model" and line.subject(name) in map(line.subject, keys)

    if sets_it(document.get("sweep", {})):
        raise Fault(key, f"has no effect, as [sweep] replaces it. Use --set sweep.{name}=[...].")
    if (listed := document.get("scenario")) and all(map(sets_it, listed)):
        raise Fault(key, "has no effect, as every [[scenario]] replaces it. Change those instead.")


def _check_size(job: JobSpec) -> None:
    study = job.study
    if isinstance(study, CouplingSpec):
        key, fix = "study.replications", "Use fewer, or smaller buffers."
        if (total := study.replications * len(job.scenarios)) > limits.REPLICATIONS:
            raise Fault(
                key,
                f"makes {total:,} in all the scenarios, over the limit of "
                f"{limits.REPLICATIONS:,}. Use fewer, or split the job.",
            )
    else:
        key = "study.warmup" if (study.warmup or 0) > study.horizon else "study.horizon"
        fix = "Shorten it, and check that it is in the same unit of time as the rates."
    if job.events > limits.EVENTS:
        raise Fault(
            key,
            f"would take about {job.events:.2g} potential events, over the limit of "
            f"{limits.EVENTS:g}. {fix}",
        )
