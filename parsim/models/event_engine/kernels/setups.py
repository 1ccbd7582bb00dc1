"""Changes of setup, and the minimum runs after them."""

from parsim.kernels.jit import helper, routine
from parsim.models.event_engine.kernels import chance
from parsim.models.event_engine.kernels.layout import Lot, Setup, Tool, World


@helper
def _needed(tool: Tool, setup: Setup) -> bool:
    return setup.always or setup.state != tool.state


@helper
def mean_time(tool: Tool, setup: Setup) -> int:
    """Return the time for a step's setup, which may be null, as dispatching sees it."""
    if not setup or not _needed(tool, setup):
        return 0
    return setup.own_mean if setup.own_mean >= 0 else setup.changes[tool.state * setup.stride].mean


@helper
def cuts_run(tool: Tool, setup: Setup) -> bool:
    """Whether a step's setup would cut the tool's minimum run short."""
    return tool.run_left > 0 and bool(setup) and setup.state != tool.state


@helper
def allows(tool: Tool, setup: Setup) -> bool:
    """Whether a tool may take a lot that needs this setup, which may be null."""
    if not setup or not _needed(tool, setup):
        return True
    return not tool.lot and not (tool.group.waits_for_run and cuts_run(tool, setup))


@routine
def change(w: World, tool: Tool, lot: Lot, lots: int) -> int:
    """Set a tool up for some lots, of which this is the first. Return the time that it takes."""
    setup, time = lot.step.setup, 0
    source = lot.source
    if source.turns:  # A lot that is late from an earlier run does not make the tool change back.
        if lot.number < tool.run_ends:
            return 0
        tool.run_ends = lot.number - lot.number % source.turns + source.upto
    if not tool.state and tool.group.starts_set_up:
        tool.state = setup.state
    if _needed(tool, setup):
        sampler = setup.own if setup.own else setup.changes[tool.state * setup.stride].sampler
        if sampler:
            index = chance.lot_index(lot, lot.step, chance.OTHER)
            time = chance.draw(w, sampler, lot.key, index, chance.SETUP)
        if setup.state != tool.state:
            tool.state, tool.run_left = setup.state, setup.min_run
        tool.group.setups += 1
    tool.run_left = max(0, tool.run_left - lots)
    return time
