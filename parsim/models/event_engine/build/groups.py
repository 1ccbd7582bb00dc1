"""The structs of a plant's groups, tools, crews and downtime."""

import math
from collections.abc import Sequence
from typing import Any

from parsim.models.event_engine.accounts import STOPS, Accounts
from parsim.models.event_engine.build.alarms import Alarms
from parsim.models.event_engine.build.arena import Arena
from parsim.models.event_engine.build.samplers import Samplers
from parsim.models.event_engine.kernels.layout import (
    CALENDAR,
    LOTS,
    MODES,
    NEVER,
    WAFER,
    WAFERS,
    WORKING,
    Buffer,
    Call,
    Cell,
    Change,
    Clock,
    Crew,
    Group,
    QueueList,
    Stop,
    Tool,
    Upkeep,
)
from parsim.models.plant import spec

_MEASURES = {"calendar": CALENDAR, "working": WORKING, "wafers": WAFERS, "lots": LOTS}
_UNSET = dict.fromkeys(
    ("end", "second_end", "free_at", "free_since", "wafers_due", "work_due"), NEVER
)


class Groups:
    """Makes a plant's groups."""

    def __init__(
        self, plant: spec.PlantSpec, arena: Arena, samplers: Samplers, alarms: Alarms
    ) -> None:
        self._arena, self._samplers, self._alarms = arena, samplers, alarms
        self._in_line = plant.kind == "line"
        self.accounts = Accounts(plant)
        self.buffers: list[Buffer] = []
        self.crews = [arena.new(Crew, operators=crew.operators) for crew in plant.crews]
        for crew, given in zip(self.crews, plant.crews, strict=True):
            crew.closed = alarms.timetable(given.shifts, crew=crew)
            if alarms.timetable(given.present, crew=crew):
                crew.operators = 0
        self.groups = [self._group(i, given) for i, given in enumerate(plant.groups)]
        self._locate(plant)
        self.tools: list[list[Tool]] = []
        self.tool_count = 0
        for group, own in zip(self.groups, plant.groups, strict=True):
            stops = [
                self._stop(stop, k) for k, stop in enumerate(own.stops, group.accounts + STOPS)
            ]
            self.tools.append([self._tool(group, i, stops) for i in range(own.machines)])
            group.tools = self.tools[-1][0]

    def _group(self, number: int, given: spec.Group) -> Group:
        crews = {f"{task}_crew": self.crews[c] for task, c in given.operators.crews().items()}
        group = self._arena.new(
            Group,
            number=number,
            queues=self._arena.new(QueueList),
            machines=given.machines,
            stops=len(given.stops),
            load_time=self._samplers.span(given.load_time),
            unload_time=self._samplers.span(given.unload_time),
            rule=spec.RULES.index(given.rule),
            by_priority="priority" in given.ranks,
            by_setup="setup" in given.ranks,
            setup_first=given.ranks[:1] == ("setup",),
            least_setup_tool=given.wake == "least_setup",
            random_tool=given.wake == "random",
            waits_for_run=given.waits_for_run,
            tools_differ=bool(given.min_runs),
            attended=bool(given.operators.for_lots()),
            plain=self._in_line and not (given.delay or given.operators.for_lots()),
            delay=given.delay,
            starts_set_up=given.starts_set_up,
            fetches=not given.buffer,
            lasting=given.machines,
            buffer=None,
            accounts=self.accounts.groups.get(number, 0),
            **crews,
        )
        if given.buffer < math.inf:
            group.buffer = self.buffer(given.buffer, group)
        group.closed = self._alarms.timetable(given.shifts, group=group)
        self._alarms.timetable(given.outages, group=group, outages=True)
        group.open = 0 if self._alarms.timetable(given.in_use, group=group) else given.machines
        return group

    def buffer(self, places: float, group: Group) -> Buffer:
        """Make the buffer of a group, or of a store that it takes from."""
        room = int(min(places, NEVER))
        self.buffers.append(self._arena.new(Buffer, room=room, direct=not room, group=group))
        return self.buffers[-1]

    def _locate(self, plant: spec.PlantSpec) -> None:
        ends = dict.fromkeys(move.destination for move in plant.moves)
        numbers = {name: i for i, name in enumerate(ends, 1)}
        nowhere: list[dict[str, Any]] = [{}] * (1 + len(numbers))
        rows = {move.origin: list(nowhere) for move in plant.moves}
        for move in plant.moves:
            rows[move.origin][numbers[move.destination]] = {"sampler": self._samplers.of(move.time)}
        moves = {origin: self._arena.array(Change, row) for origin, row in rows.items()}
        none = self._arena.array(Change, nowhere)
        for group, given in zip(self.groups, plant.groups, strict=True):
            group.location = numbers.get(given.location, 0)
            group.moves = moves.get(given.location, none)

    def _stop(self, given: spec.Stop, account: int) -> Stop:
        factor = float(WAFER * self._samplers.tick) if given.counts else 1.0
        return self._arena.new(
            Stop,
            breakdown=given.breakdown,
            staggered=given.staggered,
            needs_work=self._in_line and given.breakdown and given.clock == "working",
            account=account,
            measure=_MEASURES[given.clock],
            between=self._samplers.of(given.between, factor),
            first=self._samplers.of(given.first or given.between, factor),
            duration=self._samplers.of(given.duration),
        )

    def _tool(self, group: Group, number: int, stops: Sequence[Stop]) -> Tool:
        new = self._arena.new
        tool = new(
            Tool, group=group, number=number, slot=self.tool_count, queues=new(QueueList), **_UNSET
        )
        self.tool_count += 1
        tool.spent = self._arena.array(Cell, [{}] * MODES)
        tool.call, tool.upkeep = new(Call, tool=tool), new(Upkeep)
        if stops:
            clocks = [new(Clock, stop=stop, tool=tool) for stop in stops]
            tool.upkeep.clocks, tool.upkeep.alarm = clocks[0], self._alarms.new(tool=tool)
            for clock in clocks:
                if clock.stop.measure == CALENDAR:
                    clock.alarm = self._alarms.new(clock=clock)
        return tool
