"""Batches in wafers that whole lots can leave under their least size."""

import functools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from parsim.models.plant.spec import Batch, PlantSpec, Step

Visit = tuple[int, int, Step]
"""A step, after its product and its place in the route."""

_EXACT = 20_000
"""Past so many wafers, lots are taken to add up to any multiple of their common divisor."""


class ShortBatch(NamedTuple):
    """A family of batches that can run short, by its first step."""

    product: int
    step: int
    batch: Batch
    sizes: frozenset[int]
    """The numbers of wafers in its lots. With only one, every batch is short."""
    wafers: int
    """The smallest batch that can run."""


def earliest_steps(factory: PlantSpec) -> list[dict[int, int]]:
    """Return, for each product and each size of its lots, the first step that such a lot can do."""
    earliest: list[dict[int, int]] = [{} for _ in factory.products]
    for release in factory.releases:
        earliest[release.product][release.wafers] = 0
    for lot in factory.initial:
        firsts = earliest[lot.product]
        firsts[lot.wafers] = min(lot.step, firsts.get(lot.wafers, lot.step))
    for firsts, product in zip(earliest, factory.products, strict=True):
        reworks = [(s, step.rework.to) for s, step in enumerate(product.route) if step.rework]
        for s, to in reversed(reworks):
            firsts.update({wafers: to for wafers, first in firsts.items() if to < first <= s})
    return earliest


def short_batches(visits: Iterable[Visit], earliest: list[dict[int, int]]) -> Iterator[ShortBatch]:
    """Yield the families among some steps whose batches can run short."""
    families: dict[object, tuple[int, int, Batch, set[int]]] = {}
    for p, s, step in visits:
        if (batch := step.batch) and batch.in_wafers and step.sampled:
            family = step.group, batch.family or (p, s)
            *_, sizes = families.setdefault(family, (p, s, batch, set()))
            sizes.update(wafers for wafers, first in earliest[p].items() if first <= s)
    for p, s, batch, sizes in families.values():
        if sizes and (wafers := _smallest(frozenset(sizes), batch.least, batch.most)):
            yield ShortBatch(p, s, batch, frozenset(sizes), wafers)


@functools.lru_cache(1000)
def _smallest(sizes: frozenset[int], least: int, most: int) -> int | None:
    """Return the fewest wafers, under `least`, beside which the next lot may not fit."""
    if (start := max(1, most - max(sizes) + 1)) >= least:
        return None
    if least > _EXACT:
        divisor = math.gcd(*sizes)
        wafers = math.ceil(start / divisor) * divisor
        return wafers if wafers < least else None
    sums = _sums(sizes, least)
    return next((wafers for wafers in range(start, least) if sums & (1 << wafers)), None)


def _sums(sizes: Iterable[int], limit: int) -> int:
    """Return the totals under a limit that lots of some sizes can have: bit n stands for n wafers.

    A shift adds to every total at once, which is what makes thousands of sizes quick. Adding 1, 2,
    4 and so on lots of a size reaches every count of them.
    """
    sums, under_limit = 1, 2**limit - 1
    for wafers in sizes:
        while wafers < limit:
            sums |= (sums << wafers) & under_limit
            wafers *= 2
    return sums
