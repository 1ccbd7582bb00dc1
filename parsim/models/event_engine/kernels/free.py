"""A group's free tools, listed by how long they have been free and then by number."""

from parsim.kernels.jit import helper
from parsim.models.event_engine.kernels import marks
from parsim.models.event_engine.kernels.layout import NEVER, NO_TOOL, Group, Tool, World


@helper
def add(w: World, tool: Tool) -> None:
    """Add a tool that is not listed."""
    group, behind = tool.group, NO_TOOL
    ahead = group.last_free
    while ahead and ahead.free_since == w.now and tool < ahead:
        ahead, behind = ahead.previous_free, ahead
    tool.free_since = w.now
    _link(group, ahead, tool)
    _link(group, tool, behind)
    if group.queued or group.fetches:
        marks.for_dispatch(w, group)


@helper
def remove(tool: Tool) -> None:
    """Remove a tool that is listed."""
    tool.free_since = NEVER
    _link(tool.group, tool.previous_free, tool.next_free)


@helper
def _link(group: Group, ahead: Tool, behind: Tool) -> None:
    if ahead:
        ahead.next_free = behind
    else:
        group.first_free = behind
    if behind:
        behind.previous_free = ahead
    else:
        group.last_free = ahead
