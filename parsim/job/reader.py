"""From a job in any of its forms to a checked spec."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from parsim.errors import InputError
from parsim.job import keys, limits, line, values
from parsim.job.distribution import Times
from parsim.job.document import override, read_file, user_path
from parsim.job.engine import settle_engine
from parsim.job.objects import Job, plain
from parsim.job.scenarios import read_scenarios
from parsim.job.study import read_study
from parsim.job.values import Fault
from parsim.studies.specs import CouplingSpec, JobSpec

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
            folder, document, notes = Path(), plain(job), list[str]()
        else:
            path = user_path(job)
            folder, (document, notes) = path.parent, read_file(path)
        changed, more = override(document, overrides)
        spec = _check(document, notes + more, Times(folder, changed))
        for key in changed:
            _check_takes_effect(key, document)
        return spec
    except Fault as fault:
        if any(fault.key.startswith(key) or key.startswith(fault.key) for key in changed):
            source += " with --set"
        raise InputError(f"{source}: {fault}") from None


def _check(document: dict[str, Any], notes: list[str], times: Times) -> JobSpec:
    values.table("", document, keys.TOP, keys.HINTS)
    for key, kind in (("model", "line"), ("study", "path")):
        if key not in document:
            raise Fault(key, f'is missing. Add a [{key}] table, starting with kind = "{kind}".')
    seed = values.whole("seed", document.get("seed", 0), 0, limits.SEED)
    values.kind("model", document["model"], {"line": ("kind", *keys.LINE)}, keys.HINTS)
    base = line.read_settings("model", document["model"], times)
    study, study_keys = read_study(document["study"])
    scenarios = read_scenarios(base, document.get("scenario", []), document.get("sweep", {}), times)
    study = settle_engine(study, scenarios)
    resolved = _stored("", {"seed": seed, **document, "study": study_keys}, times)
    job = JobSpec(seed, scenarios, study, resolved, (*notes, *times.notes), tuple(times.warnings))
    _check_size(job)
    return job


def _stored(key: str, value: Any, times: Times) -> Any:
    """Return a checked value as strict JSON, which means the same in any directory."""
    if isinstance(value, dict):
        return {k: _stored(f"{key}.{k}".lstrip("."), v, times) for k, v in value.items()}
    if isinstance(value, list):
        return [_stored(key, entry, times) for entry in value]
    if isinstance(value, str) and key.endswith(line.TIME_KEYS):
        return times.stored(key, value)
    return "inf" if value == math.inf else value


def _check_takes_effect(key: str, document: dict[str, Any]) -> None:
    """Refuse a `--set` of a model key that every scenario replaces."""
    table, _, name = key.partition(".")

    def sets_it(given: Mapping[str, Any]) -> bool:
        return table == "model" and line.subject(name) in map(line.subject, given)

    if sets_it(document.get("sweep", {})):
        raise Fault(key, f"has no effect, as [sweep] replaces it. Use --set sweep.{name}=[...].")
    if (listed := document.get("scenario")) and all(map(sets_it, listed)):
        raise Fault(key, "has no effect, as every [[scenario]] replaces it. Change those instead.")


def _check_size(job: JobSpec) -> None:
    study, work = job.study, "potential events"
    if isinstance(study, CouplingSpec):
        key, fix = "study.replications", "Use fewer, or smaller buffers."
        if (total := study.replications * len(job.scenarios)) > limits.REPLICATIONS:
            raise Fault(
                key,
                f"makes {total:,} in all the scenarios, over the limit of "
                f"{limits.REPLICATIONS:,}. Use fewer, or split the job.",
            )
    else:
        length = study.jobs or study.horizon or 0
        key = "study.warmup" if (study.warmup or 0) > length else f"study.{study.length_key}"
        fix = "Shorten it, and check that it is in the same unit as the model's times."
        if study.jobs:
            fix = "Use fewer jobs."
        elif not length and not study.warmup:
            key, fix = "study.precision", "Give a first length to try, with jobs or horizon."
        if study.engine == "recursion":
            work = "process times and failures"
    if job.events > limits.EVENTS:
        raise Fault(
            key,
            f"would take about {job.events:.2g} {work}, over the limit of {limits.EVENTS:g}. {fix}",
        )
