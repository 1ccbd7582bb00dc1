"""How many replications a line or a factory needs, to have shown its failures and longest times.

A sample that has met no failure looks both good and steady, so nothing in it tells that it is too
small. But the model says how often each machine fails, and roughly what that can do to a metric.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.stats.samples import Reals
from parsim.studies.select.spec import SelectSpec

_FAILURES = 25
"""So many fixed repairs give their total to within a fifth. Repairs that vary need more."""
TAIL_SHARE = 1 / 4
"""This share of the jobs that `tails` asks for is enough for a selection."""
LEAST_SPARE = 0.01
"""A station is taken to have at least this share of its time in which to clear a backlog."""


class Failures(NamedTuple):
    """Some kinds of failure. Each field has an entry for each kind, or one for them all."""

    expected: Any
    """In one replication."""
    variation: Any
    """The squared cv of a repair."""
    down: Any
    """The share of its station's time that it takes."""
    delay: Any
    """About what it adds to the mean cycle time."""
    spare: Any
    """The share of its station's time that is free."""
    rate: Any
    """The throughput, at most."""
    kinds: Any
    """How many kinds its scenario has."""


def for_failures(failures: Failures, study: SelectSpec) -> Reals:
    """Return the replications for each kind. Those that could not sway a selection need none."""
    effect = {
        "throughput": failures.rate * failures.down,
        "wip": failures.rate * failures.delay,
        "on_time": failures.down / failures.spare,
    }.get(study.metric.partition("[")[0], failures.delay)
    for level in study.levels:  # All the delay may fall on the jobs beyond a quantile.
        effect = effect / (1 - level)
    matters = 2 * failures.kinds * effect > (study.delta or 0)
    expected = np.where(matters, failures.expected, np.inf)
    fewest: Reals = np.ceil(_FAILURES * (1 + failures.variation) / expected)
    return fewest
