"""The lists of what must be looked at, once all that is due at this instant has happened."""

from parsim.kernels.jit import helper
from parsim.models.event_engine.kernels.layout import NO_TOOL, Group, Tool, World


@helper
def for_dispatch(w: World, group: Group) -> None:
    """Have a group's free tools choose."""
    if not group.marked:
        group.marked, group.next_marked, w.marked_groups = True, w.marked_groups, group


@helper
def for_update(w: World, tool: Tool) -> None:
    """Have a tool's mode worked out again."""
    if not tool.marked:
        tool.marked, tool.next_marked = True, NO_TOOL
        if w.marked_tools:  # They keep their order, so that each joins the free tools at the back.
            w.last_marked_tool.next_marked = tool
        else:
            w.marked_tools = tool
        w.last_marked_tool = tool


@helper
def as_constrained(w: World, tool: Tool) -> None:
    """Have a tool's mode worked out again, as a stop or a timetable has changed."""
    tool.constrained = True
    for_update(w, tool)
