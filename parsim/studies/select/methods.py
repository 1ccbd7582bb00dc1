"""The facts of each procedure of selection. Nothing here is slow to import."""

from typing import NamedTuple

from parsim.studies.select.promises import Promise

MOST_BATCH = 10_000
GROUP = 20
"""The size of a group in `grouped`, and of a macro-replication."""


class Method(NamedTuple):
    """The facts of a procedure."""

    promise: Promise
    first: int
    """About how many observations each scenario has at least. A budget must allow that many."""
    most: int | None = None
    """The most scenarios that it takes, if it has a limit of its own."""
    independent: bool = False
    """Whether it cannot have common random numbers."""
    eliminates: bool = True
    """Whether the scenarios that are left all have the same replications."""
    normal: bool = True
    """Whether it has a guarantee that takes its observations to be normal."""


METHODS = {
    "kn": Method(Promise.LEADING, 16, 2000),
    "champion": Method(Promise.GOOD, 16, normal=False),
    "knockout": Method(Promise.LEADING, 16),
    "rinott": Method(Promise.GOOD, 5, 10_000, independent=True, eliminates=False),
    "macro": Method(Promise.GOOD, 5, 10_000, independent=True, eliminates=False),
    "bechhofer": Method(Promise.APPROXIMATE, 50, 10_000, independent=True, eliminates=False),
    "grouped": Method(Promise.APPROXIMATE, 50, 10_000, independent=True, eliminates=False),
    "subset": Method(Promise.SUBSET, 30, normal=False),
    "ocba": Method(Promise.NONE, 5, 10_000, eliminates=False, normal=False),
    "halving": Method(Promise.NONE, 4, normal=False),
}
