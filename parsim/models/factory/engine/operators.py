"""Crews, and the tools that ask for their operators."""

from parsim.kernels.jit import helper, routine
from parsim.models.factory.engine.layout import NEVER, NO_CREW, NO_TOOL, Crew, Tool, World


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
    if not crew.marked:
        crew.marked, crew.next_marked, w.marked_crews = True, w.marked_crews, crew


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
        _ask(w, tool, crew)


@helper
def assign(crew: Crew) -> Tool:
    """Send a free operator to the tool that asked first, and return it."""
    tool = crew.asking
    _withdraw(tool)
    tool.operator = crew
    crew.busy += 1
    return tool


@helper
def _ask(w: World, tool: Tool, crew: Crew) -> None:
    ahead, behind = crew.last_asking, NO_TOOL
    while ahead and ahead.asked_at == w.now and tool < ahead:
        ahead, behind = ahead.previous_asking, ahead
    tool.wanted, tool.asked_at = crew, w.now
    _link(crew, ahead, tool)
    _link(crew, tool, behind)


@helper
def _withdraw(tool: Tool) -> None:
    _link(tool.wanted, tool.previous_asking, tool.next_asking)
    tool.wanted = NO_CREW


@helper
def _link(crew: Crew, ahead: Tool, behind: Tool) -> None:
    if ahead:
        ahead.next_asking = behind
    else:
        crew.asking = behind
    if behind:
        behind.previous_asking = ahead
    else:
        crew.last_asking = ahead
