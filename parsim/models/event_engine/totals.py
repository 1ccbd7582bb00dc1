"""What a simulation of a plant tells of itself. Times are in ticks."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Reals

DEPARTURE = np.dtype([(name, np.int64) for name in ("source", "number", "released", "left", "due")])
"""A lot that has finished. Its `number` counts from 0 in its source, or among all initial lots.

An initial lot was `released` at -1. One that was given no `due` has that by which it was ranked.
"""


class Totals(NamedTuple):
    """Sums since time 0. Each array is a copy, and each of its values a whole number."""

    now: int
    sources: dict[str, Reals]
    """For each of `PlantSpec.sources`:

    `released` lots, which initial ones are not, and those `turned_away` besides; `finished` lots;
    the `area` under the lots in the plant; of the finished lots that are not initial, how many
    were `timed` and the ticks that they were `held`; of all the finished lots, how many were
    `dated`, as they had been given a due date, and how many of those were `on_time`; the lots
    `scrapped`; the area under those `outside`, and the ticks that the timed ones were `kept_out`.
    A component finishes as it is built in.
    """
    groups: dict[str, Reals]
    """For each group:

    its tools' ticks `busy`, in `setup`, `down`, in `maintenance`, `closed`, `waiting` for an
    operator and `blocked`, all the rest being idle; the area under its `queue`; the `lots` and the
    `batches` (a lone lot is one) that it has started; the `setups`, `breakdowns` and `services` (of
    maintenance) that it has begun.
    """
    crews: dict[str, Reals]
    """For each crew, its operators' ticks `busy` and `on_shift`."""
    limits: dict[str, Reals]
    """For each of `PlantSpec.limits`, the `lots` that have reached its end, and the `late`."""
    accounts: dict[str, Reals]
    """The `tally` of each of the plant's `Accounts`."""


class Standstill(NamedTuple):
    """What is not moving, at some moment."""

    queued: NDArray[Any]
    """For each group, the lots in its queue."""
    passed_over: NDArray[Any]
    """For each group, the longest wait in its queue of a lot that a later one has overtaken."""
    quiet: NDArray[Any]
    """For each group, the ticks for which lots have been in its queue and none has been taken.

    It is 0 while any of its tools is working or being repaired.
    """
    blocked: NDArray[Any]
    """For each group, how many of its tools hold a lot or a pallet that waits for a place."""
    jammed: NDArray[Any]
    """For each group, whether it is in a circle of groups that block each other for ever."""
    releasing: bool
    """Whether any release is still to come."""
    deadlocked: bool
    """Whether some groups are `jammed`, or there are lots in the plant and none can ever move."""
