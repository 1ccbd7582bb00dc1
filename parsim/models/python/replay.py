"""Runs one replication of a job again, or draws one of its scenarios."""

import dataclasses
from typing import Any, cast

from parsim.core.words import shown
from parsim.errors import Fault, InputError, ParsimError
from parsim.keys import values
from parsim.keys.plain import plain
from parsim.models.python import event_kits, run
from parsim.models.python.faults import ReplicationFailed
from parsim.models.python.model import FunctionModel
from parsim.studies.job import AnyJob, JobSpec
from parsim.studies.replicate.plan import Plan
from parsim.studies.replicate.spec import ReplicateSpec

Replicated = JobSpec[FunctionModel, ReplicateSpec]
_MOST_NAMES = 20


def replay(
    job: AnyJob, scenario: Any, replication: Any, trace: bool = False, debug: str = ""
) -> dict[str, float]:
    """Run one replication with its prints, and return its metrics. `run.replay` has the options."""
    runs, number, replication = _chosen(job, scenario, replication, "a trace" if trace else "")
    study, function = runs.study, runs.model.scenarios.function
    (given,) = runs.model.scenarios.parameters(number, number + 1)
    common = study.shares_streams(replication)
    plan = Plan(job.seed, None, None, 0, study.quantiles, common, study.antithetic)
    try:
        return run.replay(function, given, plan, number, replication, trace, debug)
    except ReplicationFailed as failed:
        raise ParsimError(f"{function.label} failed.\n{failed.detail}") from None


def diagram(job: AnyJob, scenario: Any, form: str) -> str:
    """Return the picture of one of a job's scenarios."""
    runs, number, _ = _chosen(job, scenario, 0, "a diagram")
    try:
        return event_kits.diagram(runs.model.scenarios, number, job.time_unit, form)
    except Fault as fault:
        raise InputError(f"{job.source}: {fault}") from None


def replicated(job: AnyJob) -> Replicated:
    """Return a python model's job as replications. A curve's has a scenario for each load."""
    if not isinstance(job.model, FunctionModel):
        raise Fault("model.kind", 'only a "python" model can be replayed. Use run for any other.')
    if not (found := job.study.as_replications(job.model)):
        raise Fault("study.kind", f'"{job.study.kind}" has no replications to run again.')
    changed: Any = dataclasses.replace(job, model=found[0], study=found[1])
    return cast(Replicated, changed)


def _chosen(
    job: AnyJob, scenario: Any, replication: Any, kit_for: str
) -> tuple[Replicated, int, int]:
    """Return the `replicated` job, the number of a scenario, and that of a replication.

    `kit_for` names what is asked for, if only a model of `parsim.events` has that.
    """
    try:
        has_kit = isinstance(job.model, FunctionModel) and job.model.scenarios.function.kit
        if kit_for and not has_kit:
            raise Fault("model", f"only a model that is built with parsim.events has {kit_for}.")
        runs = replicated(job)
        scenarios = runs.scenarios
        number = 0 if scenario is None else scenarios.find(str(scenario))
        if number is None:
            names = [*map(scenarios.name, range(min(len(scenarios), _MOST_NAMES)))]
            advice = values.suggestion(str(scenario), names)
            raise Fault("scenario", f"{shown(scenario)} is not one of the job's. {advice}")
        most = job.study.last_replication
        return runs, number, values.whole("replication", plain(replication), 0, most)
    except Fault as fault:
        raise InputError(f"{job.source}: {fault}") from None
