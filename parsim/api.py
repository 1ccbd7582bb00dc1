"""parsim from Python."""

import os
import warnings
from typing import TYPE_CHECKING

from parsim.job.document import user_path
from parsim.job.reader import JobLike, read_job

if TYPE_CHECKING:
    from parsim.runner.result import Result


def run(
    job: JobLike,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    address: str | None = None,
) -> "Result":
    """Run a job: the path of a TOML file, a dict of the same shape, or a `Job`.

    `out` is a directory to store the run in; without it nothing is written. One worker runs in
    this process, and more are Ray actors. By default a short job takes one, and a long job every
    core. `address` names a Ray cluster to run on, as HOST:PORT or "auto"; so does `RAY_ADDRESS`.
    The answer is the same either way. Its warnings are also issued as Python's.

    Raises `InputError` if an argument is at fault, and `ParsimError` if the run fails.
    """
    spec = read_job(job)
    from parsim.runner.result import for_users
    from parsim.runner.runs import running
    from parsim.runtime.pool import Watcher

    directory = None if out is None else user_path(out)
    with running(spec, directory, workers, Watcher(), address=address) as result:
        pass
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return for_users(result, None if result.directory else spec.study.picture_task(spec, result))


def replay(job: JobLike, scenario: str | None = None, replication: int = 0) -> dict[str, float]:
    """Run one replication of a python model with its prints, and return its metrics.

    They are the same as in `run`. If it fails, it is run again in this process, so that its own
    exception passes through and a debugger stops in it. `scenario` is a name, by default the first.
    """
    from parsim.models.python import replay as replays

    return replays.replay(read_job(job), scenario, replication, debug="here")


def load(dir: str | os.PathLike[str]) -> "Result":
    """Open a stored run. Raises `InputError` if the directory does not hold a finished one."""
    from parsim.results.stored import read_run
    from parsim.runner.result import for_users

    return for_users(read_run(user_path(dir)))
