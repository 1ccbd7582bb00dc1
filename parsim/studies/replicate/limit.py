"""How many replications a study can keep the data of."""

from collections.abc import Iterator, Sequence

from parsim.studies.collector import Collector
from parsim.studies.replicate.store import Part, ReplicationStore


class ReplicationLimit:
    """Allows any number. A study that keeps much of each replication has a subclass."""

    def waves(
        self, store: ReplicationStore, parts: Sequence[Part], workers: int
    ) -> Iterator[Sequence[Part]]:
        """Yield the parts to run at once. Each wave is in the store before the next is asked."""
        if parts:
            yield parts

    def allow(self, store: ReplicationStore, wanted: int) -> int:
        """Return how many replications to have next, if a precision wants this many."""
        return wanted

    def warn_reached(self, count: int, collector: Collector) -> str:
        """Warn that no more were allowed, and return how to get more."""
        return ""
