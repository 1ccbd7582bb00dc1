"""Sketches of cycle times: each measured product's, and last that of all the lots."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Integers, Reals
from parsim.kernels.jit import kernel
from parsim.kernels.tally import sketch
from parsim.kernels.tally.sketch import Sketch
from parsim.kernels.tap.taps import Tap
from parsim.models.plant.spec import PlantSpec


class CycleTimes:
    """The cycle times of one plant, in ticks, a replication at a time."""

    def __init__(self, plant: PlantSpec, levels: list[float]) -> None:
        rows, own = len(plant.measured) + 1, {p: row for row, p in enumerate(plant.measured)}
        self._products = np.array([own.get(p, rows - 1) for p in plant.sources], np.int64)
        self._levels = np.array(levels)
        self._counts, self._pooled = sketch.buckets(2, rows)
        self._sizes = np.zeros(rows, np.int64)
        self.taps: list[Tap] = []
        """A tap for each row, which is given its cycle times too, or none at all."""

    def add(self, departures: NDArray[Any]) -> None:
        """Count some lots."""
        _count(departures, self._products, self._counts, self._sizes)
        if self.taps:
            lots = departures[departures["released"] >= 0]
            ticks, products = lots["left"] - lots["released"], self._products[lots["source"]]
            for product in np.unique(products).tolist():
                if product < len(self.taps) - 1:
                    self.taps[product].add(ticks[products == product])
            self.taps[-1].add(ticks)

    def close(self) -> Reals:
        """End a replication. Return each row's quantiles at the levels, which must rise."""
        quantiles = np.full((len(self._sizes), len(self._levels)), np.nan)
        _flush(self._counts, self._sizes, self._levels, quantiles, self._pooled)
        return quantiles

    def sketches(self) -> list[Sketch]:
        """Return each row's sketch of all the replications."""
        return [sketch.take(row) for row in self._pooled]


@kernel
def _count(departures: Any, products: Integers, counts: Integers, sizes: Integers) -> None:
    for i in range(len(departures)):
        lot = departures[i]
        if lot.released >= 0:
            ticks = lot.left - lot.released
            own, whole = products[lot.source], len(sizes) - 1
            for row in range(own, whole + 1, max(1, whole - own)):  # Those two, or the one.
                sketch.count(counts[row], ticks)
                sketch.widen(counts[row], ticks, ticks)
                sizes[row] += 1


@kernel
def _flush(
    counts: Integers, sizes: Integers, levels: Reals, quantiles: Reals, pooled: Integers
) -> None:
    for row in range(len(sizes)):
        if sizes[row]:
            sketch.flush(counts[row], sizes[row], levels, quantiles[row], pooled[row])
            sizes[row] = 0
