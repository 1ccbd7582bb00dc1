"""One metric of a user's function, for a selection."""

import numpy as np

from parsim.core.work import Procedure, WorkerLost
from parsim.errors import ParsimError
from parsim.models.python.faults import ReplicationFailed
from parsim.models.python.replicator import FunctionReplicator
from parsim.stats.samples import Reals
from parsim.stats.selection.steps import DesignNumbers
from parsim.studies.select.observer import BlackBoxObserver
from parsim.studies.select.spec import SelectJob


class FunctionObserver(BlackBoxObserver):
    """A failure says which replication it was in, and how to run that alone."""

    _replicator: FunctionReplicator

    def __init__(self, job: SelectJob, replicator: FunctionReplicator) -> None:
        super().__init__(job, replicator)
        self._presence = np.zeros((len(job.scenarios), 2))

    def note_presence(self, designs: DesignNumbers, presence: Reals) -> None:
        self._presence[designs] += presence
        self._replicator.require_key(self._study.metric, *self._presence.T)

    def explain(self, error: ParsimError) -> Procedure[ParsimError]:
        if isinstance(error, ReplicationFailed):
            return self._replicator.failure(error.scenario, error.replication, error.detail)
        if isinstance(error, WorkerLost):
            designs, replications = error.task.key[:2]
            parts = [(range(i, i + 1), replications) for i in designs.tolist()]
            yield from self._replicator.run(parts, "Finding the replication at fault")
        return (yield from super().explain(error))
