"""A job with some times the work, for weak scaling."""

import math

from parsim.errors import InputError
from parsim.job.reader import read_job
from parsim.studies.job import JobSpec
from parsim.studies.replicate.spec import QuantilesSpec, ReplicateSpec

_LENGTHS = ("horizon", "jobs", "max_jobs")
_WIDTHS = ("precision", "delta")
"""The work grows as one over the square of these."""


def grown(job: JobSpec, times: int) -> JobSpec:
    """Read a job's file again, with its effort raised about so many times."""
    assert job.path
    study = job.document["study"]
    counts: tuple[str, ...] = ("budget", "max_replications")
    if study["kind"] == "path":
        counts = _LENGTHS
    elif study["kind"] != "select":
        counts += ("replications",)
    changes = {key: study[key] * times for key in counts if key in study}
    if type(job.study) in (ReplicateSpec, QuantilesSpec) and "precision" not in study:
        assert isinstance(job.study, ReplicateSpec)
        changes = {"replications": job.study.replications * times}
    changes |= {key: study[key] / math.sqrt(times) for key in _WIDTHS if key in study}
    sets = [f"study.{key}={value!r}" for key, value in changes.items()]
    try:
        return read_job(job.path, [*job.overrides, *sets])
    except InputError as error:
        raise InputError(
            f"--weak cannot give this job {times} times the work ({', '.join(sets)}). Use fewer "
            f"workers, or a smaller job.\n{error}"
        ) from None
