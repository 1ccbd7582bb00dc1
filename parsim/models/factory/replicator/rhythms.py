"""How widely a factory's replications must be staggered, to meet its rhythms at random."""

import itertools
from collections.abc import Iterator, Sequence

from parsim.models.factory.capacity.waits import Cycle
from parsim.models.plant.warmups import STAGGER_CYCLES

_FEWEST_LOTS = 256
"""In a stagger. Setups and dispatching make short cycles of their own out of fixed releases."""
_BEATING, _WIDEST_RATIO = 32, 32
"""Only so many of the longest cycles can beat, each with those down to this much shorter."""


def stagger_for(cycles: Sequence[Cycle], rate: float, longest_beat: float) -> float:
    """Return the stagger in time, for the cycles that outlast a warm-up. `rate` is of lots."""
    if not cycles:
        return 0.0
    locked = {cycle.length for cycle in cycles if not cycle.variation and not cycle.drifts}
    beats = (beat for beat in _beats(sorted(locked)[-_BEATING:]) if beat <= longest_beat)
    longest = max([*(cycle.length for cycle in cycles), *beats])
    return max(STAGGER_CYCLES * longest, _FEWEST_LOTS / rate)


def _beats(lengths: Sequence[float]) -> Iterator[float]:
    """Yield the times in which one of some rising cycles gains a whole turn on another."""
    for short, long in itertools.combinations(lengths, 2):
        for turns in (long / short, 2 * long / short):
            if long <= _WIDEST_RATIO * short and (gain := abs(turns - round(turns))):
                yield long / gain
