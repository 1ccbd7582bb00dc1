"""The `quantiles` study: replications, whose quantiles are estimated in several ways at once.

Start with `model`, which wraps a model of the `replicate` study. The estimators are in `order` and
`expansions`. `sketches` stores the sketch, and `questions` answers from it afterwards.
"""

from collections.abc import Iterable

from parsim.core.work import Procedure, Task
from parsim.kernels.tally.block import Block
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Answer
from parsim.studies.quantiles.estimating import Estimating
from parsim.studies.quantiles.estimators import SKETCH
from parsim.studies.quantiles.room import LimitedRoom
from parsim.studies.replicate.procedure import model_of, replicated
from parsim.studies.replicate.spec import QuantilesSpec


def preparation(job: JobSpec) -> Task:
    """Return the task that readies a worker."""
    assert isinstance(job.study, QuantilesSpec)
    own = model_of(job).preparation()
    return own if job.study.estimators == (SKETCH,) else Task(_load, (own,))


def conduct(job: JobSpec, workers: int, stored: Iterable[Block]) -> Procedure[Answer]:
    """Run the `replicate` study's procedure, on a model that keeps what the estimators need."""
    study, blocks = job.study, list(stored)
    assert isinstance(study, QuantilesSpec)
    model = Estimating(model_of(job), study, job.scenarios, blocks)
    return replicated(job, model, workers, blocks, LimitedRoom(study))


def _load(own: Task) -> None:
    from parsim.kernels.tap import powers

    powers.load_kernels()
    own.function(*own.args)
