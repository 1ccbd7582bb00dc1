"""Running a job's study over its scenarios, and gathering the result."""

import datetime
import importlib
import time
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parsim.core.words import some_of
from parsim.models.line.as_read import line_as_read
from parsim.results import opened
from parsim.results.result import Result
from parsim.results.stored import FORMAT_VERSION
from parsim.runner.memory import FileMemory, JournalMemory
from parsim.runtime import versions
from parsim.runtime.address import Address
from parsim.runtime.growing import GrowingPool
from parsim.runtime.pool import Pool, Watcher, drive, open_pool
from parsim.space.scenarios import FunctionScenarios
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Answer
from parsim.studies.path.spec import CouplingSpec, PathSpec
from parsim.studies.replicate.spec import QuantilesSpec, ReplicateSpec
from parsim.studies.select.spec import SelectSpec
from parsim.version import ENGINE, VERSION

if TYPE_CHECKING:
    from parsim.runtime.remote import Cluster

_STUDIES = {
    PathSpec: "parsim.studies.path.procedure",
    CouplingSpec: "parsim.studies.coupling.procedure",
    ReplicateSpec: "parsim.studies.replicate.procedure",
    QuantilesSpec: "parsim.studies.quantiles.procedure",
    CurveSpec: "parsim.studies.curve.procedure",
    SelectSpec: "parsim.studies.select.procedure",
}
"""Each has `preparation` and `conduct`. Only the one that a job needs is imported."""
_LOADING_KERNELS = "Loading the kernels (the first run compiles them)"
_LOADING_MODEL = "Loading the model"


def header(job: JobSpec) -> dict[str, Any]:
    """Return the part of `run.json` that is known before the run."""
    folder = isinstance(job.scenarios, FunctionScenarios) and job.scenarios.function.folder
    return {
        "format_version": FORMAT_VERSION,
        "status": "running",
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "job": job.document,
        "job_folder": opened.shown(str((job.path.parent if job.path else Path()).resolve())),
        "fingerprint": job.fingerprint(),
        "inputs": job.inputs,
        **({"model_folder": opened.shown(str(folder))} if folder else {}),
        "versions": _versions(_libraries(job)),
    }


def _libraries(job: JobSpec) -> tuple[str, ...]:
    python = isinstance(job.scenarios, FunctionScenarios)
    return versions.LIBRARIES + versions.MODEL_LIBRARIES * python


def _versions(libraries: tuple[str, ...]) -> dict[str, Any]:
    return {"parsim": VERSION, "engine": ENGINE, **versions.installed(libraries)}


def cluster_for(
    job: JobSpec, address: Address, watcher: Watcher
) -> "AbstractContextManager[Cluster]":
    """Connect to a cluster, with what its nodes will need for a job."""
    from parsim.runtime import files
    from parsim.runtime.actors import Terms
    from parsim.runtime.remote import open_cluster

    watcher.begin("Connecting to the cluster", None)
    bundle = None
    if isinstance(job.scenarios, FunctionScenarios):
        bundle = files.gathered(job.scenarios.function.folder, job.scenarios.function.files)
    return open_cluster(address, Terms(_libraries(job), bundle), watcher)


def local_pool(workers: int, watcher: Watcher) -> AbstractContextManager[Pool]:
    """Return a pool on this machine, to be opened at once."""
    if workers > 1:
        watcher.begin("Starting Ray", None)
    return open_pool(workers)


def executed(
    job: JobSpec,
    head: dict[str, Any],
    pool: Pool,
    watcher: Watcher,
    memory: JournalMemory | None,
    *,
    workers: int,
    began: float,
) -> Result:
    """Run a job on a pool, in tasks that suit so many workers. Its start-up `began` earlier."""
    python = isinstance(job.scenarios, FunctionScenarios)
    watcher.begin(_LOADING_MODEL if python else _LOADING_KERNELS, None)
    study = importlib.import_module(_STUDIES[type(job.study)])
    pool.prepare(study.preparation(job))
    ready = time.perf_counter()
    if memory and isinstance(job.study, PathSpec):
        workers = memory.workers  # The stored segments were cut for that many.
    procedure = study.conduct(job, workers, memory.blocks() if memory else ())
    kept = memory or FileMemory()
    answer: Answer = drive(procedure, pool, watcher, kept)
    if files := {n: d for n, d in kept.opened.inputs.items() if n.isprintable()}:
        read = {opened.shown(name): digest for name, digest in files.items() if digest}
        head = {**head, "inputs": read | head["inputs"], "opened": files}
        if changed := opened.differing(files, head.get("model_folder")):
            answer.warnings.append(
                f"The model did not find {some_of(changed)} to be as here and now. Either that has "
                "changed since it was read, or a node lacks it: then list it in model.files."
            )
    answer.notes += [*(memory.notes if memory else ()), *pool.notes]
    ready += pool.startup if isinstance(pool, GrowingPool) else 0
    timings = {"startup": ready - began, "seconds": time.perf_counter() - ready}
    return _result(job, answer, {**head, "timings": timings}, pool.workers)


def _result(job: JobSpec, answer: Answer, info: dict[str, Any], workers: int) -> Result:
    tables = {**answer.tables, "scenarios": job.scenarios.table()}
    info |= {
        "status": "done",
        "tables": list(tables),
        "warnings": [*job.warnings, *answer.warnings],
        "notes": [*job.notes, *answer.notes],
        "execution": {"workers": workers, **answer.execution},
    }
    return Result(tables, info, pictures={**answer.pictures, "as_read": line_as_read(job)})


def replications_done(info: dict[str, Any]) -> float | None:
    """Return how many a finished run has, unless it is a path or a curve."""
    done: float | None = info["execution"].get("replications")
    return done or info["job"]["study"].get("replications")


def work_done(info: dict[str, Any]) -> float:
    """Return a finished run's replications, or the length of its paths, or its curves' jobs."""
    choices = info["execution"].get("scenarios", {}).values()
    lengths = (choice.get("jobs") or choice.get("horizon") or 0 for choice in choices)
    return float(replications_done(info) or sum(lengths))
