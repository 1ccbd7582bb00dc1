"""The keys of a `[study]` of kind "coupling"."""

from typing import ClassVar

from parsim.keys import limits, takes
from parsim.keys.declared import declared, key
from parsim.studies import keys


@declared()
class CouplingStudy:
    """How long a line's bounding paths take to meet."""

    kind: ClassVar[str] = "coupling"
    replications: int | None = key(
        takes.whole(2, limits.REPLICATIONS), "Independent trials.", default=100, changes="effort"
    )
    confidence: float | None = keys.confidence()
