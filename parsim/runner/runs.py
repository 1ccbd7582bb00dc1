"""A run from end to end: its directory, its pool and its result."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from parsim.job.answer import answer_of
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
from parsim.runner.execute import cluster_for, executed, header
from parsim.runner.memory import JournalMemory
from parsim.runner.pools import KeptPool, NewPools, checked_workers
from parsim.runtime.pool import LocalPool, Pool, Watcher
from parsim.runtime.start import chosen_address
from parsim.studies.job import AnyJob
from parsim.studies.pictures import picture_tasks
from parsim.studies.study import replications_done


@contextlib.contextmanager
def running(
    job: AnyJob,
    out: Path | None,
    pools: NewPools | KeptPool,
    watcher: Watcher,
    *,
    numbered: bool = False,
) -> Iterator[tuple[AnyJob, Result]]:
    """Run a job, or open its finished run in `out`. A new pool closes when the block ends.

    With `numbered`, a number is added to `out` if that is needed to make it a new directory.
    The job comes back as from `executed`.
    """
    head = header(job)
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
            began, memory = time.perf_counter(), None
            offer = stack.enter_context(pools.offer(job, watcher))
            if directory:
                memory = JournalMemory(stack.enter_context(directory.journal()), head, offer.size)
            pool = stack.enter_context(offer.open(bool(memory and memory.resuming)))
            job, result = executed(
                job, head, pool, watcher, memory, workers=offer.size, began=began
            )
            if offer.cluster:
                result.info["execution"]["cluster"] = offer.cluster
            if directory:
                _store(job, result, directory, before, pool)
        yield job, result


def timed(
    job: AnyJob, out: Path | None, trial: speedup.Trial, address: Any, watcher: Watcher
) -> Result:
    """Run a job on pools of several sizes."""
    where, head = chosen_address(address), header(job)
    for size in trial.sizes:
        checked_workers(size, where)
    with contextlib.ExitStack() as stack:
        directory = stack.enter_context(claim(out, head)) if out else None
        cluster = stack.enter_context(cluster_for(job, where, watcher)) if where else None
        result = speedup.measure(job, trial, cluster, watcher)
        if directory:
            _store(job, result, directory, directory.finished(), LocalPool())
        return result


def _demands(job: AnyJob, info: dict[str, Any]) -> list[Any]:
    """Return what a job may change and keep its directory, whose run is then stored again."""
    effort = [info["job"]["study"].get(key) for key in job.study.demands()]
    return effort + answer_of(info["job"]).model.words()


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
        if tasks := picture_tasks(job, result):
            for outcome in pool.map(tasks, Watcher()):
                pictures_of(result).update(outcome.value)
        text = page(result)
    except Exception as error:
        add_finding(result, findings.report_failed(error=repr(error)))
        return
    if tasks:
        write_pictures(directory.path, pictures_of(result))
    write_report(directory.path, text)
