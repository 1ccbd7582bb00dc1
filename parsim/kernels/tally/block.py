"""What any model makes of some replications of some scenarios."""

import itertools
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
    section: int = 0
    """If not 0, each scenario has a list of sketches, one for each of `sections` this long."""
    taps: dict[str, list[Any]] = field(default_factory=dict)
    """For each scenario, what a tap kept of the observations of each replication, or None."""
    sizes: dict[str, NDArray[Any]] = field(default_factory=dict)
    """For a python model's sequences, their lengths, laid out as the values."""
    sequences: dict[tuple[int, int], dict[str, NDArray[Any]]] = field(
        default_factory=dict, metadata={"stored": False}
    )
    """Some of those sequences, by their row and column, for a trace. No journal has them."""


def sections(replications: range, length: int) -> list[range]:
    """Cut some replications at each multiple of a length. A length of 0 leaves them whole."""
    first, last = replications.start, replications.stop
    inner = range(first - first % length + length, last, length) if length else ()
    return [range(*ends) for ends in itertools.pairwise([first, *inner, last])]


def quantile_name(observed: str, level: float) -> str:
    """Return the metric for a quantile of some observations."""
    return f"{observed}_q{level!r}"
