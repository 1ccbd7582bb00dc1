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
from parsim.runtime.pool import Pool, Watcher, drive, open_pool
from parsim.studies import coupling, path
from parsim.studies.findings import Findings
from parsim.studies.specs import CouplingSpec, JobSpec, PathSpec
from parsim.version import ENGINE, VERSION
from parsim.work import together

_STUDIES: dict[type, ModuleType] = {PathSpec: path, CouplingSpec: coupling}
_LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "pyarrow", "ray")
_WEIGHT_AT_ONCE = 5_000
"""Scenarios run in groups of about this much `weight`, which bounds the driver's memory."""
_HEAVY_AT_ONCE = 32
"""Even heavy ones go one to a worker, up to this many: they may be unable to split by time."""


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
        pool.prepare(_STUDIES[type(job.study)].preparation(job.study))
        ready = time.perf_counter()
        findings = _study(job, pool, watcher)
        timings = {"startup": ready - began, "seconds": time.perf_counter() - ready}
        yield _gather(job, findings, {**head, "timings": timings}, workers)


def _study(job: JobSpec, pool: Pool, watcher: Watcher) -> list[Findings]:
    procedure = _STUDIES[type(job.study)].procedure
    heaviest = max(job.study.weight(scenario.line) for scenario in job.scenarios)
    group = max(min(pool.workers, _HEAVY_AT_ONCE), _WEIGHT_AT_ONCE // heaviest)
    findings = []
    for first in range(0, len(job.scenarios), group):
        some = job.scenarios[first : first + group]
        findings += drive(together([procedure(job, s, pool.workers) for s in some]), pool, watcher)
    return findings


def _gather(job: JobSpec, findings: list[Findings], info: dict[str, Any], workers: int) -> Result:
    names = [scenario.name for scenario in job.scenarios]
    tables = {
        table: pa.concat_tables(found.tables[table] for found in findings).combine_chunks()
        for table in findings[0].tables
    }
    varied = {key: [s.varied[key] for s in job.scenarios] for key in job.scenarios[0].varied}
    tables["scenarios"] = pa.table({"scenario": names, **varied})

    def remarks(kind: str) -> list[str]:
        """Say each thing once, with the scenarios that it is about."""
        about: dict[str, list[str]] = {}
        for name, found in zip(names, findings, strict=True):
            for text in getattr(found, kind):
                about.setdefault(text, []).append(name)
        return [
            text if len(some) == len(names) else f"{text} Scenarios: {'; '.join(some)}."
            for text, some in about.items()
        ]

    chosen = {name: found.chosen for name, found in zip(names, findings, strict=True)}
    info |= {
        "status": "done",
        "tables": list(tables),
        "warnings": [*job.warnings, *remarks("warnings")],
        "notes": [*job.notes, *remarks("notes")],
        "execution": {"workers": workers, "scenarios": chosen},
    }
    return Result(tables, info)
