"""Builds each scenario's factory from the job's, and from what the scenario sets."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys.changes import nothing_to_scale
from parsim.keys.declared import form_of
from parsim.keys.values import nearest
from parsim.models.factory.keys.tools import ToolGroup
from parsim.models.factory.reader import scaling
from parsim.models.factory.reader.batches import Batches
from parsim.models.factory.reader.flow import completed
from parsim.models.factory.reader.short_batches import Visit
from parsim.models.plant.keys.levels import machine_fields
from parsim.models.plant.keys.stops import check_repair
from parsim.models.plant.spec import Group, Move, PlantSpec, Product, Stop
from parsim.space.settings import Setting, Settings

_KEPT = 30_000
"""So many of the groups that scenarios share are remembered."""
_KEPT_WHOLE = 32
"""So many of the things that are as large as the factory are remembered."""


class Changes(NamedTuple):
    """What a scenario sets: in the model, and in some groups, by their numbers."""

    model: Settings
    tools: Mapping[int, Settings]


class ByIdentity(tuple[Setting | None, ...]):
    """Settings as the key of a cache. Each is read once, so it need equal only itself."""

    def __hash__(self) -> int:
        return hash(tuple(map(id, self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByIdentity) and [*map(id, self)] == [*map(id, other)]


class FactoryBuilder:
    """Builds scenarios' factories, which share each group and route that they leave alone."""

    def __init__(
        self, fixed: PlantSpec, model: Settings, tools: Sequence[Settings], batches: Batches
    ) -> None:
        self.fixed = fixed
        """All that no scenario can set, and what a data set gives for the rest."""
        self.model, self.tools = model, tools
        """The job's values of the keys that scenarios may set: the model's, and each group's."""
        self.batches = batches
        self.from_data = batches.inherited is None
        self.numbers = {group.name: g for g, group in enumerate(fixed.groups)}
        self._group = functools.lru_cache(_KEPT)(self._build_group)
        self._steps = functools.lru_cache(_KEPT)(self._build_steps)
        self._check_least = functools.lru_cache(_KEPT)(self._check_batches)
        self._products = functools.lru_cache(_KEPT_WHOLE)(self._build_products)
        self._unchanged = functools.lru_cache(_KEPT_WHOLE)(self._build_unchanged)
        self._moves = functools.lru_cache(_KEPT_WHOLE)(self._build_moves)

    def groups(self, changes: Changes) -> tuple[Group, ...]:
        """Return a scenario's groups, and check that its steps fit them."""
        locations, _ = self._moves(ByIdentity([self.setting(changes, "transport")]))
        shared = ByIdentity(self.setting(changes, name) for name in ("dispatch", "batching"))
        unchanged, incomplete = self._unchanged(locations, shared)
        groups = unchanged.copy()
        for g in sorted({*changes.tools, *incomplete}):
            changed = ByIdentity([*shared, *changes.tools.get(g, {}).values()])
            groups[g] = self._group(g, locations[g], changed)
        return tuple(groups)

    def factory(self, changes: Changes) -> PlantSpec:
        """Return a scenario's factory, before any `load` is applied."""
        _, moves = self._moves(ByIdentity([self.setting(changes, "transport")]))
        groups = self.groups(changes)
        batches = [tool.get("batch") for tool in self.tools]
        for g, tool in changes.tools.items():
            batches[g] = tool.get("batch") or batches[g]
        products = scaling.scaled_routes(self._products(ByIdentity(batches)), changes.tools)
        factory = dataclasses.replace(self.fixed, groups=groups, products=products, moves=moves)
        conwip = self.setting(changes, "conwip")
        return completed(factory, conwip.value if conwip else math.inf)

    def setting(self, changes: Changes, name: str) -> Setting | None:
        """Return a scenario's value of a key of the model."""
        return changes.model.get(name) or self.model.get(name)

    def _build_unchanged(
        self, locations: tuple[str, ...], shared: ByIdentity
    ) -> tuple[list[Group], list[int]]:
        """Return the groups as the model has them, and those that a scenario must complete."""
        groups, incomplete = list(self.fixed.groups), []
        for g, location in enumerate(locations):
            try:
                groups[g] = self._group(g, location, shared)
            except Fault:
                incomplete.append(g)
        return groups, incomplete

    def _check_batches(self, g: int, batch: ByIdentity) -> None:
        self.batches.check_least(self._steps(g, batch), *batch)

    def _build_steps(self, g: int, batch: ByIdentity) -> list[Visit]:
        return self.batches.steps(g, *batch)

    def _build_products(self, batches: ByIdentity) -> tuple[Product, ...]:
        products = list(self.fixed.products)
        routes = [list(product.route) for product in products]
        for g, batch in enumerate(batches):
            for p, s, step in self._steps(g, ByIdentity([batch])):
                routes[p][s] = step
        for p, route in enumerate(map(tuple, routes)):
            if route != products[p].route:
                products[p] = products[p]._replace(route=route)
        return tuple(products)

    def _build_moves(self, given: ByIdentity) -> tuple[tuple[str, ...], tuple[Move, ...]]:
        """Return each group's location, and the moves. A location that no move names is ""."""
        (transport,), groups = given, self.fixed.groups
        if transport is None:
            return tuple(group.location for group in groups), self.fixed.moves
        if not isinstance(transport.value, tuple):
            everywhere = (Move("", "", transport.value),) if transport.value.mean else ()
            return ("",) * len(groups), everywhere
        places = [group.location or group.name for group in groups]
        known, named = dict.fromkeys(places), set()
        for i, move in enumerate(transport.value, 1):
            for key, end in (("from", move.origin), ("to", move.destination)):
                if end not in known:
                    advice = nearest(end, known)
                    if end in self.numbers:
                        advice = f"That tool is at {shown(places[self.numbers[end]])}."
                    where = f"{transport.where}[{i}].{key}"
                    raise Fault(where, f"no tool is at {shown(end)}. {advice}")
                named.add(end)
        return tuple(place if place in named else "" for place in places), transport.value

    def _build_group(self, g: int, location: str, changed: ByIdentity) -> Group:
        """Return a group, and check that its steps fit it.

        `changed` has the model's `dispatch` and `batching`, then what a scenario sets in the group.
        """
        subject = form_of(ToolGroup).subject
        dispatch, batching, *of_scenario = changed
        own = {**self.tools[g], **{subject(one.name): one for one in of_scenario if one}}
        batch = ByIdentity([own.pop("batch", None)])
        self._steps(g, batch)
        group = self.fixed.groups[g]
        stops = self._stops(group, own.pop("uptime", None), own.pop("repair", None))
        fields: dict[str, Any] = {"location": location, "stops": stops}
        own.pop("service", None)
        if change := own.pop("changeover", None):
            fields["changeovers"] = scaling.scaled_changeovers(group.changeovers, change)
        for setting in filter(None, (dispatch, batching, *own.values())):  # A later one wins.
            if setting.name == "machines":
                fields |= machine_fields(setting.value)
            elif setting.name == "dispatch":
                fields["rule"] = setting.value.rule
                if setting.value.ranks is not None:
                    fields["ranks"] = setting.value.ranks
            else:
                fields[setting.name] = setting.value
        group = dataclasses.replace(group, **fields)
        if group.batching != "greedy":
            self._check_least(g, batch)
        return group

    def _stops(
        self, group: Group, uptime: Setting | None, repair: Setting | None
    ) -> tuple[Stop, ...]:
        """`uptime` comes last, so that the others keep their random numbers with it or without."""
        if all(one is None or scaling.is_scaling(one) for one in (uptime, repair)):
            return scaling.scaled_breakdowns(group.stops, uptime, repair)
        if percent := next(filter(scaling.is_scaling, (uptime, repair)), None):
            raise nothing_to_scale(percent.where)
        where, between = f"model.tools.{group.name}", uptime.value if uptime else None
        check_repair(where, uptime, repair, fails=bool(between), noun="tools")
        stops = group.stops
        if uptime and self.from_data:
            stops = tuple(stop for stop in stops if not stop.breakdown)
        if not (between and repair):
            return stops
        return (
            *stops,
            Stop(breakdown=True, clock="working", between=between, duration=repair.value),
        )
