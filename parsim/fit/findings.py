"""What `parsim fit` can find in measured times, whatever their distribution."""

from parsim.core.findings import note, warning
from parsim.core.words import count, some_of


def number(value: float) -> str:
    """Return a time to five digits."""
    return f"{value:.0f}" if 1e5 <= value < 1e15 else f"{value:.5g}"


@warning
def few_times(*, times: int, fewest: int) -> str:
    """`parsim fit` is given under 30 times."""
    return (
        f"{times} times are too few to show a shape, and rare long ones are probably missing. "
        f"Measure at least {fewest}, and better 100."
    )


@warning
def zero_times(*, zeros: int) -> str:
    """Some of the times that `parsim fit` is given are zero."""
    return (
        f"{zeros:,} of the times {'is' if zeros == 1 else 'are'} zero. If a zero marks a missing "
        "value or a skipped step, leave its cell blank."
    )


@warning
def times_rounded(*, different: int, sd: float) -> str:
    """The measured times are rounded to half their standard deviation, or more."""
    return (
        f"The times are heavily rounded: {different:,} different values, with a standard "
        f"deviation of {sd:.3g}. That hides their shape. Measure more finely."
    )


@warning
def times_have_outliers(
    *, low: tuple[int, float], high: tuple[int, float], least: float, most: float, mean: float
) -> str:
    """A few of the measured times are far below or above the others."""
    groups = [
        f"{count(n, 'outlier')} of {number(nearest)}{side if n > 1 else ''}"
        for (n, nearest), side in ((low, " or less"), (high, " or more"))
        if n
    ]
    return (
        f"The times have {' and '.join(groups)}. The others, from {number(least)} to "
        f"{number(most)}, have a mean of {number(mean)}. All are kept: correct any slip, and "
        "model stoppages by uptime and repair."
    )


@warning
def times_have_humps(*, dip: float, share_below: float) -> str:
    """The measured times have more than one mode."""
    return (
        f"The times have two humps or more, with {share_below:.0%} of them below a dip near "
        f"{number(dip)}. If they mix products, operators or stoppages, fit each apart."
    )


@warning
def times_sorted() -> str:
    """The measured times are in order of size."""
    return "The times are sorted, so they cannot be checked for drift or serial correlation."


@warning
def times_drift(*, correlation: float, first_median: float, last_median: float) -> str:
    """The ranks of the measured times rise or fall with their place in the file."""
    first, last = number(first_median), number(last_median)
    evidence = f"their ranks have a correlation of {correlation:+.2f} with their place in the file"
    if (float(last) - float(first)) * correlation > 0:  # Otherwise the medians would not show it.
        evidence = f"the first third has a median of {first}, and the last {last}"
    return (
        f"The times drift {'up' if correlation > 0 else 'down'}: {evidence}. Fit only the period "
        "that the model is to stand for."
    )


@warning
def times_correlated(*, correlation: float) -> str:
    """Each measured time depends on the one before."""
    effect = "understate" if correlation > 0 else "overstate"
    return (
        f"Each time has a serial correlation of {correlation:+.2f} with the one before. parsim "
        f"draws times independently, so it will tend to {effect} queues and blocking."
    )


@note
def fits_beyond_limits(*, families: list[str]) -> str:
    """A fitted distribution has parameters that a job would refuse."""
    return f"left out, as beyond a job's limits: {some_of(families, len(families))}."
