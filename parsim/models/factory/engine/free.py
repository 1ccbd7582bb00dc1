"""A group's free tools, listed by how long they have been free and then by number."""

from parsim.jit import helper
from parsim.models.factory.engine.layout import NEVER, NO_TOOL, Tool, World
from parsim.models.factory.engine.queues import stir


@helper
def enlist(w: World, tool: Tool) -> None:
    """Add a tool that is not listed."""
    group, behind = tool.group, NO_TOOL
    ahead = group.last_free
    while ahead and ahead.free_since == w.now and tool < ahead:
        ahead, behind = ahead.previous_free, ahead
    tool.free_since, tool.previous_free, tool.next_free = w.now, ahead, behind
    if ahead:
        ahead.next_free = tool
    else:
        group.first_free = tool
    if behind:
        behind.previous_free = tool
    else:
        group.last_free = tool
    if group.queued:
        stir(w, group)


@helper
def delist(tool: Tool) -> None:
    """Remove a tool that is listed."""
    group, ahead, behind = tool.group, tool.previous_free, tool.next_free
    tool.free_since = NEVER
    if ahead:
        ahead.next_free = behind
    else:
        group.first_free = behind
    if behind:
        behind.previous_free = ahead
    else:
        group.last_free = ahead
