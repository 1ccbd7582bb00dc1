"""Running a job's study over its scenarios, and gathering the result."""

import dataclasses
import datetime
import time
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parsim.job.answer import facts
from parsim.results import opened
from parsim.results.result import Result, pictures_of, recorded
from parsim.results.stored import FORMAT_VERSION
from parsim.runner import findings
from parsim.runner.memory import FileMemory, JournalMemory
from parsim.runtime import versions
from parsim.runtime.pool import Pool, Watcher, drive
from parsim.runtime.start import Address, open_cluster, open_pool
from parsim.studies.job import AnyJob
from parsim.studies.outputs import Output
from parsim.version import ENGINE, VERSION

if TYPE_CHECKING:
    from parsim.runtime.files import Bundle
    from parsim.runtime.start import Cluster

_LOADING_KERNELS = "Loading the kernels (the first run compiles them)"
_LOADING_MODEL = "Loading the model"


def header(job: AnyJob) -> dict[str, Any]:
    """Return the part of `run.json` that is known before the run."""
    folder = job.model.user_code and job.model.user_code.folder
    return {
        "format_version": FORMAT_VERSION,
        "status": "running",
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "job": job.document,
        "job_folder": str((job.path.parent if job.path else Path()).resolve()),
        "fingerprint": job.fingerprint(),
        "inputs": job.inputs,
        **({"model_folder": str(folder)} if folder else {}),
        "versions": _versions(_libraries(job)),
    }


def _libraries(job: AnyJob) -> tuple[str, ...]:
    of_model = versions.MODEL_LIBRARIES if job.model.user_code else ()
    return versions.LIBRARIES + of_model + job.study.libraries


def _versions(libraries: tuple[str, ...]) -> dict[str, Any]:
    return {"parsim": VERSION, "engine": ENGINE, **versions.installed(libraries)}


def cluster_for(
    job: AnyJob, address: Address, watcher: Watcher
) -> "AbstractContextManager[Cluster]":
    """Connect to a cluster, with what its nodes will need for a job."""
    watcher.begin("Connecting to the cluster", None)
    return open_cluster(address, watcher, _libraries(job), bundle_of(job))


def bundle_of(job: AnyJob) -> "Bundle | None":
    """Return the files that a cluster's nodes need for a job, if it runs the user's code."""
    from parsim.runtime.files import gathered

    code = job.model.user_code
    return gathered(code.folder, code.files) if code else None


def local_pool(workers: int, watcher: Watcher) -> AbstractContextManager[Pool]:
    """Return a pool on this machine, to be opened at once."""
    if workers > 1:
        watcher.begin("Starting Ray", None)
    return open_pool(workers)


def executed(
    job: AnyJob,
    head: dict[str, Any],
    pool: Pool,
    watcher: Watcher,
    memory: JournalMemory | None,
    *,
    workers: int,
    began: float,
) -> tuple[AnyJob, Result]:
    """Run a job on a pool, in tasks that suit so many workers. Its start-up `began` earlier.

    Return the job too, whose scenarios are now any designs that its study found.
    """
    watcher.begin(_LOADING_MODEL if job.model.black_box else _LOADING_KERNELS, None)
    pool.prepare(job.study.preparation(job))
    ready = time.perf_counter()
    if memory and job.study.cuts_for_the_pool:
        workers = memory.workers  # The stored segments were cut for that many.
    procedure = job.study.run(job, workers, memory.blocks() if memory else ())
    kept = memory or FileMemory()
    answer: Output = drive(procedure, pool, watcher, kept)
    if files := {n: d for n, d in kept.opened.inputs.items() if n.isprintable()}:
        read = {opened.shown(name): digest for name, digest in files.items() if digest}
        head = {**head, "inputs": read | head["inputs"], "opened": files}
        if changed := opened.differing(files, head.get("model_folder")):
            answer.findings.append(findings.opened_files_differ(files=changed))
    answer.findings += memory.notes if memory else []
    answer.findings += [findings.workers_event(event=event) for event in pool.notes]
    ready += pool.startup
    timings = {"startup": ready - began, "seconds": time.perf_counter() - ready}
    if answer.model:
        job = dataclasses.replace(job, model=answer.model)
    return job, _result(job, answer, {**head, "timings": timings}, pool.workers)


def _result(job: AnyJob, answer: Output, info: dict[str, Any], workers: int) -> Result:
    tables = dict(answer.tables)
    if "scenarios" not in tables:
        tables["scenarios"] = job.scenarios.table()
    info |= {
        "status": "done",
        "tables": list(tables),
        **recorded([*job.findings, *answer.findings]),
        "execution": {"workers": workers, **answer.execution},
    }
    result = Result(tables, info, pictures=answer.pictures | job.study.as_read(job))
    pictures_of(result).update(facts(job, result))
    return result
