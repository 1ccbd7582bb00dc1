"""Crews, and the tools that ask for their operators."""

from parsim.kernels.jit import helper, routine
from parsim.models.event_engine.kernels.layout import (
    NEVER,
    NO_CALL,
    NO_CREW,
    Call,
    Crew,
    Tool,
    World,
)


@helper
def task(tool: Tool) -> tuple[Crew, int]:
    """Return the crew that a tool's lot needs now, and when on the work clock that task ends."""
    group, work = tool.group, tool.work
    if not group.attended or work >= tool.end:
        return NO_CREW, NEVER
    if work < tool.setup_end:
        return group.setup_crew, tool.setup_end
    if work < tool.call.load_end:
        return group.load_crew, tool.call.load_end
    if work < tool.call.process_end:
        return group.process_crew, tool.call.process_end
    return group.unload_crew, tool.end


@routine
def change(w: World, crew: Crew) -> None:
    """Bring a crew's sums up to now, before it changes. Its free operators will then choose."""
    span, crew.changed = float(w.now - crew.changed), w.now
    crew.busy_area += crew.busy * span
    crew.shift_area += 0.0 if crew.closed else crew.operators * span
    if not crew.marked:
        crew.marked, crew.next_marked, w.marked_crews = True, w.marked_crews, crew


@routine
def need(w: World, call: Call, crew: Crew) -> None:
    """Have a tool keep or ask for an operator of this crew, which may be null, and of no other."""
    if call.operator and call.operator != crew:
        change(w, call.operator)
        call.operator.busy -= 1
        call.operator = NO_CREW
    if call.wanted and call.wanted != crew:
        _withdraw(call)
    if crew and not call.operator and not call.wanted:
        change(w, crew)
        _ask(w, call, crew)


@helper
def assign(crew: Crew) -> Tool:
    """Send a free operator to the tool that asked first, and return it."""
    call = crew.asking
    _withdraw(call)
    call.operator = crew
    crew.busy += 1
    return call.tool


@helper
def _ask(w: World, call: Call, crew: Crew) -> None:
    ahead, behind = crew.last_asking, NO_CALL
    while ahead and ahead.asked_at == w.now and call < ahead:
        ahead, behind = ahead.previous, ahead
    call.wanted, call.asked_at = crew, w.now
    _link(crew, ahead, call)
    _link(crew, call, behind)


@helper
def _withdraw(call: Call) -> None:
    _link(call.wanted, call.previous, call.next)
    call.wanted = NO_CREW


@helper
def _link(crew: Crew, ahead: Call, behind: Call) -> None:
    if ahead:
        ahead.next = behind
    else:
        crew.asking = behind
    if behind:
        behind.previous = ahead
    else:
        crew.last_asking = ahead
