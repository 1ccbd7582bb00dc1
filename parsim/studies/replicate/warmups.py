"""The rules of a warm-up that lines and factories share."""

import math

SCOUTED = 200
"""The most scenarios that get pilot runs."""
PERIODS, GROWTH = 128, 4
"""A pilot run has this many periods. One that is too short is made this many times as long."""
MSER_MARGIN, FEWEST_CYCLES = 2, 3
_MIXING = 0.3
"""Over the squared cv of a cycle, the cycles after which under 0.3% of its phase is left."""
_NEGLIGIBLE = 1e-3


def fading(variation: float) -> float:
    """Return the cycles, of this squared cv, after which chance has drawn replications apart."""
    return max(FEWEST_CYCLES, _MIXING / variation) if variation else math.inf


def biases(beat: float, length: float, half_width: float) -> bool:
    """Whether a time that is added to a run matters, beside an interval's relative half-width."""
    return beat > max(_NEGLIGIBLE, half_width / 2) * length
