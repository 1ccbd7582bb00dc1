"""What running a line can find. Those of reading one are in `sheet.findings`."""

from parsim.core.findings import note, warning
from parsim.core.words import count


def _unstable(verdict: str, capacity: float, exact: bool, arrivals: bool, replicated: bool) -> str:
    effect = "No cycle time is given, and wip depends on the run's length."
    if replicated:
        effect = (
            "All its estimates, throughput too, depend on the length of the runs and the warm-up."
        )
    fix = "Feed it more slowly" if arrivals else "Give its buffers a limit"
    return (
        f"The line {verdict}. Its capacity is {'' if exact else 'about '}{capacity:.4g} per unit "
        f"of time. {effect} {fix}, or add capacity"
    )


@warning
def line_unstable(
    *,
    station: str,
    feed: float | None,
    capacity: float,
    exact: bool,
    arrivals: bool,
    replicated: bool,
) -> str:
    """An unlimited queue is fed as fast as it can drain, or faster."""
    queue = f"the queue before station {station}"
    verdict = f"is unstable: {queue} fills as fast as it can drain, and has no steady state"
    if feed:
        verdict = (
            f"is unstable: it is fed {feed:.4g} per unit of time, so {queue} grows without end "
            "and has no steady state"
        )
    return f"{_unstable(verdict, capacity, exact, arrivals, replicated)}."


@warning
def line_may_be_unstable(
    *, station: str, capacity: float, exact: bool, arrivals: bool, replicated: bool
) -> str:
    """Pilot runs cannot tell whether an unlimited queue drains faster than it is fed."""
    verdict = (
        f"may be unstable: the queue before station {station} fills about as fast as it can drain"
    )
    start = _unstable(verdict, capacity, exact, arrivals, replicated)
    return f"{start}; or make the run much longer, to tell."


@note
def stability_from_sample(*, checked: int, scenarios: int) -> str:
    """There are too many scenarios for each to be checked for an unstable queue."""
    return (
        f"Only {checked:,} of the {scenarios:,} scenarios were checked for a queue that keeps "
        "growing."
    )


@warning
def line_keeps_rhythm() -> str:
    """After a given warm-up, all the replications meet the same failures at the same times."""
    return (
        "The line keeps a rhythm, from uptimes that are fixed or nearly so. After the given "
        "warm-up every replication meets it at the same point. For the long run, leave out "
        "study.warmup."
    )


@note
def stations_table_omitted(*, most: int) -> str:
    """There are too many scenarios for a table of their stations."""
    return f"With over {most:,} scenarios there is no stations table."


@note
def warmup_by_rule_of_thumb(*, cause: str) -> str:
    """A path's automatic warm-up cannot come from how soon two starts meet."""
    return f"The warm-up is a rule of thumb, as {cause}. Set study.warmup to choose another."


@note
def path_in_one_piece() -> str:
    """A path runs on the event engine, which cannot split one."""
    return (
        "The run was not split by time, as the event engine cannot join two parts of one. The "
        'answer is exact, from one core. To use more, give kind = "replicate".'
    )


@warning
def line_crew_unused(*, crew: str) -> str:
    """A line has a crew that no station needs."""
    return f"has no effect, as no station needs it. Name it in operators: {{ repair = {crew} }}."


@note
def path_not_split(*, cause: str) -> str:
    """A path could have used several workers, and its line does not couple."""
    return (
        f"The run was not split by time, as the line does not couple: {cause}. The answer is "
        "exact, from one core."
    )


@warning
def ages_never_forgotten(*, station: str) -> str:
    """A coupling study's line has an uptime that is constant, nearly fixed or measured."""
    return (
        f"There is no coupling time, as two starts never meet: the uptime of station {station} is "
        "constant, nearly fixed or measured, so its machines never forget their age. Give it a "
        "distribution with some spread, such as a Weibull. A path study can still split the line, "
        "unless parallel machines have such an uptime."
    )


@warning
def queue_never_forgotten(*, station: str) -> str:
    """A coupling study's line is unstable."""
    return (
        "There is no coupling time, as the line is unstable: the queue before station "
        f"{station} has no steady state. Feed it more slowly, or add capacity."
    )


@warning
def pilots_did_not_meet(*, jobs: int, causes: list[str]) -> str:
    """A coupling study's pilot run was given up at `study.max_jobs`, so no trial was run."""
    return (
        f"There is no coupling time, as in a pilot run two starts did not meet within "
        f"{count(jobs, 'part')}. {' '.join(causes)} To try for longer, raise study.max_jobs."
    )


@note
def arrivals_assumed() -> str:
    """A curve's line has no arrivals."""
    return "Where the line has no arrivals, it is given exponential ones."


@warning
def capacity_uncertain() -> str:
    """The interval of a line's measured capacity reaches down to a curve's highest load."""
    return (
        "The capacity is not known well enough to be sure that the highest load is under it. Give "
        "lower study.loads."
    )
