"""Crews, and the tools that ask for their operators."""

from parsim.jit import helper, routine
from parsim.models.factory.engine.layout import NEVER, NO_CREW, Crew, Tool, World


@helper
def task(tool: Tool) -> tuple[Crew, int]:
    """Return the crew that a tool's lot needs now, and when on the work clock that task ends."""
    group, work = tool.group, tool.work
    if not group.attended or work >= tool.end:
        return NO_CREW, NEVER
    if work < tool.setup_end:
        return group.setup_crew, tool.setup_end
    if work < tool.load_end:
        return group.load_crew, tool.load_end
    if work < tool.process_end:
        return group.process_crew, tool.process_end
    return group.unload_crew, tool.end


@routine
def change(w: World, crew: Crew) -> None:
    """Bring a crew's sums up to now, before it changes. Its free operators will then choose."""
    span, crew.changed = float(w.now - crew.changed), w.now
    crew.busy_area += crew.busy * span
    crew.shift_area += 0.0 if crew.closed else crew.operators * span
    if not crew.stirred:
        crew.stirred, crew.next_stirred, w.stirred_crews = True, w.stirred_crews, crew


@routine
def need(w: World, tool: Tool, crew: Crew) -> None:
    """Have a tool keep or ask for an operator of this crew, which may be null, and of no other."""
    if tool.operator and tool.operator != crew:
        change(w, tool.operator)
        tool.operator.busy -= 1
        tool.operator = NO_CREW
    if tool.wanted and tool.wanted != crew:
        _withdraw(tool)
    if crew and not tool.operator and not tool.wanted:
        change(w, crew)
        tool.wanted, tool.asked_at, tool.next_asking, crew.asking = crew, w.now, crew.asking, tool


@helper
def assign(crew: Crew) -> Tool:
    """Send a free operator to the tool that asked first, and return it."""
    first = tool = crew.asking
    while tool:
        if tool.asked_at < first.asked_at or (tool.asked_at == first.asked_at and tool < first):
            first = tool
        tool = tool.next_asking
    _withdraw(first)
    first.operator = crew
    crew.busy += 1
    return first


@routine
def _withdraw(tool: Tool) -> None:
    crew, tool.wanted = tool.wanted, NO_CREW
    if crew.asking == tool:
        crew.asking = tool.next_asking
        return
    ahead = crew.asking
    while ahead.next_asking != tool:
        ahead = ahead.next_asking
    ahead.next_asking = tool.next_asking
