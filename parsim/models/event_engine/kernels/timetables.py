"""Outages, shifts, and the counts and paces that follow a timetable."""

from parsim.kernels.jit import helper, routine
from parsim.models.event_engine.kernels import marks, operators, releases
from parsim.models.event_engine.kernels.layout import NEVER, Timetable, World


@helper
def _level(timetable: Timetable) -> float:
    """Return a timetable's level now. Without `levels`, that is 1 in a span."""
    if timetable.passed % 2 == 0:
        return 0.0
    if not timetable.levels:
        return 1.0
    return timetable.levels[timetable.passed % timetable.count // 2].value


@routine
def next_edge(timetable: Timetable) -> int:
    """Return when a timetable's next span begins, or this one ends."""
    edge = NEVER
    if timetable.count and (timetable.every or timetable.passed < timetable.count):
        cycles, place = timetable.passed // timetable.count, timetable.passed % timetable.count
        edge = cycles * timetable.every + timetable.edges[place].value
    if edge >= NEVER:
        level, group = _level(timetable), timetable.group
        if timetable.crew:
            timetable.crew.gone |= not level
        elif group and timetable.levels:
            group.lasting = min(group.lasting, int(level))
        elif group and bool(level) == timetable.outages:
            group.lasting = 0
    return edge


@helper
def pass_edge(w: World, timetable: Timetable) -> None:
    """Begin or end a span."""
    timetable.passed += 1
    level, group, crew = _level(timetable), timetable.group, timetable.crew
    if timetable.source:
        releases.change_pace(w, timetable.source, level)
    elif crew:
        operators.change(w, crew)
        if timetable.levels:
            crew.operators = int(level)
        else:
            crew.closed = not level
    else:
        if timetable.levels:
            group.open = int(level)
        elif timetable.outages:
            group.out = bool(level)
        else:
            group.closed = not level
        for i in range(group.machines):
            marks.as_constrained(w, group.tools[i])
