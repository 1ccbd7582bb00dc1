"""What a trace can fail to hold."""

from parsim.core.findings import warning


@warning
def trace_cut_short() -> str:
    """A plant's trace grew far beyond what was estimated, so it ends sooner than was asked."""
    return (
        "The trace ends sooner than was asked, as it grew past its limit. The table trace_window "
        "says when. The statistics are of the whole run."
    )
