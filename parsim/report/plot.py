"""Lines, bands and points on two axes."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from parsim.report.axis import Axis
from parsim.report.chart import FAINT, GRID, INK, Chart
from parsim.report.markup import joined, shortened, tag

Points = Sequence[tuple[float, float]]

HEIGHT = 240
_THIN = {"vector_effect": "non-scaling-stroke"}


def scale_across(axis: Axis, title: str, top: int, bottom: int) -> list[Markup]:
    """Return the lines, labels and title of an axis that runs across."""
    parts, centred = [], {"text_anchor": "middle", "fill": FAINT}
    for value, label in axis.ticks().items():
        x = axis.across(value)
        parts.append(tag("line", x1=x, x2=x, y1=top, y2=bottom, stroke=GRID))
        parts.append(tag("text", label, x=x, y=bottom + 17, **centred))
    return [*parts, tag("text", shortened(title, 48), x="50%", y=bottom + 37, **centred)]


class Plot:
    """A chart in the making. What is drawn later lies on top."""

    def __init__(self, x: Axis, y: Axis, x_title: str, y_title: str) -> None:
        self._x, self._y, self._legend = x, y, dict[str, str]()
        ticks = y.ticks()
        self._left = 14 + 7 * max(map(len, ticks.values()), default=0)
        self._parts = scale_across(x, x_title, 0, HEIGHT)
        self._parts.append(tag("text", shortened(y_title, 48), x=-self._left, y=-14, fill=FAINT))
        for value, label in ticks.items():
            at = self._down(value)
            self._parts.append(tag("line", x1=0, x2="100%", y1=at, y2=at, stroke=GRID))
            self._parts.append(tag("text", label, x=-7, y=at + 4, text_anchor="end", fill=FAINT))

    def line(self, points: Points, colour: str, name: str = "", dashed: bool = False) -> None:
        """Join some points."""
        style = {"stroke": colour, "stroke_width": 2, "stroke_dasharray": "6 5" if dashed else None}
        self._stretched("polyline", points, fill="none", stroke_linejoin="round", **style, **_THIN)
        self.name(name, colour)

    def area(self, points: Points, colour: str, opacity: float = 0.2) -> None:
        """Fill an outline."""
        self._stretched("polygon", points, fill=colour, opacity=opacity)

    def dot(self, x: float, y: float, colour: str, ends: Sequence[float | None] = ()) -> None:
        """Mark a point, with a bar between the `ends` of any interval."""
        at = self._x.across(x)
        if known := [self._down(end) for end in ends if end is not None]:
            self._parts.append(tag("line", x1=at, x2=at, y1=known[0], y2=known[-1], stroke=colour))
        self._parts.append(tag("circle", cx=at, cy=self._down(y), r=3.5, fill=colour))

    def mark(self, x: float, text: str, top: bool = False) -> None:
        """Draw a line upwards, with a label at its foot or its `top`."""
        at, right = self._x.across(x), self._x.share(x) < 0.5
        self._parts.append(
            tag("line", x1=at, x2=at, y1=0, y2=HEIGHT, stroke=INK, stroke_dasharray="3 3")
        )
        side = {"dx": 6} if right else {"dx": -6, "text_anchor": "end"}
        self._parts.append(tag("text", text, x=at, y=14 if top else HEIGHT - 8, **side))

    def name(self, name: str, colour: str) -> None:
        """Add to the legend."""
        if name:
            self._legend[name] = colour

    def chart(self, title: str, caption: str) -> Chart:
        """Return what has been drawn."""
        margins = 30, 16, 44, self._left
        return Chart(title, caption, joined(self._parts), HEIGHT, margins, self._legend)

    def _down(self, value: float) -> float:
        return HEIGHT * (1 - self._y.share(value))

    def _stretched(self, shape: str, points: Points, **style: Any) -> None:
        """Draw a shape in a frame that stretches, since its points cannot be percentages."""
        text = " ".join(f"{1000 * self._x.share(x):.1f},{self._down(y):.1f}" for x, y in points)
        frame = {"viewBox": f"0 0 1000 {HEIGHT}", "preserveAspectRatio": "none"}
        inside = tag(shape, points=text, **style)
        self._parts.append(
            tag("svg", inside, width="100%", height=HEIGHT, overflow="visible", **frame)
        )
