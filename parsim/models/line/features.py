"""The features that a line or its study may use, and those that each engine has.

An engine runs a job only if it has every feature that the job uses. Each key of `keys.Line` that
has no field of its own in `LineSpec` is a feature too. So a new key is refused
until it is added to an engine here. `folding` says which forms of those keys the recursion takes.
"""

from collections.abc import Iterable
from enum import StrEnum


class Feature(StrEnum):
    """What a line may have beyond single exponential machines and finite buffers."""

    GENERAL_TIMES = "a process time that is not exponential"
    PARALLEL_MACHINES = "parallel machines"
    FAILURES = "failures"
    ARRIVALS = "arrivals"
    UNLIMITED_BUFFERS = "an unlimited buffer"
    TRANSIT = "transit times"
    TOOL_CHANGES = "tool changes"


class PathFeature(StrEnum):
    """What a path may ask for beyond means up to a given horizon."""

    LENGTH_IN_JOBS = "its length is in jobs, not a horizon"
    QUANTILES = "it asks for quantiles"
    OPEN_LENGTH = "it has no horizon"
    TRACE = "it asks for a trace"


_EXTRAS = {
    "machines": "a plain delay or a timetable of machines",
    "arrivals": "a timetable of arrivals",
    "transit": "a transit time that varies",
    "maintenance": "maintenance beyond tool changes after a fixed count at single machines",
    "breakdowns": "breakdowns beyond exponential ones by working time",
    "feeds": "feeders",
    "changeover": "changeovers",
}


def feature_of(key: str) -> str:
    """Return the feature that one of a line's `extras` is, as it stands after "the line has"."""
    return _EXTRAS.get(key, key)


ENGINES: dict[str, frozenset[str]] = {
    "markov": frozenset(),
    # Both of its kernels must have these: recursion/ for a path, and replications/ for short runs.
    "recursion": frozenset(
        {
            Feature.GENERAL_TIMES,
            Feature.PARALLEL_MACHINES,
            Feature.FAILURES,
            Feature.ARRIVALS,
            Feature.UNLIMITED_BUFFERS,
            Feature.TRANSIT,
            Feature.TOOL_CHANGES,
            PathFeature.LENGTH_IN_JOBS,
            PathFeature.QUANTILES,
            PathFeature.OPEN_LENGTH,
            PathFeature.TRACE,
        }
    ),
    # A faster kernel for selection. It leaves the lines that it cannot take to the recursion.
    "shared draws": frozenset(
        {
            Feature.GENERAL_TIMES,
            Feature.PARALLEL_MACHINES,
            Feature.FAILURES,
            Feature.ARRIVALS,
            Feature.UNLIMITED_BUFFERS,
        }
    ),
    "events": frozenset(
        {
            *Feature,
            *PathFeature,
            *_EXTRAS.values(),
            *("scrap", "rework", "pallets", "products", "outages"),
            *("shifts", "crews", "operators"),
        }
    ),
}
"""The features that each engine has."""


def first_missing(engine: str, features: Iterable[str]) -> str | None:
    """Return the first of some features that an engine does not have, if there is one."""
    return next((feature for feature in features if feature not in ENGINES[engine]), None)
