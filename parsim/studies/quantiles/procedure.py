"""The `quantiles` study: replications, whose quantiles are estimated in several ways at once.

Start with `estimating`, which wraps a model's replicator. The estimators are in `order` and
`expansions`. `sketches` stores the sketch, and `questions` answers from it afterwards.
"""

from collections.abc import Iterable

from parsim.core.work import Procedure, Task
from parsim.kernels.tally.block import Block
from parsim.studies.outputs import Output
from parsim.studies.quantiles.estimating import Estimating
from parsim.studies.quantiles.estimators import SKETCH
from parsim.studies.quantiles.limit import EstimatorLimit
from parsim.studies.quantiles.spec import QuantilesJob
from parsim.studies.replicate.procedure import replicated


def preparation(job: QuantilesJob) -> Task | None:
    """Return the task that readies a worker."""
    own = job.model.replicator(job).preparation()
    return own if job.study.estimators == (SKETCH,) else Task(_load, (own,))


def run(job: QuantilesJob, workers: int, stored: Iterable[Block]) -> Procedure[Output]:
    """Run the `replicate` study's procedure, and keep what the estimators need."""
    blocks = list(stored)
    return replicated(job, Estimating(job, blocks), workers, blocks, EstimatorLimit(job.study))


def _load(own: Task | None) -> None:
    from parsim.kernels.tap import powers

    powers.load_kernels()
    if own:
        own.function(*own.args)
