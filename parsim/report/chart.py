"""A picture with its title and caption, for a page, a notebook or a file.

Its places across are percentages, and its text is of a fixed size. So one drawing fits a phone and
a desk alike, with no script.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from markupsafe import Markup

from parsim.errors import InputError
from parsim.report.markup import joined, shortened, tag

INK, FAINT, GRID = "#1d2733", "#5b6775", "#e3e7ec"
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = SERIES = (
    *("#1b6ca8", "#e69f00", "#12876a", "#c8401e"),
    *("#a8578c", "#7cc0ea", "#c5ccd4"),
)
"""After the palette of Okabe and Ito, which colour-blind readers can tell apart."""
FONT = {"font_family": "system-ui, Helvetica, Arial, sans-serif", "font_size": 13, "fill": INK}
_WIDTH, _PAD, _LINE, _LETTER = 720, 16, 20, 7


def ink_on(colour: str) -> str:
    """Return the colour of what is written on one of the `SERIES`."""
    return INK if colour in (ORANGE, SKY, GREY) else "white"


@dataclass(frozen=True, repr=False)
class Chart:
    """One of a result's pictures. A notebook shows it."""

    title: str
    caption: str
    _drawing: Markup
    _height: int
    _margins: tuple[int, int, int, int] = (0, 0, 0, 0)
    """The space that its labels need: above, right, below and left."""
    _legend: Mapping[str, str] = field(default_factory=dict)
    """The colour of each name."""
    _strips: Sequence[tuple[Markup, int]] = ()
    """The drawing in parts, each with its height, if a printed page may end between them."""

    @property
    def svg(self) -> str:
        """The chart, as the text of an SVG file."""
        above, right, below, left = self._margins
        parts = [tag("text", self.title, x=_PAD, y=26, font_size=16, font_weight=600)]
        x, y = _PAD, 50
        for name, colour in self._legend.items():
            width = 30 + _LETTER * len(name := shortened(name, 90))
            x, y = (x, y) if x == _PAD or x + width < _WIDTH else (_PAD, y + _LINE)
            parts.append(tag("rect", x=x, y=y - 10, width=11, height=11, fill=colour))
            parts.append(tag("text", name, x=x + 16, y=y))
            x += width
        top = y + above + (14 if self._legend else 0)
        width = _WIDTH - 2 * _PAD - left - right
        size = {"width": width, "height": self._height, "overflow": "visible"}
        parts.append(tag("svg", self._drawing, x=_PAD + left, y=top, **size))
        height = top + self._height + below + _PAD
        paper = tag("rect", width="100%", height="100%", fill="white")
        whole = {"width": _WIDTH, "height": height, "viewBox": f"0 0 {_WIDTH} {height}", **FONT}
        return str(tag("svg", paper, *parts, xmlns="http://www.w3.org/2000/svg", **whole))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the chart to an SVG file."""
        if Path(path).suffix.lower() != ".svg":
            raise InputError(f"{path}: a chart is saved as SVG. End its name in .svg.")
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<parsim chart: {self.title}>"


def in_page(chart: Chart, name: str) -> Markup:
    """Return a chart as a part of the report."""
    keys = (
        tag("span", tag("i", style=f"background:{colour}"), shortened(text, 200))
        for text, colour in chart._legend.items()
    )
    strips = (
        tag("svg", strip, width="100%", style=f"height:{height}px;--height:{height}", **FONT)
        for strip, height in chart._strips or [(chart._drawing, chart._height)]
    )
    padding = " ".join(f"{margin}px" for margin in chart._margins)
    return tag(
        "section",
        tag("h2", chart.title),
        tag("p", chart.caption, class_="caption"),
        tag("div", joined(keys), class_="legend"),
        tag("div", *strips, role="img", aria_label=chart.title, style=f"padding:{padding}"),
        data_chart=name,
    )
