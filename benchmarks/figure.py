"""A measured figure, and its row in the manual."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

HEADER = ("| Figure | Median | Range |", "|---|--:|--:|")


class Figure(NamedTuple):
    """The repeats of one measurement."""

    name: str
    values: list[float]

    def row(self) -> str:
        """Return the figure as a row of a Markdown table, under `HEADER`."""
        low, high = min(self.values), max(self.values)
        span = f"{_rounded(low)} to {_rounded(high)}" if len(self.values) > 1 else ""
        return f"| {self.name} | {_rounded(statistics.median(self.values))} | {span} |"


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    """Divide two costs, round by round."""
    return [a / b for a, b in zip(above, below, strict=True)]


def _rounded(value: float) -> str:
    """Write a value to three significant digits, with no exponent."""
    return f"{float(f'{value:.3g}'):,.10g}"
