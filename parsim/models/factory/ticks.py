"""The unit in which a factory's times are whole numbers."""

from fractions import Fraction

from parsim.models.factory.spec import FactorySpec
from parsim.models.line.recursion.ticks import tick_power

LATEST = 2**57
"""No run passes this tick, and no draw is longer. So a sum of some draws cannot overflow."""


def tick_of(factory: FactorySpec, span: float = 0.0) -> Fraction:
    """Return a power of ten, so that typed decimals are exact.

    As for a line, it resolves 8 digits after the first of the longest mean process time. It is
    coarser only if that is needed to reach the time `span`.
    """
    mean = max(step.time.mean for product in factory.products for step in product.route) or 1.0
    return Fraction(10) ** tick_power(mean, 0.0, max(span, mean) * (2**59 / LATEST))
