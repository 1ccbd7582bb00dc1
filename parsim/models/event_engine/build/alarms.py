"""The slots of the alarms' calendar, and the timetables that have one each."""

from typing import Any

from parsim.models.event_engine.build.arena import Arena
from parsim.models.event_engine.build.samplers import Samplers
from parsim.models.event_engine.kernels.layout import (
    NEVER,
    Alarm,
    Cell,
    Level,
    Timetable,
)
from parsim.models.plant import spec


class Alarms:
    """Makes alarms. Those that are due at one instant go off in the order made."""

    def __init__(self, arena: Arena, samplers: Samplers) -> None:
        self._arena, self._samplers = arena, samplers
        self.made = [arena.new(Alarm)]

    def new(self, **owner: Any) -> int:
        """Make an alarm with a given field, and return its slot."""
        self.made.append(self._arena.new(Alarm, **owner))
        return len(self.made) - 1

    def timetable(self, given: spec.Timetable | None, **owner: Any) -> bool:
        """Make a timetable and its alarm, if one is given. Return whether one is."""
        if given is None:
            return False
        arena, moment = self._arena, self._samplers.moment
        edges = [{"value": moment(edge)} for span in given.spans for edge in span]
        levels = [{"value": level} for level in given.levels]
        every = moment(given.every or 0)
        made = arena.new(
            Timetable,
            edges=arena.array(Cell, edges),
            count=len(edges),
            every=every if every < NEVER else 0,
            levels=arena.array(Level, levels) if levels else None,
            **owner,
        )
        self.new(timetable=made)
        return True
