"""A scenario's sums over all its replications, by name."""

from typing import Any

from parsim.kernels.tally import wide
from parsim.models.factory.replications.windows import KINDS
from parsim.studies.replicate.store import ReplicationStore

Sums = dict[str, dict[str, list[int]]]
"""By the keys of `KINDS`, by kind, and by part. The lists may be longer than the factory's."""


def sums_of(store: ReplicationStore, scenario: int) -> Sums:
    """Return one scenario's sums."""
    own: dict[str, Any] = {part: wide.integers(store.sums[part][scenario]) for part in KINDS}
    return {part: dict(zip(KINDS[part], own[part].tolist(), strict=True)) for part in KINDS}
