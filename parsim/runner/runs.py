"""A run from end to end: its directory, its pool and its result."""

import contextlib
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from parsim.core.words import count
from parsim.errors import InputError
from parsim.results.directory import (
    RunDirectory,
    claim,
    claim_numbered,
    write_pictures,
    write_report,
)
from parsim.results.result import Result, add_finding, pictures_of
from parsim.results.stored import REPORT
from parsim.runner import findings, speedup
from parsim.runner.answer import page
from parsim.runner.execute import cluster_for, executed, header, local_pool
from parsim.runner.memory import JournalMemory
from parsim.runtime.cores import usable_cores
from parsim.runtime.growing import IN_PROCESS_SECONDS
from parsim.runtime.pool import LocalPool, Pool, Watcher
from parsim.runtime.start import Address, chosen_address, growing_pool
from parsim.studies.job import AnyJob
from parsim.studies.study import replications_done

_FEW, _MOST_ON_CLUSTER = 16, 10_000


@contextlib.contextmanager
def running(
    job: AnyJob,
    out: Path | None,
    workers: Any,
    watcher: Watcher,
    *,
    address: Any = None,
    numbered: bool = False,
) -> Iterator[Result]:
    """Run a job, or open its finished run in `out`. The pool closes when the block ends.

    With `numbered`, a number is added to `out` if that is needed to make it a new directory.
    """
    where, head = chosen_address(address, workers), header(job)
    workers = None if workers is None else _checked(workers, where)
    with contextlib.ExitStack() as stack:
        hold = claim_numbered if numbered else claim
        directory = stack.enter_context(hold(out, head)) if out else None
        before = directory.finished() if directory else None
        if before and _demands(job, before.info) == _demands(job, head):
            result = before
            if directory and not (directory.path / REPORT).exists():
                _report(job, result, directory, LocalPool())
            add_finding(result, findings.already_finished())
        else:
            began, seconds = time.perf_counter(), _known_seconds(job)
            cluster = stack.enter_context(cluster_for(job, where, watcher)) if where else None
            size, memory = workers or _size(seconds, cluster.cpus if cluster else None), None
            if directory:
                memory = JournalMemory(stack.enter_context(directory.journal()), head, size)
            opening: contextlib.AbstractContextManager[Pool]
            if cluster:
                opening = cluster.pool(size, workers)
            elif not workers and (seconds is None or (memory and memory.resuming)):
                opening = growing_pool(size)
            else:
                opening = local_pool(size, watcher)
            pool = stack.enter_context(opening)
            result = executed(job, head, pool, watcher, memory, workers=size, began=began)
            if cluster:
                result.info["execution"]["cluster"] = cluster.address
            if directory:
                _store(job, result, directory, before, pool)
        yield result


def timed(
    job: AnyJob, out: Path | None, trial: speedup.Trial, address: Any, watcher: Watcher
) -> Result:
    """Run a job on pools of several sizes."""
    where, head = chosen_address(address), header(job)
    for size in trial.sizes:
        _checked(size, where)
    with contextlib.ExitStack() as stack:
        directory = stack.enter_context(claim(out, head)) if out else None
        cluster = stack.enter_context(cluster_for(job, where, watcher)) if where else None
        result = speedup.measure(job, trial, cluster, watcher)
        if directory:
            _store(job, result, directory, directory.finished(), LocalPool())
        return result


def _known_seconds(job: AnyJob) -> float | None:
    """Return about how long a job takes one core, unless that depends on what it finds."""
    return job.cost.seconds if job.cost and not job.study.open_ended else None


def _size(seconds: float | None, cpus: int | None) -> int:
    """Return how many workers to plan for. On a cluster of so many `cpus`, more may come."""
    if cpus is None:
        return 1 if seconds is not None and seconds < IN_PROCESS_SECONDS else usable_cores()
    return max(2, cpus if seconds is None else min(cpus, max(_FEW, math.ceil(seconds))))


def _demands(job: AnyJob, info: dict[str, Any]) -> list[Any]:
    return [info["job"]["study"].get(key) for key in job.study.demands()]


def _store(
    job: AnyJob, result: Result, directory: RunDirectory, before: Result | None, pool: Pool
) -> None:
    """Save a result and its report, unless the one that was there `before` took more effort."""
    if before is None or job.study.effort(before.info) <= job.study.effort(result.info):
        directory.save(result)
        _report(job, result, directory, pool)
    else:
        done = replications_done(before.info)
        add_finding(
            result, findings.answer_not_stored(directory=str(directory.path), replications=done)
        )
    if job.study.cuts_for_the_pool:
        directory.drop_journal()


def _report(job: AnyJob, result: Result, directory: RunDirectory, pool: Pool) -> None:
    """Draw the rest of a stored result's pictures, and write its report.

    A fault in drawing must not cost the user an answer that is already safe.
    """
    try:
        if task := job.study.picture_task(job, result):
            pictures_of(result).update(pool.map([task], Watcher())[0].value)
        text = page(result)
    except Exception as error:
        add_finding(result, findings.report_failed(error=repr(error)))
        return
    if task:
        write_pictures(directory.path, pictures_of(result))
    write_report(directory.path, text)


def _checked(workers: Any, address: Address | None) -> int:
    most = _MOST_ON_CLUSTER if address else max(_FEW, 4 * usable_cores())
    if isinstance(workers, bool) or not hasattr(workers, "__index__") or not 1 <= workers <= most:
        cores = "" if address else f"; this machine has {count(usable_cores(), 'core')}"
        raise InputError(
            f"workers: {workers!r} is not allowed. Give a whole number from 1 to the limit of "
            f"{most:,}{cores}."
        )
    return int(workers)
