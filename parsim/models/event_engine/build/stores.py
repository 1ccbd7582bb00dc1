"""The structs of a plant's stores, and of what its steps take from them and give back."""

import itertools
from collections.abc import Iterable

from parsim.models.event_engine.build.arena import Arena
from parsim.models.event_engine.build.groups import Groups
from parsim.models.event_engine.build.samplers import Samplers
from parsim.models.event_engine.kernels.layout import (
    Buffer,
    Cell,
    Need,
    Queue,
    Step,
)
from parsim.models.plant import spec


class Stores:
    """Makes a plant's stores."""

    def __init__(
        self, plant: spec.PlantSpec, arena: Arena, samplers: Samplers, groups: Groups
    ) -> None:
        self._arena, self._samplers, self._given = arena, samplers, plant.stores
        self._of_product = {p: k for k, store in enumerate(plant.stores) for p in store.products}
        takers: list[set[int]] = [set() for _ in plant.stores]
        for product in plant.products:
            for step in product.route:
                for k, _ in step.takes:
                    takers[k].add(step.group)
        self._stores: list[Buffer] = []
        for k, given in enumerate(plant.stores):
            store = groups.buffer(given.places, groups.groups[min(takers[k])])
            store.store, store.pallets = arena.new(Queue), given.pallets
            others = [{"value": g} for g in sorted(takers[k])[1:]]
            store.others, store.other_count = arena.array(Cell, others), len(others)
            self._stores.append(store)
            if given.pallets:  # Its position tells its pallets' draws from those of any lot.
                store.end = self._end(k, position=1 + k)
        self.rivals = [groups.groups[g] for g in sorted({*_shared(takers)})]
        """The groups that share a store with another."""
        for group in self.rivals:
            group.has_rivals = True
        for group, following in itertools.pairwise(self.rivals):
            group.next_rival = following

    def end_of(self, product: int, position: int) -> Step:
        """Make the step with no group that ends a product's route."""
        if product not in self._of_product:
            return self._arena.new(Step)
        return self._end(self._of_product[product], position)

    def _end(self, store: int, position: int) -> Step:
        time = self._given[store].transit
        transit = time and self._samplers.of(time)
        return self._arena.new(Step, buffer=self._stores[store], transit=transit, position=position)

    def needs(self, counts: Iterable[tuple[int, int]]) -> Need | None:
        """Make a list of some stores, each with a count."""
        first = None
        for store, count in reversed([*counts]):
            first = self._arena.new(Need, store=self._stores[store], count=count, next=first)
        return first

    def listed(self, stores: Iterable[int]) -> Need | None:
        """Make a list of some stores."""
        return self.needs((store, 1) for store in stores)


def _shared(takers: list[set[int]]) -> Iterable[int]:
    return (group for groups in takers if len(groups) > 1 for group in groups)
