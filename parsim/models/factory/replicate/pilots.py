"""Pilot runs of a factory, on a stream that no replication uses."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from parsim.models.factory.simulation import Simulation
from parsim.models.factory.spec import FactorySpec
from parsim.models.factory.totals import Reals

_STREAM = 2**32 - 1
"""A replication's stream is 0, or its scenario's number."""


class Profile(NamedTuple):
    """Successive periods of some pilots: a row for each pilot, and a column for each period."""

    wip: Reals
    finished: Reals
    timed: Reals
    held: Reals
    """The cycle times of the lots that were `timed`, added up."""
    queues: Reals
    """By period and group, the mean queue over all the pilots."""
    stalled: bool
    """Whether a group took no lot from its queue in the last half of some pilot."""
    full: bool
    """Whether any lot was turned away."""
    initial: int
    """For how many periods any pilot still held an initial lot."""
    stay: float
    """The mean cycle time of the lots that are inside at any one moment of the last half.

    It is that of the product for which it is longest.
    """


def profile(
    factory: FactorySpec, seed: int, pilots: Iterable[int], length: float, periods: int
) -> Profile:
    """Run some pilots for a length of time."""
    simulation, period = Simulation(factory, length), length / periods
    tick, rows, stalled, full = float(simulation.tick), [], False, False
    queues = np.zeros((periods + 1, len(factory.groups)))
    moments, initial = np.zeros((2, len(factory.products))), 0
    products = np.array(factory.sources)
    for pilot in pilots:
        simulation.start(seed, _STREAM, pilot)
        sums = np.zeros((periods + 1, 4, len(factory.sources)))
        for i in range(1, periods + 1):
            for lots in simulation.advance(until=i * period):
                if 2 * i > periods:
                    times = (lots["left"] - lots["released"]) * tick * (lots["released"] >= 0)
                    for row, weights in zip(moments, (times, times * times), strict=True):
                        row += np.bincount(products[lots["source"]], weights, len(row))
            totals = simulation.totals()
            sums[i] = [totals.sources[kind] for kind in ("area", "finished", "timed", "held")]
            queues[i] += totals.groups["queue"]
        rows.append(np.diff(sums.sum(axis=2), axis=0))
        gone = sums[:-1, 1, len(factory.releases) :].sum(axis=1)
        initial = max(initial, int((gone < len(factory.initial)).sum()))
        stalled |= bool((simulation.standstill().quiet * tick > length / 2).any())
        full |= bool(totals.sources["turned_away"].any())
    area, finished, timed, held = np.transpose(rows, (2, 0, 1))
    means = np.diff(queues, axis=0) * (tick / period / len(rows))
    stay = float((moments[1] / np.where(moments[0] > 0, moments[0], 1)).max())
    wip = area * (tick / period)
    return Profile(wip, finished, timed, held * tick, means, stalled, full, initial, stay)
