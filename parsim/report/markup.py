"""HTML and SVG elements. Whatever is not already `Markup` is escaped."""

from collections.abc import Iterable
from typing import Any

from markupsafe import Markup, escape

from parsim.results.escapes import visible


def _text(value: Any) -> Markup:
    if isinstance(value, Markup):
        return value
    text = f"{value:.5g}" if isinstance(value, float) else visible(str(value))
    return escape(text.encode(errors="backslashreplace").decode())  # A path may not be Unicode.


def joined(parts: Iterable[Any]) -> Markup:
    """Return some elements and texts, one after another."""
    return Markup("".join(map(_text, parts)))


def tag(name: str, /, *children: Any, **attributes: Any) -> Markup:
    """Return an element. `class_` and `text_anchor` stand for `class` and `text-anchor`."""
    given = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_text(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{given}>{joined(children)}</{name}>")


def shortened(text: str, most: int) -> str:
    """Return at most so many characters."""
    return text if len(text) <= most else text[: most - 1] + "\u2026"
