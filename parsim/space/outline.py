"""What `parsim check` says of a space that is searched."""

from parsim.core.words import count, some_of
from parsim.keys import limits
from parsim.space.allocate import Shares
from parsim.space.options import Options
from parsim.space.space import Space
from parsim.space.variables import Dimension
from parsim.space.vary import Range

_MOST_NAMED = 8


def sentences(space: Space) -> list[str]:
    """Say how many designs there are, what varies, and what the present design costs."""
    if not space.dimensions:
        return []
    size = space.rough_size
    designs = count(size, "design") if size <= limits.VAST else f"over {limits.VAST:.0e} designs"
    varied = some_of([*map(_varied, space.dimensions)], _MOST_NAMED)
    found = [f"Its space has {designs}, from {varied}.", *([_costs(space)] if space.priced else [])]
    if space.start != tuple(one.present for one in space.variables):
        found.append("The design below stands for them, and is as near as any to the model's own.")
    return found


def _varied(dimension: Dimension) -> str:
    variables = dimension.variables
    if isinstance(dimension, Options):
        return f"{count(len(variables), 'option')} ({some_of([one.name for one in variables])})"
    if isinstance(dimension, Shares):
        parts = count(len(variables), dimension.shared.noun)
        amount = f"{dimension.total:,} {'more' if dimension.present else 'in all'}"
        return f"{dimension.key} ({amount}, among {parts})"
    if not isinstance(dimension, Range):
        return f"{variables[0].name} ({count(dimension.size, 'choice')})"
    least, most = min(one.low for one in variables), max(one.high for one in variables)
    words = f"{least:,.8g} to {most:,.8g}"
    if noun := dimension.numbers.noun:
        words += f", for {count(len(variables), noun)}"
    return f"{dimension.key} ({words})"


def _costs(space: Space) -> str:
    cheapest, present = f"{space.cost_range[0]:,.12g}", space.present_cost
    costs = f"The cheapest design costs {cheapest}."
    if present is not None:
        costs = f"The present design costs {present:,.12g}, and the cheapest {cheapest}."
    if space.counts_places:
        return f"Nothing has a price, so the cost is the places in the varied buffers. {costs}"
    ranges = (one for one in space.dimensions if isinstance(one, Range))
    free = [own.key for own in ranges if not any(one.price for one in own.variables)]
    return f"{costs} There is no price on {some_of(free)}." if free else costs
