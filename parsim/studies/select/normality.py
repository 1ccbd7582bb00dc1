"""The published procedures assume normal observations: batching towards that, and doubting it."""

from parsim.core.work import Procedure
from parsim.stats.samples import Reals
from parsim.stats.selection.batching import for_jumps, for_skewness, piloted
from parsim.studies.remarks import Remarks
from parsim.studies.select.sampler import Sampler
from parsim.studies.select.spec import FIRST_PILOT, GROUP, MOST_BATCH, PILOT, SelectSpec

_CHEAP_PILOT, _CHEAP_SECONDS = 256, 2e-3
"""A pilot starts longer if a replication of every scenario takes under so many seconds in all."""


def batch(sampler: Sampler, study: SelectSpec, said: Remarks) -> Procedure[int]:
    """Return how many replications make one observation, from a pilot if the study has one."""
    found = study.batch or 1
    if study.piloted:
        assert study.delta
        observer = sampler.observer
        cheap = (observer.seconds or 1) * study.scenarios < _CHEAP_SECONDS
        terms = study.scenarios, _CHEAP_PILOT if cheap else PILOT, study.method.first, study.delta
        steps = piloted(*terms, flags=observer.measure.may_be_share)
        found, _ = yield from sampler.follow(steps, "Pilot", FIRST_PILOT)
        if found > study.in_groups(1):
            said.notes.append(
                f"{study.metric} may be far from normal, or have rare events, so each observation "
                f"is of {study.in_groups(found):,} replications."
            )
    return study.in_groups(found)


def doubt(study: SelectSpec, batch: int, values: Reals, said: Remarks, *, flags: bool) -> None:
    """Warn if the winner's fresh values are much further from normal than a given batch allows."""
    if not study.batch or not study.method.normal or study.scenarios == 1 or len(values) < 3:
        return
    assert study.delta
    row = values[None, :]
    needed = max(for_skewness(row, study.delta), for_jumps(row, study.delta, flags=flags))
    if needed > 2 * batch * (GROUP if study.procedure == "grouped" else 1):
        fix = (
            f"Give study.batch = {needed}, or remove it"
            if needed <= MOST_BATCH
            else "Remove study.batch"
        )
        said.warn_all(
            f"The winner's {study.metric} is far from normal, so the selection may be wrong more "
            f"often than it claims. {fix}."
        )
