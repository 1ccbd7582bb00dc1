"""What each group's busy time was for: good lots, scrapped ones, or rework.

A lot's way is its route as far as it got, and one more lap for each time that it was sent back. So
the counts of lots that finished, were scrapped and were sent back give every pass of every step.
Each pass is valued at its mean time, in a full batch.
"""

import collections
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from parsim.models.plant.capacity.work import step_times
from parsim.models.plant.losses.table import GOOD, LATER_SCRAP, REST, REWORK, SCRAP, UNFILLED, Cause
from parsim.models.plant.spec import Group, PlantSpec, Step

_OUTCOMES = (REWORK, SCRAP, LATER_SCRAP, GOOD)


class Counts(NamedTuple):
    """What became of a plant's lots, in some time."""

    finished: Sequence[int]
    discarded: Sequence[int]
    """Those two are for each of `PlantSpec.sources`."""
    scrapped: Mapping[tuple[int, int], int]
    reworked: Mapping[tuple[int, int], int]
    """Those two are by the product, and the step's place in its route."""


class Work:
    """The passes that some `Counts` stand for, and the time that those should have taken."""

    def __init__(self, plant: PlantSpec, counts: Counts) -> None:
        self._plant, self._counts = plant, counts
        self._passes = [0.0] * len(plant.groups)
        self._times = [dict.fromkeys(_OUTCOMES, 0.0) for _ in plant.groups]
        steps = (step for product in plant.products for step in product.route)
        self._fillable = {s.group for s in steps if s.batch or s.interval is not None}
        self._finished = [0] * len(plant.products)
        for product, lots in zip(plant.sources, counts.finished, strict=False):
            self._finished[product] += lots
        self._means = [*map(self._mean_times, range(len(plant.products)), self._sizes())]
        for p, lots in enumerate(self._finished):
            if p not in plant.components:
                self._carry(p, GOOD, lots)
            self._divert(p)

    def split(self, group: int, busy: float, lots: int) -> Iterator[tuple[Cause, float]]:
        """Yield the parts of a group's `busy` time, in which it started so many lots."""
        times, passes = self._times[group], self._passes[group]
        ideal = math.fsum(times.values())
        if group in self._fillable and passes:
            unfilled = busy - lots * ideal / passes
            yield UNFILLED, unfilled
            busy -= unfilled
        yield from ((cause, time) for cause, time in times.items() if cause != GOOD)
        yield REST, busy - ideal
        yield GOOD, times[GOOD]

    def _sizes(self) -> list[collections.Counter[int]]:
        """Return for each product how many lots of each size have ended, if any have."""
        plant, counts = self._plant, self._counts
        initial = {lot.product: lot.wafers for lot in plant.initial}
        wafers = [release.wafers for release in plant.releases]
        wafers += [initial.get(p, 1) for p in range(len(plant.products))]
        sizes = [collections.Counter[int]() for _ in plant.products]
        for source, (product, size) in enumerate(zip(plant.sources, wafers, strict=True)):
            sizes[product][size] += counts.finished[source] + counts.discarded[source]
        return [+own or collections.Counter([next(iter(own))]) for own in sizes]

    def _mean_times(self, product: int, sizes: collections.Counter[int]) -> list[float]:
        groups, total = self._plant.groups, sizes.total()
        return [
            sum(
                n / total * _ideal_time(groups[step.group], step, size) for size, n in sizes.items()
            )
            for step in self._plant.products[product].route
        ]

    def _add(self, product: int, s: int, cause: Cause, lots: float) -> None:
        group = self._plant.products[product].route[s].group
        self._passes[group] += lots
        self._times[group][cause] += lots * self._means[product][s]

    def _carry(self, product: int, cause: Cause, lots: float) -> None:
        """Count the whole route of some lots, with that of their components."""
        for s, step in enumerate(self._plant.products[product].route):
            self._add(product, s, cause, lots * step.sampled)
            self._build_in(step, cause, lots)

    def _build_in(self, step: Step, cause: Cause, lots: float) -> None:
        for store, needed in step.takes if lots else ():
            parts = self._plant.stores[store].products
            total = sum(self._finished[part] for part in parts)
            for part in (part for part in parts if self._finished[part]):
                self._carry(part, cause, lots * needed * self._finished[part] / total)

    def _divert(self, product: int) -> None:
        """Count the passes of a product's scrapped lots, and the laps of its reworked ones."""
        route = self._plant.products[product].route
        later, lapping, rejoining = 0, 0, collections.Counter[int]()
        for s, step in reversed([*enumerate(route)]):
            here = self._counts.scrapped.get((product, s), 0)
            again = self._counts.reworked.get((product, s), 0)
            self._add(product, s, SCRAP, here)
            self._add(product, s, LATER_SCRAP, later * step.sampled)
            self._add(product, s, REWORK, again + lapping * step.sampled)
            later += here
            self._build_in(step, LATER_SCRAP, later)
            if step.rework:
                rejoining[step.rework.to] += again
            lapping += again - rejoining[s]


def _ideal_time(group: Group, step: Step, wafers: int) -> float:
    """Return the least mean time that a lot takes from a tool. No tool holds more than two."""
    lots = 1
    if batch := step.batch:
        lots = batch.most // wafers if batch.in_wafers else batch.most
    process, spacing = step_times(group, step, wafers, max(1, lots))
    return max(spacing, (group.load_time + process + group.unload_time) / 2) / max(1, lots)
