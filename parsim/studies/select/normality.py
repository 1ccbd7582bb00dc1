"""The published procedures assume normal observations: batching towards that, and checking it."""

from parsim.core.work import Procedure
from parsim.stats.samples import Reals
from parsim.stats.selection.batching import for_jumps, for_skewness, piloted
from parsim.studies.collector import Collector
from parsim.studies.select import findings
from parsim.studies.select.methods import GROUP, MOST_BATCH
from parsim.studies.select.sampler import Sampler
from parsim.studies.select.spec import FIRST_PILOT, PILOT, SelectSpec

_CHEAP_PILOT, _CHEAP_SECONDS = 256, 2e-3
"""A pilot starts longer if a replication of every scenario takes under so many seconds in all."""


def batch(sampler: Sampler, study: SelectSpec, collector: Collector) -> Procedure[int]:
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
            collector.add(
                findings.observations_batched(metric=study.metric, batch=study.in_groups(found))
            )
    return study.in_groups(found)


def check(
    study: SelectSpec, batch: int, values: Reals, collector: Collector, *, flags: bool
) -> None:
    """Warn if the winner's fresh values are much further from normal than a given batch allows."""
    if not study.batch or not study.method.normal or study.scenarios == 1 or len(values) < 3:
        return
    assert study.delta
    row = values[None, :]
    needed = max(for_skewness(row, study.delta), for_jumps(row, study.delta, flags=flags))
    if needed > 2 * batch * (GROUP if study.procedure == "grouped" else 1):
        advised = needed if needed <= MOST_BATCH else None
        collector.add(findings.winner_not_normal(metric=study.metric, batch=advised))
