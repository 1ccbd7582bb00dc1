"""The winner's own estimates, and its gain over the present design, from fresh replications."""

import dataclasses

from parsim.core.findings import Finding
from parsim.core.work import Procedure
from parsim.studies.outputs import Output
from parsim.studies.proposed import replicate_at
from parsim.studies.replicate.spec import ReplicateJob
from parsim.studies.select.capability import Improvable

AS_IT_IS = "the line as it is"
"""The name of the present design, which the winner is compared with."""


def estimated(job: ReplicateJob, winner: int, workers: int) -> Procedure[Output]:
    """Run a job's `replicate` study on the winner alone."""
    alone = job.model.at([job.scenarios.designs[winner]], [job.scenarios.name(winner)])
    answer = yield from replicate_at(job, alone, "The winner", workers)
    del answer.tables["differences"]
    return answer


def gain(job: ReplicateJob, winner: int, workers: int) -> Procedure[Output | None]:
    """Run a job's `replicate` study on the present design and the winner, if they are two."""
    model, scenarios = job.model, job.scenarios
    if not isinstance(model, Improvable) or model.present() is None:
        return None
    designs = [scenarios.space.design({}), scenarios.designs[winner]]
    pair = model.at(designs, [AS_IT_IS, scenarios.name(winner)])
    if pair.scenarios.identity_of(0) == pair.scenarios.identity_of(1):
        return None
    return (yield from replicate_at(job, pair, "The gain", workers))


def of_the_winner(finding: Finding, name: str) -> Finding:
    """Return a finding of the winner's fresh replications, as one of the whole selection."""
    return dataclasses.replace(finding, text=f"Of the winner: {finding.text}", scenarios=(name,))
