"""The limits on the work of a whole job."""

from parsim.errors import Fault
from parsim.keys import limits
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.job import JobSpec
from parsim.studies.path.spec import CouplingSpec, PathSpec
from parsim.studies.replicate.spec import ReplicateSpec


def check_size(job: JobSpec) -> None:
    """Refuse a job that would not end for days, and name the likeliest cause."""
    study = job.study
    if isinstance(study, CouplingSpec):
        key, fix = "study.replications", "Use fewer, or smaller buffers."
        if (total := study.replications * len(job.scenarios)) > limits.REPLICATIONS:
            raise Fault(
                key,
                f"makes {total:,} in all the scenarios, over the limit of "
                f"{limits.REPLICATIONS:,}. Use fewer, or split the job.",
            )
    elif isinstance(study, CurveSpec):
        key, fix = "study.budget", "Use fewer jobs, or fewer scenarios."
    else:
        key, fix = likeliest_cause(study)
    if job.events is not None and job.events > limits.EVENTS:
        raise Fault(
            key,
            f"would take about {job.events:.2g} {job.event_kind}, over the limit of "
            f"{limits.EVENTS:g}. {fix}",
        )


def likeliest_cause(study: PathSpec | ReplicateSpec) -> tuple[str, str]:
    """Return the key that makes a run long, and how to shorten it."""
    length = study.jobs or study.horizon or 0
    if not length and not study.warmup:
        return "study.precision", "Give a first length to try, with jobs or horizon."
    key = "warmup" if (study.warmup or 0) > length else "jobs" if study.jobs else "horizon"
    fix = "Shorten it, and check that it is in the same unit as the model's times."
    if study.jobs:
        fix = "Use fewer jobs."
    if isinstance(study, ReplicateSpec):
        fix += " Or use fewer replications or scenarios."
    return f"study.{key}", fix
