"""A factory as its job gives it, from which each scenario's is made."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys.values import nearest
from parsim.models.factory.reader.batches import Batches
from parsim.models.factory.reader.fills import Placed
from parsim.models.factory.spec import FactorySpec, Group, Move, Product, Stop
from parsim.models.line.keys import Setting, Settings

_KEPT = 30_000
"""So many of the groups that scenarios share are remembered."""
_KEPT_WHOLE = 32


class Changes(NamedTuple):
    """What a scenario sets: in the model, and in some groups, by their numbers."""

    model: Settings
    tools: Mapping[int, Settings]


class Same(tuple[Setting | None, ...]):
    """Settings as the key of a cache. Each is read once, so it equals only itself."""

    def __hash__(self) -> int:
        return hash(tuple(map(id, self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and [*map(id, self)] == [*map(id, other)]


class Draft:
    """Scenarios share each group and route that they leave alone."""

    def __init__(
        self, fixed: FactorySpec, model: Settings, tools: Sequence[Settings], batches: Batches
    ) -> None:
        self.fixed = fixed
        """All that no scenario can set, and what a data set gives for the rest."""
        self.model, self.tools, self.batches = model, tools, batches
        self.from_data = batches.left is None
        self.numbers = {group.name: g for g, group in enumerate(fixed.groups)}
        self._group = functools.lru_cache(_KEPT)(self._build_group)
        self._steps = functools.lru_cache(_KEPT)(self._settle_steps)
        self._check_least = functools.lru_cache(_KEPT)(self._check_batches)
        self._products = functools.lru_cache(_KEPT_WHOLE)(self._build_products)
        self._unchanged = functools.lru_cache(_KEPT_WHOLE)(self._build_unchanged)
        self._moves = functools.lru_cache(_KEPT_WHOLE)(self._build_moves)

    def groups(self, changes: Changes) -> tuple[Group, ...]:
        """Return a scenario's groups, and check that its steps fit them."""
        model = {**self.model, **changes.model}
        locations, _ = self._moves(Same([model.get("transport")]))
        shared = model.get("dispatch"), model.get("batching")
        whole, unfinished = self._unchanged(locations, Same(shared))
        groups = whole.copy()
        for g in sorted({*changes.tools, *unfinished}):
            tool = changes.tools.get(g, {})
            batch = tool.get("batch") or self.tools[g].get("batch")
            groups[g] = self._checked(g, locations[g], Same([*shared, *tool.values()]), batch)
        return tuple(groups)

    def factory(self, changes: Changes) -> FactorySpec:
        """Return a scenario's factory, at its own releases."""
        _, moves = self._moves(Same([self.setting(changes, "transport")]))
        groups, products = self.groups(changes), self._products(Same(self._batches(changes)))
        return dataclasses.replace(self.fixed, groups=groups, products=products, moves=moves)

    def setting(self, changes: Changes, name: str) -> Setting | None:
        """Return a scenario's value of a key of the model."""
        return changes.model.get(name) or self.model.get(name)

    def _batches(self, changes: Changes) -> list[Setting | None]:
        batches = [tool.get("batch") for tool in self.tools]
        for g, tool in changes.tools.items():
            batches[g] = tool.get("batch") or batches[g]
        return batches

    def _build_unchanged(
        self, locations: tuple[str, ...], shared: Same
    ) -> tuple[list[Group], list[int]]:
        """Return the groups as the model has them, and those that a scenario must complete."""
        groups, unfinished = list(self.fixed.groups), []
        for g, location in enumerate(locations):
            try:
                groups[g] = self._checked(g, location, shared, self.tools[g].get("batch"))
            except Fault:
                unfinished.append(g)
        return groups, unfinished

    def _checked(self, g: int, location: str, settings: Same, batch: Setting | None) -> Group:
        self._steps(g, Same([batch]))
        group = self._group(g, location, settings)
        if group.batching != "greedy":
            self._check_least(g, Same([batch]))
        return group

    def _check_batches(self, g: int, batch: Same) -> None:
        self.batches.check_least(g, batch[0])

    def _settle_steps(self, g: int, batch: Same) -> list[Placed]:
        return self.batches.changed(g, batch[0])

    def _build_products(self, batches: Same) -> tuple[Product, ...]:
        products = self.fixed.products
        routes = [list(product.route) for product in products]
        for g, batch in enumerate(batches):
            for p, s, step in self._steps(g, Same([batch])):
                routes[p][s] = step
        made = (Product(old.name, tuple(new)) for old, new in zip(products, routes, strict=True))
        return tuple(old if old == new else new for old, new in zip(products, made, strict=True))

    def _build_moves(self, given: Same) -> tuple[tuple[str, ...], tuple[Move, ...]]:
        """Return each group's location, and the moves. A location that no move names is ""."""
        (transport,), groups = given, self.fixed.groups
        if transport is None:
            return tuple(group.location for group in groups), self.fixed.moves
        if not isinstance(moves := transport.value, tuple):
            return ("",) * len(groups), (Move("", "", moves),) if moves.mean else ()
        places = [group.location or group.name for group in groups]
        known = dict.fromkeys(places)
        for i, move in enumerate(moves, 1):
            for key, end in zip(("from", "to"), move, strict=False):
                if end not in known:
                    advice = nearest(end, known)
                    if end in self.numbers:
                        advice = f"That tool is at {shown(places[self.numbers[end]])}."
                    raise Fault(
                        f"{transport.where}[{i}].{key}", f"no tool is at {shown(end)}. {advice}"
                    )
        named = {end for move in moves for end in move[:2]}
        return tuple(place if place in named else "" for place in places), moves

    def _build_group(self, g: int, location: str, settings: Same) -> Group:
        """The settings are the model's dispatch and batching, and then a scenario's of the tool."""
        group, (dispatch, batching, *changed) = self.fixed.groups[g], settings
        own = {**self.tools[g], **{setting.name: setting for setting in changed if setting}}
        fields: dict[str, Any] = {"location": location}
        for ranking in filter(None, (dispatch, own.get("dispatch"))):
            ranks, fields["rule"] = ranking.value
            fields |= {} if ranks is None else {"ranks": ranks}
        if batching := own.get("batching") or batching:
            fields["batching"] = batching.value
        fields |= {k: own[k].value for k in ("machines", "load_time", "unload_time") if k in own}
        return dataclasses.replace(group, stops=self._stops(group, own), **fields)

    def _stops(self, group: Group, own: Settings) -> tuple[Stop, ...]:
        """`uptime` comes last, so that the others keep their random numbers with it or without."""
        uptime, repair, stops = own.get("uptime"), own.get("repair"), group.stops
        if repair and not uptime:
            raise Fault(
                repair.where,
                "has no effect without uptime. Add the working time between failures, as in "
                'uptime = "exponential(mean=500)", or uptime = inf for no failures.',
            )
        if uptime and self.from_data:
            stops = tuple(stop for stop in stops if not stop.breakdown)
        if not uptime or not uptime.value:
            return stops
        if not repair:
            raise Fault(
                f"model.tools.{group.name}.repair",
                f"is missing, but {uptime.where} makes tools fail. "
                'Add the time to repair one, as in repair = "exponential(mean=50)".',
            )
        return (*stops, Stop(True, "working", uptime.value, repair.value))
