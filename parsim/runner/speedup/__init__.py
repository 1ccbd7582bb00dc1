"""The same job on pools of several sizes, timed."""

import contextlib
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from parsim.core.findings import Finding
from parsim.core.words import count
from parsim.errors import InputError, ParsimError
from parsim.job.reader import read_job
from parsim.results import schemas
from parsim.results.journal import Journal
from parsim.results.result import Result, pictures_of, recorded, tables_of
from parsim.runner.execute import executed, header
from parsim.runner.findings import workers_event
from parsim.runner.memory import JournalMemory
from parsim.runner.speedup.timeline import Run, Timeline
from parsim.runtime.cores import usable_cores
from parsim.runtime.pool import LocalPool, Traffic, Watcher
from parsim.runtime.start import remote_pool
from parsim.studies.job import AnyJob
from parsim.studies.study import work_done

if TYPE_CHECKING:
    from parsim.runtime.start import Cluster, RemotePool


class Trial(NamedTuple):
    """What to time."""

    sizes: Sequence[int] = ()
    """By default 2, 4... up to the cores. One worker, in process, is always the baseline."""
    repeats: int = 3
    weak: bool = False
    """Whether to time a job that grows with the pool, too."""


def measure(job: AnyJob, trial: Trial, cluster: "Cluster | None", watcher: Watcher) -> Result:
    """Return the job's result with a `speedup` table.

    Each round times every pool, in the opposite order to the last, so that drift hits all alike.
    """
    from parsim.runner.speedup import figures

    cores = max(2, cluster.cpus if cluster else usable_cores())
    sizes = sorted({1, *(trial.sizes or [cores, *(2**i for i in range(cores.bit_length()))])})
    jobs = {("strong", size): job for size in sizes}
    if trial.weak:
        jobs |= {("weak", size): grown(job, size) for size in sizes[1:]}
    runs: dict[tuple[str, int], list[Run]] = {key: [] for key in jobs}
    answers: dict[int, Result] = {}
    events: list[Finding] = []
    for repeat in range(trial.repeats):
        for scaling, size in reversed(jobs) if repeat % 2 else jobs:
            title = f"Round {repeat + 1} of {trial.repeats}, {count(size, 'worker')}"
            sized = jobs[scaling, size]
            result, run = timed(sized, size, cluster, watcher, title)
            _check_same(job, result, answers.setdefault(id(sized), result), size)
            runs[scaling, size].append(run)
            events += [one for one in result.findings if one.code == workers_event.code]
            if scaling == "strong" and size == sizes[-1]:
                kept = result

    alone = runs["strong", 1]
    rows = [figures.row(own, alone, scaling) for (scaling, _), own in runs.items()]
    strong, pools = rows[: len(sizes)], [runs["strong", size] for size in sizes]
    found = {
        "runs": [
            {"scaling": scaling, "workers": size, "startup": run.startup, "seconds": run.seconds}
            for (scaling, size), own in runs.items()
            for run in own
        ],
        "projection": figures.projected(pools, strong) if len(sizes) > 1 else None,
    }
    tables = tables_of(kept) | {"speedup": schemas.table("speedup", rows)}
    findings = dict.fromkeys([*figures.diagnose(strong), *kept.findings, *events])
    info = {**kept.info, **recorded([*findings]), "tables": [*tables], "speedup": found}
    return Result(tables, info, pictures=pictures_of(kept))


def grown(job: AnyJob, times: int) -> AnyJob:
    """Read a job's file again, with its effort raised about so many times."""
    assert job.path
    changes = job.study.scaled_effort(job.document["study"], times)
    sets = [f"study.{key}={value!r}" for key, value in changes.items()]
    try:
        return read_job(job.path, [*job.overrides, *sets])
    except InputError as error:
        raise InputError(
            f"--weak cannot give this job {times} times the work ({', '.join(sets)}). Use fewer "
            f"workers, or a smaller job.\n{error}"
        ) from None


def timed(
    job: AnyJob, workers: int, cluster: "Cluster | None", watcher: Watcher, title: str
) -> tuple[Result, Run]:
    """Run a job on a fresh pool. It keeps a journal, as that is part of any stored run's cost."""
    head, run, began = header(job), Run(workers), time.perf_counter()
    watcher.begin(f"{title}. Starting", None)
    with contextlib.ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="parsim-timed-")))
        journal = stack.enter_context(contextlib.closing(Journal(scratch / "journal")))
        remote = stack.enter_context(_pool(workers, cluster)) if workers > 1 else None
        timeline = Timeline(run, remote.traffic if remote else Traffic(), watcher, title)
        memory, pool = JournalMemory(journal, head, workers), remote or LocalPool()
        _, result = executed(job, head, pool, timeline, memory, workers=workers, began=began)
        if remote:
            run.cores = remote.cores
            run.call, run.trip = remote.call_seconds()
    run.startup, run.seconds = (result.info["timings"][name] for name in ("startup", "seconds"))
    run.work = work_done(result.info) or 1
    return result, run


def _pool(
    workers: int, cluster: "Cluster | None"
) -> "contextlib.AbstractContextManager[RemotePool]":
    return cluster.fixed_pool(workers) if cluster else remote_pool(workers)


def _check_same(job: AnyJob, result: Result, first: Result, workers: int) -> None:
    for name in sorted(set(first.table_names) - schemas.EXECUTION_TABLES):
        if not result.table(name).equals(first.table(name)):
            cause = "That is a fault in parsim: please report it, with the job."
            if job.model.user_code:
                cause = (
                    "The model depends on more than its seed and its parameters: perhaps on the "
                    "clock, a file that it writes, or the order of a set."
                )
            raise ParsimError(f"The table {name} differs on {count(workers, 'worker')}. {cause}")
