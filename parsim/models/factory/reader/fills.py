"""Batches in wafers that whole lots can leave under their least size."""

import functools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from parsim.models.factory.spec import Batch, FactorySpec, Step

Placed = tuple[int, int, Step]
"""A step, after its product and its place in the route."""

_EXACT = 20_000
"""Past so many wafers, lots are taken to add up to any multiple of their common divisor."""


class Short(NamedTuple):
    """A family of batches, by its first step."""

    product: int
    step: int
    batch: Batch
    sizes: frozenset[int]
    """Of its lots. With only one, every batch is short."""
    wafers: int
    """The smallest batch that can run."""


class Fills:
    """Knows the sizes of the lots that can come to each step."""

    def __init__(self, factory: FactorySpec) -> None:
        self._firsts: list[dict[int, int]] = [{} for _ in factory.products]
        """For each product and size of lot, the earliest step that it can do."""
        starts = [(r.product, 0, r.wafers) for r in factory.releases]
        for p, s, wafers in (*starts, *(lot[:3] for lot in factory.initial)):
            self._firsts[p][wafers] = min(s, self._firsts[p].get(wafers, s))
        for firsts, (_, route) in zip(self._firsts, factory.products, strict=True):
            backs = [(s, step.rework.to) for s, step in enumerate(route) if step.rework]
            for s, to in reversed(backs):
                firsts.update({wafers: to for wafers, first in firsts.items() if to < first <= s})

    def short(self, steps: Iterable[Placed]) -> Iterator[Short]:
        """Yield the families among some steps whose batches can run short."""
        families: dict[object, tuple[int, int, Batch, set[int]]] = {}
        for p, s, step in steps:
            if (batch := step.batch) and batch.in_wafers and step.sampled:
                family = step.group, batch.family or (p, s)
                *_, sizes = families.setdefault(family, (p, s, batch, set()))
                sizes.update(wafers for wafers, first in self._firsts[p].items() if first <= s)
        for p, s, batch, sizes in families.values():
            if sizes and (wafers := _smallest(frozenset(sizes), batch.least, batch.most)):
                yield Short(p, s, batch, frozenset(sizes), wafers)


@functools.lru_cache(1000)
def _smallest(sizes: frozenset[int], least: int, most: int) -> int | None:
    """Return the fewest wafers, under `least`, that can leave no room for the next lot."""
    if (start := max(1, most - max(sizes) + 1)) >= least:
        return None
    if least > _EXACT:
        wafers = start + -start % math.gcd(*sizes)
        return wafers if wafers < least else None
    sums = 1  # Bit n is set if some lots have n wafers in all.
    for size in sizes:
        for doublings in range((least // size).bit_length()):
            sums |= (sums << (size << doublings)) & ((1 << least) - 1)
    return next((wafers for wafers in range(start, least) if sums >> wafers & 1), None)
