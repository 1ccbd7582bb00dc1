"""Which part and which machine each of a line's steps is of."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.models.line.recursion.streams import Streams
from parsim.models.line.trace.steps import LATEST, Start, Steps
from parsim.models.plant.trace.codes import NONE


class Visits(NamedTuple):
    """A station's jobs, in the order that it starts them."""

    part: Integers
    """`NONE` for a phantom, and for a part that some earlier station had before the first step."""
    machine: Integers
    released: Integers
    entered: Integers
    arrived: Integers
    start: Integers
    finish: Integers
    left: Integers


def visits_of(begun: Start, steps: Sequence[Steps]) -> Iterator[Visits]:
    """Yield each station's visits, given the steps of the arrivals and of each station."""
    arrivals, *stations = steps
    entered = arrived = released = arrivals.sent if begun.shape.arriving else stations[0].free[:-1]
    count = len(released)
    part = np.arange(count) + arrivals.first
    for row, own in zip(begun.rows[1:], stations, strict=True):
        start = np.maximum(arrived, own.free[:-1])
        finish, leaves = start + own.worked, own.sent - _transit(begun.streams, row)
        machine, left, onward = np.zeros(count, np.int64), leaves, (part, released)
        if others := len(own.pending):
            order = np.argsort(np.concatenate([own.pending, finish]), kind="stable")[:count]
            left = np.full(others + count, LATEST + 1)
            left[order] = leaves
            left, machine = left[others:], _machines(order, others, own.first)
            unknown = np.full(others, NONE)
            onward = np.append(unknown, part)[order], np.append(unknown, released)[order]
        yield Visits(part, machine, released, entered, arrived, start, finish, left)
        (part, released), entered, arrived = onward, leaves, own.sent


def _transit(streams: Streams, row: np.void) -> int:
    return int(streams.samplers["shift"][row["handover"]]) if row["apart"] else 0


def _machines(order: Integers, others: int, first: int) -> Integers:
    """Return each job's machine, which is that of the job that left in the step before.

    The `order` of leaving counts the pending jobs first. From an empty line, job 0 gets machine 0.
    """
    earlier = np.concatenate([np.arange(others + 1), order[:-1]])
    while earlier.max() > others:
        earlier = earlier[earlier]
    machines: Integers = (earlier[others:][: len(order)] + first + 1) % (others + 1)
    return machines
