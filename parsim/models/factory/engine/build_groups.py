"""The structs of a factory's groups, tools, crews and downtime."""

from collections.abc import Callable, Sequence
from typing import Any

from parsim.models.factory import spec
from parsim.models.factory.engine.arena import Arena
from parsim.models.factory.engine.layout import (
    CALENDAR,
    MODES,
    NEVER,
    WAFER,
    WAFERS,
    WORKING,
    Cell,
    Change,
    Clock,
    Crew,
    Group,
    QueueList,
    Stop,
    Timetable,
    Tool,
)
from parsim.models.factory.engine.samplers import Samplers

_MEASURES = {"calendar": CALENDAR, "working": WORKING, "wafers": WAFERS}
_UNSET = dict.fromkeys(
    ("end", "second_end", "free_at", "free_since", "wafers_due", "work_due"), NEVER
)


class Groups:
    """Makes a factory's groups. `alarm` makes an alarm with a given field, and returns its slot."""

    def __init__(
        self, factory: spec.FactorySpec, arena: Arena, samplers: Samplers, alarm: Callable[..., int]
    ) -> None:
        self._arena, self._samplers, self._alarm = arena, samplers, alarm
        self.crews = [arena.new(Crew, operators=crew.operators) for crew in factory.crews]
        for crew, given in zip(self.crews, factory.crews, strict=True):
            crew.closed = self._timetable(given.shifts, crew=crew)
        self.groups = [self._group(i, given) for i, given in enumerate(factory.groups)]
        self._locate(factory)
        self.tools: list[list[Tool]] = []
        self.tool_count = 0
        for group, own in zip(self.groups, factory.groups, strict=True):
            stops = [self._stop(stop) for stop in own.stops]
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
            **crews,
        )
        group.closed = self._timetable(given.shifts, group=group)
        self._timetable(given.outages, group=group, outages=True)
        return group

    def _timetable(self, given: spec.Timetable | None, **owner: Any) -> bool:
        """Make a timetable and its alarm, if one is given. Return whether one is."""
        if given is not None:
            edges = [
                {"value": self._samplers.moment(edge)} for span in given.spans for edge in span
            ]
            every = self._samplers.moment(given.every or 0)
            every = every if every < NEVER else 0
            first = self._arena.array(Cell, edges)
            made = self._arena.new(Timetable, edges=first, count=len(edges), every=every, **owner)
            self._alarm(timetable=made)
        return given is not None

    def _locate(self, factory: spec.FactorySpec) -> None:
        ends = dict.fromkeys(move.destination for move in factory.moves)
        numbers = {name: i for i, name in enumerate(ends, 1)}
        nowhere: list[dict[str, Any]] = [{}] * (1 + len(numbers))
        rows = {move.origin: list(nowhere) for move in factory.moves}
        for move in factory.moves:
            rows[move.origin][numbers[move.destination]] = {"sampler": self._samplers.of(move.time)}
        moves = {origin: self._arena.array(Change, row) for origin, row in rows.items()}
        none = self._arena.array(Change, nowhere)
        for group, given in zip(self.groups, factory.groups, strict=True):
            group.location = numbers.get(given.location, 0)
            group.moves = moves.get(given.location, none)

    def _stop(self, given: spec.Stop) -> Stop:
        factor = float(WAFER * self._samplers.tick) if given.clock == "wafers" else 1.0
        return self._arena.new(
            Stop,
            breakdown=given.breakdown,
            staggered=given.staggered,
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
        if stops:
            clocks = [new(Clock, stop=stop, tool=tool) for stop in stops]
            tool.clocks, tool.alarm = clocks[0], self._alarm(tool=tool)
            for clock in clocks:
                if clock.stop.measure == CALENDAR:
                    clock.alarm = self._alarm(clock=clock)
        return tool
