"""Which replication of a job to run again."""

import dataclasses
from typing import Any, cast

from parsim.core.words import shown
from parsim.errors import Fault, InputError
from parsim.keys import values
from parsim.keys.plain import plain
from parsim.models.python.model import FunctionModel
from parsim.studies.job import AnyJob, JobSpec
from parsim.studies.replicate.spec import ReplicateSpec

_MOST_NAMES = 20


def replicated(job: AnyJob) -> JobSpec[FunctionModel, ReplicateSpec]:
    """Return a python model's job as replications. A curve's has a scenario for each load."""
    if not isinstance(job.model, FunctionModel):
        raise Fault("model.kind", 'only a "python" model can be replayed. Use run for any other.')
    if not (found := job.study.as_replications(job.model)):
        raise Fault("study.kind", f'"{job.study.kind}" has no replications to run again.')
    changed: Any = dataclasses.replace(job, model=found[0], study=found[1])
    return cast(JobSpec[FunctionModel, ReplicateSpec], changed)


def read_replication(
    job: AnyJob, scenario: Any, replication: Any, kit_for: str = ""
) -> tuple[int, int]:
    """Return the number of a python model's scenario, and of a replication.

    `kit_for` names what is asked for, if only a model of `parsim.events` has that.
    """
    try:
        has_kit = isinstance(job.model, FunctionModel) and job.model.scenarios.function.kit
        if kit_for and not has_kit:
            raise Fault("model", f"only a model that is built with parsim.events has {kit_for}.")
        scenarios = replicated(job).scenarios
        number = 0 if scenario is None else scenarios.find(str(scenario))
        if number is None:
            names = [*map(scenarios.name, range(min(len(scenarios), _MOST_NAMES)))]
            advice = values.suggestion(str(scenario), names)
            raise Fault("scenario", f"{shown(scenario)} is not one of the job's. {advice}")
        most = job.study.last_replication
        return number, values.whole("replication", plain(replication), 0, most)
    except Fault as fault:
        raise InputError(f"{job.source}: {fault}") from None
