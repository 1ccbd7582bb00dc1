"""Running a job's study over its scenarios, and gathering the result."""

import contextlib
import datetime
import functools
import importlib.metadata
import platform
import time
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import pyarrow as pa

from parsim.results.result import Result
from parsim.results.stored import FORMAT_VERSION
from parsim.runtime.pool import Watcher, drive, open_pool
from parsim.studies import coupling, path
from parsim.studies.findings import Answer
from parsim.studies.specs import CouplingSpec, JobSpec, PathSpec
from parsim.version import ENGINE, VERSION

_STUDIES: dict[type, ModuleType] = {PathSpec: path, CouplingSpec: coupling}
_LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "pyarrow", "ray")


def header(job: JobSpec) -> dict[str, Any]:
    """Return the part of `run.json` that is known before the run."""
    return {
        "format_version": FORMAT_VERSION,
        "status": "running",
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "job": job.document,
        "fingerprint": job.fingerprint(),
        "versions": dict(_versions()),
    }


@functools.cache
def _versions() -> dict[str, Any]:
    versions = {"parsim": VERSION, "engine": ENGINE, "python": platform.python_version()}
    for library in _LIBRARIES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[library] = importlib.metadata.version(library)
    return versions


@contextlib.contextmanager
def executed(
    job: JobSpec, head: dict[str, Any], workers: int, watcher: Watcher
) -> Iterator[Result]:
    """Run a job on a pool of its own. That closes after the block, so the answer comes first."""
    began = time.perf_counter()
    if workers > 1:
        watcher.begin("Starting Ray", None)
    with open_pool(workers) as pool:
        watcher.begin("Loading the kernels (the first run compiles them)", None)
        pool.prepare(_STUDIES[type(job.study)].preparation(job))
        ready = time.perf_counter()
        answer = drive(_STUDIES[type(job.study)].conduct(job, pool.workers), pool, watcher)
        timings = {"startup": ready - began, "seconds": time.perf_counter() - ready}
        yield _result(job, answer, {**head, "timings": timings}, workers)


def _result(job: JobSpec, answer: Answer, info: dict[str, Any], workers: int) -> Result:
    names = [scenario.name for scenario in job.scenarios]
    varied = {key: [s.varied[key] for s in job.scenarios] for key in job.scenarios[0].varied}
    tables = {**answer.tables, "scenarios": pa.table({"scenario": names, **varied})}
    info |= {
        "status": "done",
        "tables": list(tables),
        "warnings": [*job.warnings, *answer.warnings],
        "notes": [*job.notes, *answer.notes],
        "execution": {"workers": workers, **answer.execution},
    }
    return Result(tables, info)
