"""A job with some times the work, for weak scaling."""

from parsim.errors import InputError
from parsim.job.reader import read_job
from parsim.studies.job import AnyJob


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
