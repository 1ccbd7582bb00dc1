"""The structs of a plant's steps, and of the queues that their lots wait in."""

import itertools
from typing import Any

from parsim.kernels.random.distributions import Distribution
from parsim.models.event_engine.build.arena import Arena
from parsim.models.event_engine.build.groups import Groups
from parsim.models.event_engine.build.samplers import Samplers
from parsim.models.event_engine.build.stores import Stores
from parsim.models.event_engine.kernels.layout import (
    NEVER,
    Cell,
    Change,
    Family,
    Limit,
    Queue,
    Setup,
    Step,
    Stream,
    WayBack,
)
from parsim.models.event_engine.kernels.streams import BLOCK
from parsim.models.event_engine.ticks import LATEST
from parsim.models.plant import spec

_WORDS = 2**32


class Routes:
    """Makes a plant's routes: one for each product and size of lot, as times depend on that."""

    def __init__(
        self, plant: spec.PlantSpec, arena: Arena, samplers: Samplers, groups: Groups
    ) -> None:
        self._plant, self._arena, self._samplers, self._groups = plant, arena, samplers, groups
        self.stores = Stores(plant, arena, samplers, groups)
        self.streams: dict[tuple[int, Distribution], Stream] = {}
        self._routes: dict[tuple[int, int], list[Step]] = {}
        self._queues: dict[Any, Queue] = {}
        self._families: dict[Any, Family] = {}
        self._setups: dict[tuple[int, spec.Setup], Setup] = {}
        self._states: list[dict[str, int]] = [{} for _ in plant.groups]
        self._cascading: set[int] = set()
        for product in plant.products:
            for step in product.route:
                if step.interval is not None:
                    self._cascading.add(step.group)
                if step.setup:
                    states = self._states[step.group]
                    states.setdefault(step.setup.name, len(states) + 1)
        self.limits: list[Limit] = []
        self.memo_count = 0
        self._memo_fields = [self._memos(product) for product in plant.products]

    def route(self, product: int, wafers: int) -> list[Step]:
        """Return the steps of a product's lots of one size."""
        if (product, wafers) not in self._routes:
            given = self._plant.products[product].route
            steps = [self._step(product, i, wafers) for i in range(len(given))]
            self.stores.end_of(product, len(given))
            times = (
                self._samplers.span(s.process_time(wafers)) * s.sampled for s in reversed(given)
            )
            for step, remaining in zip(reversed(steps), itertools.accumulate(times), strict=True):
                step.remaining = remaining
            for step, own in zip(steps, given, strict=True):
                if own.rework:
                    step.rework = min(round(own.rework.share * _WORDS), _WORDS - 1)
                    step.way_back = self._way_back(own.rework, steps[own.rework.to])
            self._routes[product, wafers] = steps
        return self._routes[product, wafers]

    def _way_back(self, given: spec.Rework, to: Step) -> WayBack:
        new, aside = self._arena.new, given.time and self._samplers.of(given.time)
        way = new(WayBack, to=to, aside=aside, frees=self.stores.listed(given.frees))
        if given.rig is not None:
            group = self._groups.groups[given.rig]
            if (given.rig, "rig") not in self._queues:
                self._queues[given.rig, "rig"] = new(Queue, owner=group.queues)
            way.rig = new(
                Step,
                group=group,
                queue=self._queues[given.rig, "rig"],
                interval=NEVER,
                wafers=1,
                way_back=new(WayBack, to=to, from_rig=True),
            )
        return way

    def _stream(self, given: spec.Step) -> Stream | None:
        if self._plant.kind != "line":
            return None
        if (given.group, given.time) not in self.streams:
            self.streams[given.group, given.time] = self._arena.new(
                Stream,
                times=self._arena.zeros(Cell, 2 * BLOCK),
                blocks=self._arena.zeros(Cell, 2),
                sampler=self._samplers.tabled(given.time),
                station=given.group,
            )
        return self.streams[given.group, given.time]

    def _memos(self, product: spec.Product) -> list[dict[str, Any]]:
        """Return each step's fields for dedications and queue-time limits."""
        fields: list[dict[str, Any]] = [{} for _ in product.route]
        memos = itertools.count()
        for own, step in zip(fields, product.route, strict=True):
            if step.dedicates is not None:
                later = fields[step.dedicates]
                if "bound" not in later:
                    later["bound"] = next(memos)
                own["binds"] = later["bound"]
            if step.limit:
                later, time = fields[step.limit.until], self._samplers.span(step.limit.time)
                limit = self._arena.new(Limit, time=time, memo=next(memos), next=later.get("ends"))
                own["starts"] = later["ends"] = limit
                self.limits.append(limit)
        self.memo_count = max(self.memo_count, next(memos))
        return [{"binds": -1, "bound": -1, "remembers": bool(own), **own} for own in fields]

    def _step(self, product: int, position: int, wafers: int) -> Step:
        given = self._plant.products[product].route[position]
        units = wafers if given.per == "wafer" else 1
        factor, extra, interval, each = units, 0, NEVER, -1
        if given.interval is not None:
            each = self._samplers.span(given.interval)
            factor, extra, interval = 1, min((units - 1) * each, LATEST), min(units * each, LATEST)
        step = self._arena.new(
            Step,
            group=self._groups.groups[given.group],
            sampler=self._samplers.of(given.time),
            buffer=self._groups.groups[given.group].buffer,
            stream=self._stream(given),
            transit=given.transit and self._samplers.of(given.transit),
            sampled=round(given.sampled * _WORDS),
            kept=_WORDS - min(round(given.scrap * _WORDS), _WORDS - 1),
            diverts=bool(given.scrap or given.rework),
            accounts=self._groups.accounts.steps.get((product, position), 0),
            needs=bool(given.takes),
            takes=self.stores.needs(given.takes),
            frees=self.stores.listed(given.frees),
            factor=factor,
            extra=extra,
            interval=interval,
            wafer_interval=each if given.per == "wafer" else -1,
            longest=LATEST // factor,
            wafers=wafers,
            position=position,
            per_batch=given.per == "batch",
            size=wafers if given.batch and given.batch.in_wafers else 1,
            setup=given.setup and self._setup(given.group, given.setup),
            **self._memo_fields[product][position],
        )
        step.group.plain &= not (given.setup or given.takes)
        self._queue_up(step, given, (product, position))
        return step

    def _queue_up(self, step: Step, given: spec.Step, place: tuple[int, int]) -> None:
        """Steps share a queue unless a tool, or the time, could put their lots in another order."""
        group, family = self._plant.groups[given.group], None
        if batch := given.batch:
            if (name := (given.group, batch.family or place)) not in self._families:
                least = batch.awaited(group.batching)
                self._families[name] = self._arena.new(Family, least=least, most=batch.most)
            family = self._families[name]
        setup = step.setup
        timed = setup and (setup.own_mean > 0 or setup.stride or setup.changes.mean)
        cascades = given.group in self._cascading
        step.group.tools_differ |= bool((setup and cascades) or given.takes)
        matters = group.min_runs or cascades or (timed and "setup" in group.ranks)
        by_step = group.rule in ("cr", "plain_cr")
        kind = (
            given.group,
            family,
            setup if matters else None,
            step if by_step else None,
            given.takes,
        )
        if kind not in self._queues:
            queue = {"owner": step.group.queues, "family": family}
            self._queues[kind] = self._arena.array(Queue, [queue] * (4 if given.takes else 1))
        step.queue = self._queues[kind]
        if step.bound >= 0:
            if (kind, "own") not in self._queues:
                owners = [{"owner": tool.queues} for tool in self._groups.tools[given.group]]
                self._queues[kind, "own"] = self._arena.array(Queue, owners)
            step.own_queues, step.group.tools_differ = self._queues[kind, "own"], True

    def _setup(self, number: int, given: spec.Setup) -> Setup:
        if (number, given) not in self._setups:
            group, states = self._plant.groups[number], self._states[number]
            changes = {
                change.before: {
                    "sampler": self._samplers.of(change.time),
                    "mean": self._samplers.span(change.time.mean),
                }
                for change in group.changeovers
                if change.after == given.name
            }
            rows = [changes.get(None, {"mean": 0})]
            if changes.keys() - {None}:
                rows += [changes.get(name, rows[0]) for name in states]
            self._setups[number, given] = self._arena.new(
                Setup,
                state=states[given.name],
                min_run=dict(group.min_runs).get(given.name, 0),
                always=given.always,
                stride=len(rows) > 1,
                changes=self._arena.array(Change, rows),
                own=given.time and self._samplers.of(given.time),
                own_mean=self._samplers.span(given.time.mean)
                if given.time and given.ranked
                else -1,
            )
        return self._setups[number, given]
