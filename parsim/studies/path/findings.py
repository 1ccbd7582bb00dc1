"""What a path can be too short for, and how it was cut."""

from parsim.core.findings import note, warning
from parsim.core.words import some_of


@warning
def path_too_short(
    *, cause: str, withheld: list[str], widened: list[str], filling: bool, key: str, enough: float
) -> str:
    """A path is too short for plain intervals, which are left out or widened."""
    sentences = [f"The run is too short: {cause}."]
    if withheld:
        sentences.append(f"No interval is given for {some_of(withheld)}.")
    if widened:
        sentences.append(f"The interval is widened for {some_of(widened)}.")
    if filling:
        sentences.append("Its buffers are still filling after study.warmup, so leave that out.")
    length = f"{enough:g}".replace("e+0", "e").replace("e+", "e")
    return f"{' '.join(sentences)} Raise study.{key} to {length}."


@warning
def path_precision_missed(
    *, precision: float, reached: dict[str, float], enough: float, jobs: int, most_jobs: int
) -> str:
    """A path stopped before its precision, as it would pass `study.max_jobs`."""
    missed = ", ".join(f"{metric} (it has {width:.2g})" for metric, width in reached.items())
    return (
        f"The precision of {precision:g} was not reached by {missed}. That would take about "
        f"{enough:.2g} jobs, and the run stopped at {jobs:,}. Raise study.max_jobs from "
        f"{most_jobs:,}, or ask for less precision."
    )


@note
def segments_lowered(*, asked: int, segments: int) -> str:
    """`study.segments` is more than the path can be cut into."""
    return (
        f"segments was lowered from {asked:,} to {segments:,}, the most that this run can be cut "
        "into. The answer is the same."
    )


@note
def segments_rerun(*, rounds: int) -> str:
    """Some segments ran more than twice, as they ended before they coupled."""
    return (
        f"Some segments were too short to couple, and ran up to {rounds} times. The answer is "
        "exact all the same; fewer segments may reach it sooner."
    )
