"""Pilot runs of a plant, on a stream that no replication uses."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Reals
from parsim.models.event_engine.kernels.statistics import GROUPS, SOURCES
from parsim.models.event_engine.simulation import Simulation
from parsim.models.event_engine.totals import DEPARTURE
from parsim.models.plant.spec import PlantSpec

_STREAM = 2**32 - 1
"""The pilots' stream. A replication's is 0, or its scenario's number."""
_KINDS = ("area", "finished", "timed", "held")
_QUEUE = GROUPS.index("queue")
_HELD_BYTES = 2**20


class Profile(NamedTuple):
    """Successive periods of some pilots: a row for each pilot, and a column for each period."""

    wip: Reals
    finished: Reals
    timed: Reals
    held: Reals
    """The cycle times of the lots that were `timed`, added up."""
    queues: Reals
    """By period and group, the mean queue over all the pilots.

    Here and in `wip`, the lots outside count as waiting for their first step.
    """
    stalled: bool
    """Whether a group took no lot from its queue in the last half of some pilot."""
    full: bool
    """Whether any lot was turned away."""
    deadlocked: bool
    """Whether some pilot ended in a deadlock of buffers, pallets, components or caps."""
    initial: int
    """For how many periods any pilot still held an initial lot."""
    stay: float
    """The mean cycle time of the lots that are inside at any one moment of the last half.

    It is that of the product for which it is longest.
    """


class _Stays:
    """Each product's sums of cycle times and of their squares, in ticks."""

    def __init__(self, plant: PlantSpec) -> None:
        self._products = np.array(plant.sources)
        self._sums = np.zeros((2, len(plant.products)))
        self._waiting = bytearray()

    def add(self, departures: NDArray[Any]) -> None:
        """Take some lots. They are summed up in chunks, as NumPy's calls cost most."""
        self._waiting += departures.tobytes()
        if len(self._waiting) > _HELD_BYTES:
            self._sum_up()

    def longest(self) -> float:
        """Return the greatest of the products' mean cycle times, each lot weighted by its own."""
        self._sum_up()
        times, squares = self._sums
        return float((squares / np.maximum(1, times)).max())

    def _sum_up(self) -> None:
        lots, self._waiting = np.frombuffer(self._waiting, DEPARTURE), bytearray()
        times = np.where(lots["released"] < 0, 0.0, lots["left"] - lots["released"])
        for row, weights in zip(self._sums, (times, times * times), strict=True):
            row += np.bincount(self._products[lots["source"]], weights, len(row))


def profile(
    plant: PlantSpec, seed: int, pilots: Iterable[int], length: float, periods: int
) -> Profile:
    """Run some pilots for a length of time."""
    simulation, period = Simulation(plant, length), length / periods
    tick, rows, stalled, full = float(simulation.tick), [], False, False
    queues = np.zeros((periods + 1, len(plant.groups)))
    stays, initial, deadlocked = _Stays(plant), 0, False
    firsts = [plant.products[product].route[0].group for product in plant.sources]
    components = [i for i, product in enumerate(plant.sources) if product in plant.components]
    for pilot in pilots:
        simulation.start(seed, _STREAM, pilot)
        by_source = np.zeros((periods + 1, len(SOURCES), len(plant.sources)))
        for i in range(1, periods + 1):
            for lots in simulation.advance(until=i * period):
                if 2 * i > periods:
                    stays.add(lots)
            by_source[i], by_group, *_ = simulation.sums()
            queues[i] += by_group[_QUEUE]
        sources = dict(zip(SOURCES, by_source.transpose(1, 0, 2), strict=True))
        if plant.conwips:
            sources["area"] += sources["outside"]
            np.add.at(queues.T, firsts, sources["outside"].T)
        gone = (sources["finished"] + sources["scrapped"])[:, len(plant.releases) :].sum(axis=1)
        for kind in _KINDS[1:]:
            sources[kind][:, components] = 0
        rows.append([np.diff(sources[kind].sum(axis=1)) for kind in _KINDS])
        initial = max(initial, int((gone[:-1] < len(plant.initial)).sum()))
        still = simulation.standstill()
        stalled |= bool((still.quiet * tick > length / 2).any())
        deadlocked |= still.deadlocked and plant.coupled
        full |= bool(sources["turned_away"].any())
    area, finished, timed, held = np.transpose(rows, (1, 0, 2))
    means = np.diff(queues, axis=0) * (tick / period / len(rows))
    wip, stay = area * (tick / period), stays.longest() * tick
    return Profile(
        wip, finished, timed, held * tick, means, stalled, full, deadlocked, initial, stay
    )
