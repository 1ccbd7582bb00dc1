"""parsim from Python."""

import os
import warnings
import weakref
from typing import TYPE_CHECKING, Any, Self

from parsim.job.document import user_path
from parsim.job.reader import JobLike, read_job

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.runner.pools import KeptPool, NewPools
    from parsim.runner.result import Result
    from parsim.studies.job import AnyJob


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
    from parsim.runner.pools import NewPools

    return _run(spec, out, NewPools(workers, address))


def _run(
    spec: "AnyJob", out: str | os.PathLike[str] | None, pools: "NewPools | KeptPool"
) -> "Result":
    from parsim.runner.result import for_users
    from parsim.runner.runs import running
    from parsim.runtime.pool import Watcher

    directory = None if out is None else user_path(out)
    with running(spec, directory, pools, Watcher()) as (ran, result):
        pass
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=3)
    return for_users(result, None if result.directory else ran)


class Pool:
    """Workers that start once, for many runs. `workers` and `address` are as for `run`.

    By default it has a worker for each core. It ends with its `with` block, on `close`, when
    nothing refers to it, or as Python exits.
    """

    def __init__(self, workers: int | None = None, address: str | None = None) -> None:
        from parsim.runner.pools import KeptPool
        from parsim.runner.simulate import Simulator

        self._kept = KeptPool(workers, address)
        self._simulator = Simulator(self._kept)
        weakref.finalize(self, self._kept.close)

    def run(self, job: JobLike, out: str | os.PathLike[str] | None = None) -> "Result":
        """Run a job, as `parsim.run` does."""
        self._kept.check_open()
        return _run(read_job(job), out, self._kept)

    def simulate(self, job: JobLike, designs: Any, replications: range) -> "pa.Table":
        """Run a range of a `replicate` job's replications, for any designs of its model.

        `designs` is a list of dicts of scenario keys, or anything that Arrow takes as a table. The
        result has a row for each design and replication, in that order. One of the job's scenarios
        has the values that `run` gives it, and any other design those that it would have as the
        job's only scenario.
        """
        self._kept.check_open()
        table, found = self._simulator.simulate(job, designs, replications)
        for warning in found:
            warnings.warn(warning, stacklevel=2)
        return table

    def close(self) -> None:
        """End the workers. Results that it has returned stay usable."""
        self._kept.close()

    def __enter__(self) -> Self:
        self._kept.check_open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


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
