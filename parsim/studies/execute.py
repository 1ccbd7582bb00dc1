"""Running a job's study over its scenarios, and gathering the result."""

import contextlib
import datetime
import functools
import importlib.metadata
import platform
import time
from collections.abc import Iterator
from typing import Any

from parsim.results.result import Result
from parsim.results.stored import FORMAT_VERSION
from parsim.runtime.growing import GrowingPool, growing_pool
from parsim.runtime.pool import Watcher, drive, open_pool
from parsim.studies.curve_spec import CurveSpec
from parsim.studies.findings import Answer
from parsim.studies.memory import JournalMemory
from parsim.studies.scenarios import FunctionScenarios
from parsim.studies.select_spec import SelectSpec
from parsim.studies.specs import CouplingSpec, JobSpec, PathSpec, QuantilesSpec, ReplicateSpec
from parsim.version import ENGINE, VERSION

_STUDIES = {
    PathSpec: "parsim.studies.path",
    CouplingSpec: "parsim.studies.coupling",
    ReplicateSpec: "parsim.studies.replicate",
    QuantilesSpec: "parsim.studies.quantiles",
    CurveSpec: "parsim.studies.curve",
    SelectSpec: "parsim.studies.select",
}
"""Each has `preparation` and `conduct`. Only the one that a job needs is imported."""
_LOADING_KERNELS = "Loading the kernels (the first run compiles them)"
_LOADING_MODEL = "Loading the model"
_LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "pyarrow", "ray")
_MODEL_LIBRARIES = ("simpy",)
"""These can change the numbers of a python model only."""


def header(job: JobSpec) -> dict[str, Any]:
    """Return the part of `run.json` that is known before the run."""
    python = isinstance(job.scenarios, FunctionScenarios)
    return {
        "format_version": FORMAT_VERSION,
        "status": "running",
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "job": job.document,
        "fingerprint": job.fingerprint(),
        "inputs": job.inputs,
        "versions": dict(_versions(_LIBRARIES + _MODEL_LIBRARIES * python)),
    }


@functools.cache
def _versions(libraries: tuple[str, ...]) -> dict[str, Any]:
    versions = {"parsim": VERSION, "engine": ENGINE, "python": platform.python_version()}
    for library in libraries:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[library] = importlib.metadata.version(library)
    return versions


@contextlib.contextmanager
def executed(
    job: JobSpec,
    head: dict[str, Any],
    workers: int,
    watcher: Watcher,
    memory: JournalMemory | None = None,
    *,
    growing: bool = False,
) -> Iterator[Result]:
    """Run a job on a pool of its own. That closes after the block, so the answer comes first.

    A `growing` pool takes its workers only if the job turns out to be long.
    """
    began = time.perf_counter()
    if workers > 1 and not growing:
        watcher.begin("Starting Ray", None)
    with (growing_pool if growing else open_pool)(workers) as pool:
        python = isinstance(job.scenarios, FunctionScenarios)
        watcher.begin(_LOADING_MODEL if python else _LOADING_KERNELS, None)
        study = importlib.import_module(_STUDIES[type(job.study)])
        pool.prepare(study.preparation(job))
        ready = time.perf_counter()
        if memory and isinstance(job.study, PathSpec):
            workers = memory.workers  # The stored segments were cut for that many.
        procedure = study.conduct(job, workers, memory.blocks() if memory else ())
        answer: Answer = drive(procedure, pool, watcher, memory)
        answer.notes += [*(memory.notes if memory else ()), *pool.notes]
        ready += pool.startup if isinstance(pool, GrowingPool) else 0
        timings = {"startup": ready - began, "seconds": time.perf_counter() - ready}
        yield _result(job, answer, {**head, "timings": timings}, pool.workers)


def _result(job: JobSpec, answer: Answer, info: dict[str, Any], workers: int) -> Result:
    tables = {**answer.tables, "scenarios": job.scenarios.table()}
    info |= {
        "status": "done",
        "tables": list(tables),
        "warnings": [*job.warnings, *answer.warnings],
        "notes": [*job.notes, *answer.notes],
        "execution": {"workers": workers, **answer.execution},
    }
    return Result(tables, info)
