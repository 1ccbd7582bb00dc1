"""The keys of a `[study]` of kind "sensitivity"."""

from typing import ClassVar

from parsim.keys import limits, takes
from parsim.keys.declared import declared, key
from parsim.keys.takes import Amount
from parsim.studies import keys
from parsim.studies.replicate import keys as replicate

PRECISION = 0.05
"""What a plant's study aims for, as far as its `SECONDS` go, if the job gives no count."""
SECONDS = 60.0
"""The work that a plant's study takes by default, at most: about so long on one core."""
KEPT = 6
"""A screen keeps so many factors of each family."""
_COUNT = takes.whole(2, limits.REPLICATE)


@declared(advice=keys.ADVICE)
class SensitivityStudy:
    """What each time, count and option of a model is worth, ranked."""

    kind: ClassVar[str] = "sensitivity"
    metric: str | None = key(
        takes.NAME,
        "What to rank the factors by: any metric that `select` takes.",
        otherwise="`throughput` if the plant sets its own pace, and else its lead time; the first "
        "that a python model returns",
    )
    precision: float | None = key(
        takes.number(limits.PRECISION, "a relative half-width", "0.05 for 5%"),
        "Run until each interval reaches no further than this share of the largest effect in its "
        "family.",
        otherwise=f"{PRECISION} for a plant, as far as about {SECONDS:g} s of one core go",
        changes="effort",
        aliases="half_width halfwidth tolerance accuracy relative_precision",
        gloss="the relative half-width, as in precision = 0.01",
    )
    replications: int | None = key(
        _COUNT,
        "Runs of each design that is measured. With `precision`, how many to run first.",
        otherwise="enough for the intervals",
        changes="effort",
        aliases=f"n {keys.REPLICATION_ALIASES}",
        gloss="the number of independent runs of each design",
    )
    max_replications: int | None = key(
        _COUNT,
        "The most runs of each design, where parsim chooses their number.",
        otherwise=f"{replicate.MOST_RUNS:,}",
        changes="effort",
        aliases="max_reps max_runs cap",
        gloss="which caps a run for a precision",
    )
    screen: bool | None = key(
        takes.TRUTH,
        f"Whether to measure only the {KEPT} factors of each family that a screen finds to matter "
        "most.",
        otherwise="if measuring them all would take long",
        aliases="screening",
    )
    horizon: Amount | None = keys.horizon(
        'The time that each replication measures, as in `1e4` or `"2 weeks"`. A python model '
        "refuses it, `jobs` and `warmup`.",
        "found by pilot runs",
    )
    jobs: float | None = replicate.jobs()
    warmup: Amount | None = replicate.warmup()
    confidence: float | None = keys.confidence()
