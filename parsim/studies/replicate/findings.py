"""What replications of any model can show, or fail to."""

from parsim.core.findings import note, warning
from parsim.core.words import count, some_of


@warning
def interval_withheld(*, metrics: list[str], cause: str, enough: float, fix: str) -> str:
    """The replications have seen too little of something for an interval to be trusted."""
    return (
        f"No interval is given for {some_of(metrics)}, as {cause}. About {enough:,.0f} "
        f"replications would do. {fix}, or make the replications longer."
    )


@warning
def interval_skewed(*, metrics: list[str], replications: int, enough: float, fix: str) -> str:
    """A metric is too skewed for a plain interval from this many replications."""
    verb, whose = ("are", "their intervals are") if len(metrics) > 1 else ("is", "its interval is")
    return (
        f"{some_of(metrics)} {verb} skewed, so with {replications:,} replications {whose} widened. "
        f"About {enough:,.0f} replications would do. {fix}."
    )


def _missed(precision: float, metrics: list[str], replications: int, advice: str) -> str:
    worst, *others = metrics
    also = f" It was also missed by {some_of(others)}." if others else ""
    return (
        f"The precision of {precision:g} was not reached by {worst}: the run stopped at the cap of "
        f"{replications:,} replications. {advice}{also}"
    )


@warning
def precision_missed(
    *,
    precision: float,
    metrics: list[str],
    replications: int,
    reached: float,
    enough: float,
    fix: str,
) -> str:
    """The replications reached their cap before the precision."""
    advice = (
        f"It has {reached:.2g}, and would need about {enough:,.0f}. {fix}, or ask for less "
        "precision."
    )
    return _missed(precision, metrics, replications, advice)


@warning
def precision_missed_near_zero(*, precision: float, metrics: list[str], replications: int) -> str:
    """The replications reached their cap with an interval that is wider than its estimate."""
    advice = (
        "Its interval is wider than its estimate, and near 0 a relative precision may be out of "
        "reach. Give study.replications in place of precision, or raise study.max_replications."
    )
    return _missed(precision, metrics, replications, advice)


@warning
def metric_never_given(*, metric: str) -> str:
    """No replication of a scenario returned a value for a metric."""
    return f"The model never gave a value of {metric}, which has no row."


@note
def values_lacking(*, lacking: dict[str, tuple[int, int]]) -> str:
    """Some replications returned a value for a metric, and others did not."""
    each = [f"{name} in {some:,} of {total:,}" for name, (some, total) in lacking.items()]
    return (
        "Some replications gave no value, and the estimates are of the others. They lacked "
        f"{some_of(each, 10)}."
    )


@warning
def replications_identical(*, replications: int) -> str:
    """Every replication of a scenario returned the same values."""
    return (
        f"All {replications:,} replications gave the same values, so the intervals have no width. "
        "Nothing that the model returns seems to depend on its random numbers."
    )


@warning
def quantiles_without_sequence() -> str:
    """A study asks for quantiles of a model that returns only numbers."""
    return (
        "study.quantiles has no effect, as the model returns no sequence. Return the observations "
        "themselves, in place of their mean."
    )


def _left_out(entries: dict[str, int], observations: dict[str, int]) -> str:
    parts = []
    if entries:
        each = [f"{name} ({count(times, 'time')})" for name, times in entries.items()]
        parts.append(f"entries that are no metrics: {some_of(each, 10)}")
    if observations:
        each = [f"{times:,} of {name}" for name, times in observations.items()]
        parts.append(f"observations that are NaN or None: {some_of(each, 10)}")
    return f"Left out of the model's results were {'; and '.join(parts)}."


@note
def entries_left_out(*, entries: dict[str, int]) -> str:
    """A model returns things that are no metrics, such as labels."""
    return _left_out(entries, {})


@warning
def observations_left_out(*, entries: dict[str, int], observations: dict[str, int]) -> str:
    """A model's sequences hold NaN or None. Those observations may be unlike the others."""
    return _left_out(entries, observations)
