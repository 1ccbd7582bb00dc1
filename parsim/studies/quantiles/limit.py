"""The limits on what the estimators keep of the replications."""

from collections.abc import Iterator, Sequence

from parsim.errors import ParsimError
from parsim.kernels.tap import plan
from parsim.kernels.tap.moments import KINDS
from parsim.studies.quantiles import estimators, findings
from parsim.studies.quantiles.spec import QuantilesSpec
from parsim.studies.replicate.procedure import Replications
from parsim.studies.replicate.store import Part, ReplicationStore, size

_GROWTH = 8
"""A wave has at most this many times the replications of those before it."""
_LEEWAY = 2
"""A precision's later stages are forecast to fit, and fail only at this many times the limit."""


class LimitedReplications(Replications):
    """Limits what the estimators keep, which may be known only once a replication has run."""

    study: QuantilesSpec
    _cause = ""

    def waves(self, parts: Sequence[Part]) -> Iterator[Sequence[Part]]:
        """Run no more at once than is likely to fit, and stop as soon as the limit is passed."""
        if estimators.ORDER not in self.study.estimator:
            yield from super().waves(parts)
            return
        later = self.store.replications > self.study.replications
        most = plan.MOST_KEPT * (_LEEWAY if later else 1)
        before, start, done = _kept(self.store)[0], 0, 0
        while (kept := _kept(self.store)[0]) <= most:
            if start == len(parts):
                return
            fits = min(_GROWTH * done, done * (most - kept) // max(1, kept - before))
            end = min(len(parts), start + max(self.workers, fits // max(map(size, parts))))
            yield parts[start:end]
            start, done = end, done + sum(map(size, parts[start:end]))
        raise ParsimError(plan.TOO_MANY)

    def allow(self, wanted: int) -> int:
        """Return as many as should fit, if they are like those so far."""
        limits = (
            (plan.MOST_KEPT, 'observations that "order"'),
            (estimators.MOST_MOMENTS, "sets of moments that Cornish-Fisher"),
        )
        for (most, things), kept in zip(limits, _kept(self.store), strict=True):
            if kept and (fit := most * self.store.replications // kept // 2 * 2) < wanted:
                wanted, self._cause = fit, f"{most:,} {things}"
        return wanted

    def warn_at_limit(self) -> str:
        count = self.store.replications
        self.collector.add(findings.estimator_limit_reached(replications=count, limit=self._cause))
        return 'Use estimator = "sketch" to run more'


def _kept(store: ReplicationStore) -> tuple[int, int]:
    """Return how many observations a store holds, and how many sets of moments."""
    each = [one for name in store.taps.values() for own in name.values() for one in own.values()]
    observations = sum(len(piece) for one in each for piece in one.kept)
    return observations, sum(one.moments.size for one in each) // KINDS
