"""The structs of a plant's releases, of its initial lots, and of the caps on them."""

import functools
import itertools
from typing import Any

from parsim.kernels.random.distributions import constant, exponential
from parsim.models.event_engine.build.alarms import Alarms
from parsim.models.event_engine.build.arena import Arena
from parsim.models.event_engine.build.routes import Routes
from parsim.models.event_engine.build.samplers import Samplers
from parsim.models.event_engine.kernels.layout import (
    NEVER,
    Cards,
    Cell,
    Queue,
    Source,
)
from parsim.models.plant import spec


class Sources:
    """Makes a plant's sources, in the order of `PlantSpec.sources`."""

    def __init__(
        self,
        plant: spec.PlantSpec,
        arena: Arena,
        samplers: Samplers,
        alarms: Alarms,
        routes: Routes,
    ) -> None:
        self._plant, self._arena, self._samplers = plant, arena, samplers
        self._alarms, self._routes = alarms, routes
        self._drawn_due = functools.cache(self._due)
        self.sources = [arena.new(Source, index=i) for i in range(len(plant.sources))]
        self.releasing = 0
        """How many of them release lots: of a mix, only the first does."""
        self.cards = [*map(self._cards, plant.conwips)]
        for i, release in enumerate(plant.releases):
            self._fill(self.sources[i], release)
            if release.mix in (None, i):
                self._start(self.sources[i], release)
            if release.mix == i:
                self._mix(i)
        self.initial = [*map(self._initial, plant.initial)]

    def _cards(self, given: spec.Conwip) -> Cards:
        cards = self._arena.new(Cards, free=given.lots, outside=self._arena.new(Queue))
        capped, releases = {*given.products}, self._plant.releases
        for source, product in zip(self.sources, self._plant.sources, strict=True):
            if product in capped:
                source.cards = cards
        ring = [self.sources[i] for i, r in enumerate(releases) if r.pulled and r.product in capped]
        for source, following in itertools.pairwise([*ring, *ring[:1]]):
            cards.turn, source.next_turn = ring[0], following
        return cards

    def _cells(self, values: list[int]) -> Any:
        return self._arena.array(Cell, [{"value": value} for value in values]) if values else None

    def _due(self, product: int, wafers: int) -> Any:
        """Return the time until due of lots that have none. It is not drawn if no rule uses it."""
        if self._plant.kind == "line":
            return None
        mean = spec.DUE_FACTOR * self._plant.products[product].raw_time(wafers)
        used = any(group.rule.endswith(("edd", "cr")) for group in self._plant.groups)
        return self._samplers.of(exponential(1 / mean) if mean and used else constant(mean))

    def _fill(self, source: Source, given: spec.Release) -> None:
        """Say what a release's lots are like."""
        samplers = self._samplers
        source.route = self._routes.route(given.product, given.wafers)[0]
        source.dues = self._cells([samplers.span(time) for time in given.dues])
        source.due = (
            samplers.of(given.due) if given.due else self._drawn_due(given.product, given.wafers)
        )
        source.has_due = bool(given.due or given.dues)
        source.lots, source.priority = given.lots, given.priority

    def _start(self, source: Source, given: spec.Release) -> None:
        """Say when a release's lots come."""
        samplers, stretch = self._samplers, self._plant.stretch
        self.releasing += 1
        if given.pulled:
            if self._plant.kind == "line":
                source.route.group.source, source.route.group.fetches = source, True
            return
        source.count = len(given.times)
        if given.interval:
            source.interval = samplers.of(given.interval, stretch)
            source.count = min(NEVER if given.repeats is None else given.repeats, NEVER)
        source.start = -1 if given.start is None else samplers.moment(given.start * stretch)
        source.times = self._cells([samplers.moment(time * stretch) for time in given.times])
        source.alarm = self._alarms.new(source=source)
        source.paced = self._alarms.timetable(given.pace, source=source)

    def _mix(self, first: int) -> None:
        members = [(i, r) for i, r in enumerate(self._plant.releases) if r.mix == first]
        turns = sum(release.run for _, release in members)
        sizes = (release.run if turns else release.share * 2**32 for _, release in members)
        for (i, _), upto in zip(members, itertools.accumulate(sizes), strict=True):
            self.sources[i].turns, self.sources[i].upto = turns, round(upto)
        self.sources[members[-1][0]].upto = turns or 2**32  # The shares' sum may fall just short.
        self.sources[first].mixed = True

    def _initial(self, given: spec.InitialLot) -> dict[str, Any]:
        return {
            "source": self.sources[len(self._plant.releases) + given.product],
            "step": self._routes.route(given.product, given.wafers)[given.step],
            "priority": given.priority,
            "sampler": self._drawn_due(given.product, given.wafers) if given.due is None else None,
            "due": self._samplers.span(given.due or 0),
        }
