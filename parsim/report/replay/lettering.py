"""Text that has to fit a box, in a font that is not known."""

import textwrap
import unicodedata

from markupsafe import Markup

from parsim.report.markup import tag
from parsim.results.escapes import one_line

LINE = 14


def width(text: str, size: float) -> float:
    """Return about the most that a text takes, in the common fonts of screens."""
    return size * sum(map(_ems, one_line(text)))


def _ems(letter: str) -> float:
    if letter in "MWmw%@" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    if letter in "fijlrtI.,:;'/() -":
        return 0.37
    return 0.7 if letter.isupper() else 0.63


def wrapped(text: str, room: float, size: float, most: int) -> list[str]:
    """Return a text in at most so many lines that each fit a width."""
    text = one_line(text[:200]).strip()
    for letters in range(min(len(text), int(room / size / 0.37)), 0, -1):
        lines = textwrap.wrap(text, letters)
        if len(lines) > most:
            lines[most - 1 :] = [" ".join(lines[most - 1 :])[: letters - 1] + "\u2026"]
        if all(width(line, size) <= room for line in lines):
            return lines
    return []


def written(lines: list[str], x: float, top: float, **style: object) -> list[Markup]:
    """Return some lines, one below another."""
    return [tag("text", line, x=x, y=top + 11 + i * LINE, **style) for i, line in enumerate(lines)]
