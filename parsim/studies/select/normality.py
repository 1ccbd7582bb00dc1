"""The guarantees are for normal observations: batching towards that, and doubting it."""

import numpy as np
import pyarrow as pa

from parsim.stats.selection.batching import batch_for, piloted
from parsim.stats.selection.steps import scattered
from parsim.studies.replicate.remarks import Remarks
from parsim.studies.select.sampler import Sampler
from parsim.studies.select_spec import FIRST_PILOT, GROUP, PILOT, PILOTED, Promise, SelectSpec
from parsim.work import Procedure

_CHEAP_PILOT, _CHEAP_SECONDS = 256, 1e-4


def batch(sampler: Sampler, study: SelectSpec, said: Remarks) -> Procedure[int]:
    """Return how many replications to average, from a pilot of some scenarios."""
    assert study.delta
    cheap = (sampler.observer.seconds or 1) < _CHEAP_SECONDS
    some = np.sort(scattered(study.scenarios, PILOTED))
    steps = piloted(some, _CHEAP_PILOT if cheap else PILOT, study.delta)
    found = yield from sampler.follow(steps, FIRST_PILOT)
    chosen = max(found, study.least_batch)
    if chosen > 1:
        cause = "is skewed" if found == chosen else "is a quantile"
        said.notes.append(
            f"{study.metric} {cause}, so each observation is the mean of {chosen} replications."
        )
    return chosen


def doubt(study: SelectSpec, batch: int, replications: pa.Table, said: Remarks) -> None:
    """Warn if the winner's fresh replications are far more skewed than the batches allow for."""
    if study.method.promise is Promise.NONE or study.scenarios == 1:
        return
    values = replications[study.metric].drop_null().to_numpy()
    had = GROUP if study.procedure == "grouped" else batch
    if len(values) > 2 and (needed := batch_for(values[None, :], study.delta or 0)) > 2 * had:
        fix = f"Give study.batch = {needed}"
        if study.procedure in ("grouped", "macro"):
            fix = "Make each replication longer"
        said.warn_all(
            f"The winner's {study.metric} is far from normal, so the selection may be wrong more "
            f"often than it claims. {fix}."
        )
