"""The pilot replications from which Box-Cox powers are chosen."""

from collections.abc import Sequence

import numpy as np

from parsim.core.work import Procedure
from parsim.kernels.tally.block import Block
from parsim.kernels.tap.plan import Tapping
from parsim.studies.quantiles.estimators import MOST_MOMENTS, PILOTS
from parsim.studies.replicate.replicator import Replicator

REPLICATIONS = range(2 * MOST_MOMENTS, 2 * MOST_MOMENTS + PILOTS)
"""No study that keeps moments has so many of its own, so these have streams to themselves."""
_SAMPLE = 2048


def powers(
    replicator: Replicator, scenarios: int, stored: Sequence[Block]
) -> Procedure[dict[int, dict[str, int]]]:
    """Return `Tapping.powers`, running the pilots that are not stored."""
    from parsim.kernels.tap.powers import box_cox  # It needs Numba.

    blocks = {block.scenarios.start: block for block in stored}
    if parts := [(range(i, i + 1), REPLICATIONS) for i in range(scenarios) if i not in blocks]:
        tapping = Tapping(keep=True, sample=_SAMPLE)
        fresh = yield from replicator.run(parts, "Choosing the Box-Cox power", 0, tapping)
        blocks |= {block.scenarios.start: block for block in fresh}
    return {
        i: {
            name: power
            for name, (own,) in block.taps.items()
            if (power := box_cox(np.concatenate(own.kept))) is not None
        }
        for i, block in blocks.items()
    }
