"""What an engine needs to know of a line."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class LineSpec:
    """Single exponential machines in series. The first never starves and the last never blocks."""

    names: tuple[str, ...]
    rates: tuple[float, ...]
    buffers: tuple[int, ...]
    """Waiting places in each gap, machines not counted."""

    @property
    def event_rate(self) -> float:
        """Potential events per unit of time: the completions if no machine ever stood idle."""
        return math.fsum(self.rates)
