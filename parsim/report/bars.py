"""A chart of named bars, each with its figures in columns on the right. It fits a phone."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from parsim.report.axis import Axis
from parsim.report.chart import FAINT, GRID, INK, Chart
from parsim.report.markup import joined, shortened, tag
from parsim.report.rows import LINE, named

_BAR, _COLUMN, _COLUMN_LETTERS = 12, 80, 11


class Bar(NamedTuple):
    """A stretch of an axis, with a figure for each column."""

    name: str
    start: float
    end: float
    colour: str
    figures: Sequence[str]
    interval: tuple[float, float] | None = None
    strong: bool = False


def chart(
    bars: Sequence[Bar],
    axis: Axis,
    headings: Sequence[tuple[str, str]],
    title: str,
    caption: str,
    legend: Mapping[str, str] | None = None,
) -> Chart:
    """Return a row for each bar. Each column's heading has two lines."""
    parts, y = list[Markup](), 0
    for line in zip(*headings, strict=True):
        parts += _in_columns([shortened(text, _COLUMN_LETTERS) for text in line], y, fill=FAINT)
        y += LINE
    taken = _COLUMN_LETTERS * (len(headings) - 1) + max(len(bar.figures[0]) for bar in bars) + 2
    for bar in bars:
        name, below = named(bar.name, "", y, taken)
        weight = 600 if bar.strong else None
        parts.append(tag("g", *name, *_in_columns(bar.figures, y), font_weight=weight))
        left, right = sorted((axis.share(bar.start), axis.share(bar.end)))
        size = {"y": below, "height": _BAR}
        parts.append(tag("rect", width="100%", fill=GRID, opacity=0.4, **size))
        parts.append(
            tag("rect", x=f"{left:.2%}", width=f"{right - left:.2%}", fill=bar.colour, **size)
        )
        if bar.interval:
            low, high, middle = *map(axis.across, bar.interval), below + _BAR // 2
            parts.append(tag("line", x1=low, x2=high, y1=middle, y2=middle, stroke=INK))
        y = below + _BAR + 7
    return Chart(title, caption, joined(parts), y, (4, 0, 0, 0), legend or {})


def _in_columns(texts: Sequence[str], y: int, **style: str) -> list[Markup]:
    place = {"x": "100%", "y": y + LINE - 4, "text_anchor": "end"}
    return [
        tag("text", text, dx=_COLUMN * column, **place, **style)
        for column, text in enumerate(texts, 1 - len(texts))
    ]
