"""The winner's own estimates, from fresh replications."""

import dataclasses
from typing import Any

from parsim.core.work import Ask, Procedure, Task, relayed
from parsim.studies.only import only
from parsim.studies.outputs import Output
from parsim.studies.replicate.spec import ReplicateJob
from parsim.studies.replicate.store import ranges_of


def estimated(job: ReplicateJob, winner: int, workers: int) -> Procedure[Output]:
    """Run a job's `replicate` study on the winner alone."""
    answer = yield from replicated(only(job, winner), winner, "The winner", workers)
    del answer.tables["differences"]
    return answer


def replicated(job: ReplicateJob, which: Any, title: str, workers: int) -> Procedure[Output]:
    """Run a `replicate` study inside a selection, where `which` tells it from any other."""
    study = job.study

    def keyed(task: Task) -> Task:
        """A block does not say which winner it is of, and another delta may find another."""
        part = ranges_of(task)
        key = which, study, study.replications, part  # Their number sets the sections.
        return task if task.lookup else dataclasses.replace(task, key=key)

    def changed(ask: Ask) -> Ask:
        stage = f"{title}: {ask.stage[0].lower()}{ask.stage[1:]}"
        return dataclasses.replace(ask, need=[*map(keyed, ask.need)], stage=stage)

    return relayed(study.run(job, workers, ()), changed)
