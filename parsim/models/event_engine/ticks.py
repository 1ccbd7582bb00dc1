"""The unit in which a plant's times are whole numbers."""

from fractions import Fraction

from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.ticks import tick_power

LATEST = 2**57
"""No run passes this tick, and no draw is longer. So a sum of some draws cannot overflow."""
_SHORT_DIGITS, _FINEST = 4, 4


def tick_of(plant: PlantSpec, span: float = 0.0) -> Fraction:
    """Return a power of ten, so that typed decimals are exact.

    As for a line, it resolves 8 digits after the first of the longest mean process time. It has up
    to 4 more, to resolve 4 of the shortest time. It is coarser only if it must be to reach `span`.
    """
    steps = [step for product in plant.products for step in product.route]
    longest = max(step.time.mean for step in steps) or 1.0
    times = [time for step in steps for time in (step.time.mean, step.interval)]
    times += [time for group in plant.groups for time in (group.load_time, group.unload_time)]
    times += [step.transit.mean for step in steps if step.transit]
    shortest = min(filter(None, [longest, *times, *(move.time.mean for move in plant.moves)]))
    mean = max(min(longest, shortest * 10**_SHORT_DIGITS), longest / 10**_FINEST)
    return Fraction(10) ** tick_power(mean, 0.0, max(span, longest) * (2**59 / LATEST))
