"""A scale, and its round numbers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

_TICKS = 4
"""About so many labels fit across a phone."""
_SUFFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))


@dataclass(frozen=True)
class Axis:
    """A range of values, spread evenly or by their logarithms."""

    low: float
    high: float
    log: bool = False
    percent: bool = False
    whole: bool = False

    @classmethod
    def around(
        cls, values: Iterable[float], *, zero: bool = False, log: bool = False, whole: bool = False
    ) -> "Axis":
        """Return an axis that holds some values, and if asked for zero."""
        known = [*values, 0.0] if zero else [*values] or [1.0]
        low, high = max(min(known), -1e300), min(max(known), 1e300)
        if log:
            return cls(low / 1.15, high * 1.15, log=True)
        pad = 0.04 * (high - low) if high - low > 1e-9 * abs(high) + 1e-290 else abs(high) / 20 or 1
        return cls(0.0 if zero and low == 0 else low - pad, high + pad, whole=whole)

    def share(self, value: float) -> float:
        """Return how far along a value is, from 0 to 1."""
        value = min(self.high, max(self.low, value))
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def across(self, value: float) -> str:
        """Return a value's place from the left."""
        return f"{100 * self.share(value):.2f}%"

    def ticks(self) -> dict[float, str]:
        """Return some round values, each with its label."""
        if self.log:
            powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            for leads in ((1, 2, 5), (1,)):
                rounds = [lead * 10.0**power for power in powers for lead in leads]
                if len(inside := [v for v in rounds if self.low <= v <= self.high]) <= 7:
                    break
            return {value: _label(value, value) for value in inside[:: 1 + len(inside) // 8]}
        rough = max((self.high - self.low) / (_TICKS + 1), 1 if self.whole else 0)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(lead * power for lead in (1, 2, 5, 10) if lead * power >= rough * (1 - 1e-9))
        numbers = range(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1)
        values = [number * step for number in numbers]
        return {v: f"{v:.0%}" if self.percent else _label(v, step) for v in values}


def _label(value: float, step: float) -> str:
    if not value:
        return "0"
    if not 1e-5 <= abs(value) < 1e15:
        own, least = (math.floor(math.log10(abs(x)) + 1e-9) for x in (value, step))
        return f"{value:.{own - least}e}"
    for size, suffix in _SUFFIXES:
        if abs(value) >= size and step >= max(size / 10, 5000):
            return f"{value / size:.6g}{suffix}"
    return f"{value:,.{max(0, -math.floor(math.log10(step) + 1e-9))}f}"
