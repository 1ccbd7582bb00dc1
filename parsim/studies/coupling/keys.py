"""The keys of a `[study]` of kind "coupling"."""

from typing import ClassVar

from parsim.keys import limits, takes
from parsim.keys.declared import declared, key


@declared()
class CouplingStudy:
    """How long a line's bounding paths take to meet."""

    kind: ClassVar[str] = "coupling"
    replications: int | None = key(
        takes.whole(2, limits.REPLICATIONS), "Independent trials.", default=100, changes="effort"
    )
    confidence: float | None = key(takes.SHARE, "The level of each interval.", default=0.95)
