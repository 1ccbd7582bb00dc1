"""The keys of a `[study]` of kind "path"."""

from collections.abc import Sequence
from typing import ClassVar

from parsim.errors import Fault
from parsim.keys import limits, takes
from parsim.keys.declared import declared, key
from parsim.keys.given import Given
from parsim.keys.takes import Amount
from parsim.studies import keys
from parsim.studies.trace.keys import trace


@declared(advice=keys.ADVICE)
class PathStudy:
    """One long run of a line, which starts empty, cut into time segments."""

    kind: ClassVar[str] = "path"
    horizon: Amount | None = keys.horizon(
        'The time that is measured, as in `1e6` or `"2 years"`.',
        "required, but for `jobs` or `precision`",
    )
    jobs: float | None = keys.jobs("In place of `horizon`, the number of parts that is measured.")
    warmup: Amount | None = keys.warmup(
        "What is simulated first, and not measured: a number of parts with `jobs`, and otherwise "
        "a time.",
        "found by a pilot run",
    )
    confidence: float | None = keys.confidence()
    quantiles: float | Sequence[float] | None = keys.quantiles("Levels of lead time to estimate.")
    precision: float | None = keys.precision(
        "Run until every metric, quantiles too, is within this share on both sides: 0.01 is ±1%. "
        "`horizon` or `jobs` is then the first length to try."
    )
    max_jobs: float | None = key(
        keys.count_of_jobs(1, "Give a number of them."),
        "With `precision`, the most parts to measure. A run that stops there warns, and names the "
        "metrics that missed.",
        otherwise="about 1e11 ÷ stations",
        changes="effort",
    )
    segments: int | None = key(
        keys.chosen_if_left_out(takes.whole(1, limits.SEGMENTS)),
        "Pieces of the run that go in parallel, if the line couples. It never changes the answer. "
        "More than a run can use are lowered, with a note.",
        otherwise="up to 128 for each Ray actor, or more if they would last over about 15 s",
        changes="nothing",
    )
    engine: str | None = key(
        takes.choice(("auto", "markov", "recursion", "events")),
        "What simulates the line.",
        default="auto",
    )
    trace: Amount | bool | None = trace(" The markov engine has no event times, and is not chosen.")


def check_length(study: Given) -> None:
    """Refuse a study that does not say how long to run, or whose cap does not fit its length."""
    if "jobs" not in study and "precision" not in study:
        study.need(
            "horizon",
            "Add the time to simulate, as in horizon = 1e6, or else jobs = 1e6 or "
            "precision = 0.01.",
        )
    jobs, most = study["jobs"], study["max_jobs"]
    if most and "precision" not in study:
        raise Fault(
            "study.max_jobs", "only caps a run for a precision. Add precision, or use jobs instead."
        )
    if most and jobs and most < jobs:
        raise Fault("study.max_jobs", f"{most:,} is below jobs, {jobs:,}. Raise it, or lower jobs.")
