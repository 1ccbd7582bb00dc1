"""What the estimators of quantiles can find, and what a stored sketch cannot answer."""

from parsim.core.findings import warning
from parsim.core.words import some_of

FEWEST = 10
"""An expansion needs this many observations, or groups of them."""
_CAUSES = {
    "few_observations": f"there are under {FEWEST} observations. Make more or longer replications.",
    "few_groups": f"the replications hold under {FEWEST} groups of about 0.7 / (1 - q) "
    "observations, or 0.7 / q below the median. Make them longer.",
    "not_positive": "its power needs every observation to be above 0, and some are not. Use the "
    "sketch.",
    "constant": "what it expands never varies, and so has no skewness or kurtosis. Use the sketch.",
    "overflow": "the observations are too large or too small for their fourth powers. Rescale "
    "them.",
    "out_of_range": "its expansion reaches a value that no observation could have. Use the sketch.",
}


@warning
def expansion_without_estimate(*, estimator: str, metrics: list[str], cause: str) -> str:
    """A Cornish-Fisher expansion cannot be made of the observations."""
    return f"{estimator} gives no estimate of {some_of(metrics)}: {_CAUSES[cause]}"


@warning
def expansion_without_interval(*, estimator: str, metrics: list[str]) -> str:
    """A Cornish-Fisher estimate cannot be made without one section, as its jackknife needs."""
    return (
        f"{estimator} gives no interval for {some_of(metrics)}: its estimate depends on one "
        "section of the replications alone. Make more or longer replications."
    )


@warning
def expansion_not_monotone(*, estimator: str, metrics: list[str]) -> str:
    """A Cornish-Fisher expansion turns back among the levels that were asked for."""
    return (
        f"{estimator} is not monotone in the level for {some_of(metrics)}: over the levels asked "
        "and the median, a higher one can give a lower estimate. The distribution is too far from "
        "normal for it. Use the sketch."
    )


@warning
def expansion_disagrees(*, estimator: str, metrics: list[str], gap: float) -> str:
    """A Cornish-Fisher estimate differs from the sketch's by more than chance."""
    by = f"up to {gap:.1%}" if gap < 10 else "over ten times its value"
    return (
        f"{estimator} disagrees with the sketch on {some_of(metrics)}, by {by}. Its interval "
        "covers the value of the expansion, and not the true quantile. Use the sketch."
    )


@warning
def groups_correlated(*, estimator: str, metrics: list[str], longest: int | None) -> str:
    """The members of the max/min estimator's groups are too near each other to be independent."""
    longer = f", or much longer replications, of up to {longest:,} observations" if longest else ""
    return (
        f"{estimator} may be biased towards the median on {some_of(metrics)}, as the members of "
        f"its groups are correlated. More replications do not help. Use the sketch{longer}."
    )


@warning
def estimator_limit_reached(*, replications: int, limit: str) -> str:
    """A precision wanted more replications than an estimator can keep the data of."""
    return (
        f"The run stopped at {replications:,} replications, as more would pass the limit of "
        f"{limit} can keep."
    )


@warning
def too_few_beyond(*, asked: float, is_level: bool, metrics: list[str]) -> str:
    """A stored sketch has too few observations beyond a quantile or a limit for an interval."""
    what = f"the {asked} quantile" if is_level else asked
    return (
        f"No interval is given for {what}, of {some_of(metrics)}, as too little has been seen "
        "beyond it. Run more or longer replications."
    )


@warning
def ties_at_limit(*, asked: float, metrics: list[str]) -> str:
    """Many observations in a stored sketch share a bucket with the limit that was asked about."""
    return (
        f"So many observations are within 0.1% of {asked} that the share is vague, of "
        f"{some_of(metrics)}. Fixed times can cause that. The sketch cannot tell which side they "
        "are on, so ask for a limit that is 0.1% higher to count them all, or 0.1% lower to count "
        "none."
    )
