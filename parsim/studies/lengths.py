"""The length and the warm-up of replications, for a study whose user need not choose them."""

import dataclasses
import math
from dataclasses import dataclass

from parsim.core.work import Procedure
from parsim.studies.model import Model
from parsim.studies.replicate.spec import ReplicateJob, ReplicateSpec
from parsim.studies.rounding import rounded

_FIRST_JOBS, _FIRST_PERIODS = 10_000, 4
"""The length that a replication is taken to have, until pilots have found the warm-up."""
_FEWEST_JOBS = 1000
_WARMUPS = 4
"""A replication measures for so many warm-ups, so that they take a fifth of the work."""
_SLOW_SECONDS = 1.0
"""If that would take longer, it measures for one, as a study needs many replications."""


@dataclass(frozen=True)
class Piloted(ReplicateSpec):
    """Replications whose warm-up was found beforehand, with any stagger that it needs."""

    stagger: float = 0.0


def sized(job: ReplicateJob) -> Procedure[ReplicateSpec]:
    """Return a job's study with the length and the warm-up that it lacks, from pilot runs.

    It then serves designs like the job's own with no more pilots. A black box's is unchanged.
    """
    from parsim.studies.collector import Collector  # `check` uses the rest, and loads no NumPy.
    from parsim.studies.proposed import checked

    study, model = job.study, job.model
    if model.black_box:
        return study
    first = provisional(study, model)
    replicator = model.replicator(checked(job.with_study(first)))
    yield from replicator.find_warmup(Collector(job.scenarios))
    plan = replicator.plan
    found = dataclasses.replace(Piloted(**vars(first)), warmup=plan.warmup, stagger=plan.stagger)
    if first is study or model.all_jobs:
        return found
    usual = lasting(found, model, _WARMUPS * plan.warmup)
    if replication_seconds(job.with_study(usual)) <= _SLOW_SECONDS:
        return usual
    return lasting(found, model, plan.warmup)


def provisional(study: ReplicateSpec, model: Model) -> ReplicateSpec:
    """Return a study with a first length, if it needs one. A warm-up by itself is a time."""
    if model.black_box or study.jobs or study.horizon:
        return study
    if not study.warmup and (jobs := model.all_jobs):
        return dataclasses.replace(study, jobs=jobs)
    if model.period:
        return dataclasses.replace(study, horizon=_FIRST_PERIODS * model.period)
    if study.warmup:
        return dataclasses.replace(study, horizon=_WARMUPS * study.warmup)
    return dataclasses.replace(study, jobs=_FIRST_JOBS)


def lasting(study: ReplicateSpec, model: Model, length: float) -> ReplicateSpec:
    """Return a study of about some length. Whole periods all have the same open hours."""
    if study.jobs:
        return dataclasses.replace(study, jobs=int(rounded(max(_FEWEST_JOBS, length))))
    if period := model.period:
        return dataclasses.replace(study, horizon=max(1, math.ceil(length / period)) * period)
    return dataclasses.replace(study, horizon=rounded(length))


def replication_seconds(job: ReplicateJob) -> float:
    """Estimate a replication's time, alike on any machine. It is 0 if that is not known."""
    study = job.study
    warmup = (study.warmup or 0) + study.stagger / 2
    many = dataclasses.replace(study, replications=1000, warmup=warmup)
    cost = job.model.replication_cost(many)
    return cost.seconds / many.replications / len(job.scenarios) if cost else 0.0
