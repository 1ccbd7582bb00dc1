"""A run from end to end: its directory, its pool and its result."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from parsim.errors import InputError
from parsim.results.directory import RunDirectory, claim, claim_numbered
from parsim.results.result import Result
from parsim.runtime.growing import IN_PROCESS_SECONDS
from parsim.runtime.pool import Watcher, usable_cores
from parsim.studies import speedup
from parsim.studies.curve_spec import CurveSpec
from parsim.studies.execute import executed, header
from parsim.studies.memory import JournalMemory
from parsim.studies.select_spec import SelectSpec
from parsim.studies.specs import JobSpec, PathSpec, ReplicateSpec

_DEMANDS = ("replications", "precision", "max_replications", "max_jobs", "budget", "delta", "limit")
"""The keys that are not in a job's fingerprint. All but the last set how much effort it takes."""


@contextlib.contextmanager
def running(
    job: JobSpec, out: Path | None, workers: Any, watcher: Watcher, *, numbered: bool = False
) -> Iterator[Result]:
    """Run a job, or open its finished run in `out`. The pool closes when the block ends.

    With `numbered`, a number is added to `out` if that is needed to make it a new directory.
    """
    study = job.study
    open_ended = isinstance(study, ReplicateSpec) and (study.precision or study.warmup is None)
    seconds = None if open_ended or isinstance(study, CurveSpec | SelectSpec) else job.seconds
    short = seconds is not None and seconds < IN_PROCESS_SECONDS
    size = (1 if short else usable_cores()) if workers is None else _checked(workers)
    head = header(job)
    with contextlib.ExitStack() as stack:
        hold = claim_numbered if numbered else claim
        directory = stack.enter_context(hold(out, head)) if out else None
        before = directory.finished() if directory else None
        if before and _demands(before.info) == _demands(head):
            result = before
            result.info["notes"].append(
                "This job had already finished there, and was not run again."
            )
        else:
            memory = None
            if directory:
                memory = JournalMemory(stack.enter_context(directory.journal()), head, size)
            unknown = seconds is None or bool(memory and memory.resuming)
            result = stack.enter_context(
                executed(job, head, size, watcher, memory, growing=workers is None and unknown)
            )
            if directory:
                _store(job, result, directory, before)
        yield result


def timed(job: JobSpec, out: Path | None, sizes: Sequence[int] | None, watcher: Watcher) -> Result:
    """Run a job on pools of several sizes: by default 1, 2, 4... up to the number of cores."""
    cores = usable_cores()
    sizes = [_checked(n) for n in sizes or [cores, *(2**i for i in range(cores.bit_length()))]]
    head = header(job)
    if out is None:
        return speedup.measure(job, head, sizes, watcher)
    with claim(out, head) as directory:
        result = speedup.measure(job, head, sizes, watcher)
        _store(job, result, directory, directory.finished())
        return result


def _demands(info: dict[str, Any]) -> list[Any]:
    return [info["job"]["study"].get(key) for key in _DEMANDS]


def _replications(info: dict[str, Any]) -> float | None:
    """Return how many a finished run has, unless it is a path or a curve."""
    count: float | None = info["execution"].get("replications")
    return count or info["job"]["study"].get("replications")


def _effort(info: dict[str, Any]) -> list[float]:
    """Return a finished run's replications, or the length of its paths, or its curves' jobs.

    A selection counts by its guarantee first, and only then by its winner's own replications.
    """
    if found := info["execution"].get("selection"):
        promised = found["delta"] and found["procedure"] != "subset"
        return [-found["delta"] if promised else found["selecting"], found["fresh"]]
    if replications := _replications(info):
        return [replications]
    choices = info["execution"]["scenarios"].values()
    return [sum(choice.get("jobs") or choice.get("horizon") or 0 for choice in choices)]


def _store(job: JobSpec, result: Result, directory: RunDirectory, before: Result | None) -> None:
    """Save a result, unless the one that was there `before` took more effort."""
    if before is None or _effort(before.info) <= _effort(result.info):
        directory.save(result)
    else:
        replications = _replications(before.info)
        kept = f"run of {replications:,.0f} replications" if replications else "longer run"
        result.info["notes"].append(
            f"This answer is not stored: {directory.path} keeps its {kept}."
        )
    if isinstance(job.study, PathSpec):  # Another precision would ask for other segments.
        directory.drop_journal()


def _checked(workers: Any) -> int:
    most = max(16, 4 * usable_cores())
    if isinstance(workers, bool) or not hasattr(workers, "__index__") or not 1 <= workers <= most:
        raise InputError(
            f"workers: {workers!r} is not allowed. Give a whole number from 1 to the limit of "
            f"{most}; this machine has {usable_cores()} cores."
        )
    return int(workers)
