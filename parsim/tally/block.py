"""What any model makes of some replications of some scenarios."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class Block:
    """Each of some replications, of each of some scenarios. Both count from 0 in their job.

    A replication's values do not depend on the block that it ran in, and sums are exact. So
    however a study is cut into blocks, they add up to the same bits.
    """

    scenarios: range
    replications: range
    values: dict[str, NDArray[Any]]
    """Floats, with a row for each scenario and a column for each replication. NaN is no value."""
    sums: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Whole numbers, added up over the replications. Each has a row for each scenario."""
    sketches: dict[str, list[Any]] = field(default_factory=dict)
    """For each scenario, a sketch of the observations of all the replications, or None."""


def quantile_name(observed: str, level: float) -> str:
    """Return the metric for a quantile of some observations."""
    return f"{observed}_q{level!r}"
