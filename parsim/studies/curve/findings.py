"""Why a curve lacks a value, a band or its precision."""

from parsim.core.findings import warning
from parsim.core.words import some_of


def at_loads(loads: list[float]) -> str:
    """Return some loads, as in: the loads 0.9 and 0.97."""
    return f"the load{'s' if len(loads) > 1 else ''} {some_of([f'{load:g}' for load in loads])}"


@warning
def curve_without_jobs(*, metric: str, loads: list[float]) -> str:
    """At some loads no job finished that counts for the metric."""
    return (
        f"No job for {metric} finished at {at_loads(loads)}, so there is no curve. Make the runs "
        "longer, or check the model."
    )


@warning
def band_withheld(*, cause: str, loads: list[float], fix: str) -> str:
    """The runs at some loads cannot give an interval, and a larger budget would not help."""
    return f"{cause} at {at_loads(loads)}, so there is no band there. {fix}"


@warning
def band_needs_budget(*, cause: str, loads: list[float], budget: float, forecast: bool) -> str:
    """The runs at some loads are too few or too short for an interval."""
    stopping = ', with stopping = "interval"' if forecast else ""
    return (
        f"{cause} at {at_loads(loads)}, so there is no band there. A study.budget of about "
        f"{budget:,.0f} would do{stopping}."
    )


@warning
def band_needs_load(*, start: float, end: float, load: float) -> str:
    """Two loads have intervals, and no third one bounds the curve between them."""
    return (
        f"No third load shows how the curve bends from {start:g} to {end:g}, so there is no band "
        f"between them. Add {load:g} to study.loads."
    )


@warning
def shape_cannot_fall(*, metric: str) -> str:
    """The curve first falls, and `study.shape` is "rising"."""
    return (
        f"{metric} first falls as the load grows, which the rising formula cannot do. Remove "
        "study.shape."
    )


@warning
def curve_only_falls(*, metric: str, parameter: str) -> str:
    """A python model's metric is lower at each higher load."""
    return (
        f'{metric} only falls as the load grows. Check that "{parameter}" is a rate of arrivals, '
        "and not a time between them."
    )


def _stopped(jobs: float) -> str:
    return f"The run stopped after {jobs:,.0f} jobs"


def _more_budget(has_budget: bool) -> str:
    return f"{'Raise' if has_budget else 'Give a larger'} study.budget, or ask for less precision."


@warning
def curve_over_budget(*, jobs: float) -> str:
    """A curve took over 10% more jobs than `study.budget`."""
    return f"{_stopped(jobs)}, over its budget, as its runs had more jobs than the first ones did."


@warning
def curve_replications_capped(*, jobs: float) -> str:
    """A curve reached the most replications that a load can have."""
    return f"{_stopped(jobs)}, at the limit of its replications. Make them longer."


@warning
def curve_mean_not_flat(*, jobs: float, loads: list[float], has_budget: bool) -> str:
    """With `stopping = "forecast"`, the budget ran out while some means were still moving."""
    return (
        f"{_stopped(jobs)}, before the mean had flattened at {at_loads(loads)}. "
        f"{_more_budget(has_budget)}"
    )


@warning
def curve_precision_missed(
    *, jobs: float, precision: float, metric: str, reached: float, load: float, has_budget: bool
) -> str:
    """A curve's budget ran out before its precision."""
    return (
        f"{_stopped(jobs)}, short of the precision of {precision:g}: {metric} has {reached:.2g} "
        f"at {at_loads([load])}. {_more_budget(has_budget)}"
    )
