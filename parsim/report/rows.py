"""Charts with a row for each named thing. A name stands above its row, so it fits a phone."""

import dataclasses
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from parsim.report.axis import Axis
from parsim.report.chart import BLUE, FAINT, GREY, RED, Chart, ink_on
from parsim.report.markup import joined, tag
from parsim.report.plot import scale_across

LINE, _BAR, _LETTERS = 17, 20, 42
_LABELLED = 0.1
"""A part of a bar has its figure if it is at least this share."""


class Shares(NamedTuple):
    """One thing's shares of time."""

    name: str
    parts: Mapping[str, float]
    flag: str = ""
    below: str = ""


class Estimate(NamedTuple):
    """One thing's value, and any interval."""

    name: str
    value: float
    low: float | None = None
    high: float | None = None
    colour: str = BLUE


def _width(letter: str) -> float:
    """Return about how many small letters a letter is as wide as."""
    if letter in "MW" or unicodedata.east_asian_width(letter) in "WF":
        return 1.8
    return 1.25 if letter.isupper() else 1


def named(name: str, flag: str, y: int, taken: int = 0) -> tuple[list[Markup], int]:
    """Return a name in up to three lines from `y` down, and the place below them.

    So many letters of each line are `taken` by something else.
    """
    most = int((_LETTERS - taken - len(flag)) * len(name) / sum(map(_width, name))) if name else 1
    lines = textwrap.wrap(name, most, max_lines=3, placeholder="\u2026") or [""]
    after = tag("tspan", f" {flag}", fill=RED, font_weight=600) if flag else ""
    texts = [
        tag("text", line, after if i == len(lines) else "", x=0, y=y + i * LINE - 4)
        for i, line in enumerate(lines, 1)
    ]
    return texts, y + len(lines) * LINE + 1


def shares(rows: Sequence[Shares], colours: Mapping[str, str], title: str, caption: str) -> Chart:
    """Return bars that each add up to 100%. The legend has the kinds that occur."""
    strips, whole, top = list[tuple[Markup, int]](), list[Markup](), 0
    for row in rows:
        parts, y = named(row.name, row.flag, 0)
        left = 0.0
        for kind, share in row.parts.items():
            place = {"x": f"{left:.3%}", "y": y, "width": f"{max(0, share):.3%}", "height": _BAR}
            parts.append(
                tag("rect", tag("title", f"{kind} {share:.1%}"), fill=colours[kind], **place)
            )
            if share >= _LABELLED:
                ink = ink_on(colours[kind])
                middle = {"x": f"{left + share / 2:.2%}", "y": y + 14, "text_anchor": "middle"}
                parts.append(tag("text", f"{share:.0%}", fill=ink, font_size=12, **middle))
            left += share
        y += _BAR + 8
        if row.below:
            parts.append(tag("text", row.below, x=12, y=y + 8, fill=FAINT, font_size=12))
            y += LINE
        strips.append((joined(parts), y))
        whole.append(tag("g", *parts, transform=f"translate(0 {top})"))
        top += y
    used = {kind: c for kind, c in colours.items() if any(row.parts.get(kind) for row in rows)}
    return Chart(title, caption, joined(whole), top, (4, 0, 0, 0), used, strips)


def estimates(
    rows: Sequence[Estimate],
    axis_title: str,
    title: str,
    caption: str,
    zero: bool = False,
    *,
    percent: bool = False,
) -> Chart:
    """Return a point and an interval for each row. With `zero`, a line marks zero."""
    values = (value for row in rows for value in (row.value, row.low, row.high))
    axis = Axis.around((value for value in values if value is not None), zero=zero)
    axis = dataclasses.replace(axis, percent=percent)
    parts, y = list[Markup](), 0
    for row in rows:
        name, y = named(row.name, "", y)
        parts += name
        level = {"y1": y + 6, "y2": y + 6}
        parts.append(tag("line", x1=0, x2="100%", stroke=GREY, stroke_dasharray="1 3", **level))
        if row.low is not None and row.high is not None:
            ends = {"x1": axis.across(row.low), "x2": axis.across(row.high)}
            parts.append(tag("line", stroke=row.colour, stroke_width=3, **ends, **level))
        place = {"cx": axis.across(row.value), "cy": y + 6}
        parts.append(tag("circle", tag("title", row.value), r=4.5, fill=row.colour, **place))
        y += 18
    behind = scale_across(axis, axis_title, 0, y)
    if zero:
        behind.append(tag("line", x1=axis.across(0), x2=axis.across(0), y1=0, y2=y, stroke=FAINT))
    return Chart(title, caption, joined(behind + parts), y, (4, 16, 44, 8))
