"""The keys of a `[study]` of kind "coupling"."""

from typing import ClassVar

from parsim.keys import limits, takes
from parsim.keys.declared import declared, key
from parsim.studies import keys


@declared()
class CouplingStudy:
    """How long a line takes to forget how it started."""

    kind: ClassVar[str] = "coupling"
    replications: int | None = key(
        takes.whole(2, limits.REPLICATIONS), "Independent trials.", default=100, changes="effort"
    )
    confidence: float | None = keys.confidence()
    max_jobs: float | None = key(
        takes.whole(1, limits.COUPLING_JOBS),
        "The parts after which a trial is given up. Its scenario then has no estimate. A job that "
        "the `markov` engine runs refuses it, as its trials always end.",
        otherwise="about 5e7 ÷ stations",
        changes="effort",
    )
