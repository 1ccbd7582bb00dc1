"""What a trace can fail to hold."""

from parsim.core.findings import warning
from parsim.keys.limits import TRACE_ROWS


@warning
def trace_cut_short() -> str:
    """A plant's trace grew far beyond what was estimated, so it ends sooner than was asked."""
    return (
        "The trace ends sooner than was asked, as it grew past its limit. The table trace_window "
        "says when. The statistics are of the whole run."
    )


@warning
def trace_of_first_replications(*, kept: int, replications: int) -> str:
    """A python model returned more observations than its trace can hold."""
    return (
        f"The trace has only the first {kept:,} of the {replications:,} replications, as more "
        f"would pass its limit of {TRACE_ROWS:,} observations. The statistics are of them all."
    )


@warning
def trace_has_no_observations() -> str:
    """A python model that was traced returned no list or array of numbers."""
    return (
        "The trace is empty, as the model returned no observations. Return them as a list, as in "
        '{"wait": waits}. Plain numbers are in the table replications.'
    )
