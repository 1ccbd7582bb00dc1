"""A layout as a chart, and as a part of the page with its controls and its counts."""

import base64
import functools
import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from parsim.report.chart import FONT, Chart, ink_on
from parsim.report.markup import joined, tag
from parsim.report.replay import across, down
from parsim.report.replay.floor import Floor, Frames, unpacked
from parsim.report.replay.shapes import Piece, Shapes, sign
from parsim.results.escapes import one_line

_DESK, _PHONE, _IN_A_FILE = 748, 328, 688


@dataclass(frozen=True, repr=False)
class Layout(Chart):
    """As a chart, it is still. On a page it plays, and has another drawing for a phone."""

    _on_page: Markup = Markup()  # noqa: RUF009


def layout(floor: Floor, frames: Frames | None, title: str, caption: str) -> Layout:
    """Draw a floor, with any frames to play on it."""
    shapes = Shapes(floor, frames)
    wide = (across.drawn if floor.branches else down.network)(shapes, _DESK)
    narrow = (down.line if floor.branches else down.network)(shapes, _PHONE)
    drawings = [
        _svg(piece, class_=kind, role="img", aria_label=title, **FONT)
        for piece, kind in ((wide, "desk"), (narrow, "phone"))
    ]
    body = _player(frames, drawings) if frames else tag("div", *drawings, class_="replay")
    style = tag("style", Markup(_file("style.css")))
    parts = tag("h2", title), tag("p", caption, class_="caption"), style, body
    height = round(wide.height * _IN_A_FILE / _DESK)
    legend = {look.words: look.colour for look in frames.legend} if frames else {}
    heading = f"{title}, at {frames.clocks[frames.still]}" if frames else title
    still = _svg(wide, width=_IN_A_FILE, height=height)
    return Layout(heading, caption, still, height, _legend=legend, _on_page=joined(parts))


def in_page(part: Layout, name: str) -> Markup:
    """Return a layout as a part of the report."""
    return tag("section", part._on_page, data_chart=name)


def script_hash() -> str:
    """Return what allows the player, and no other script, in a page's policy."""
    digest = hashlib.sha256(_file("player.js").encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"


@functools.cache
def _file(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _svg(piece: Piece, **attributes: object) -> Markup:
    box, style = f"0 0 {piece.width} {piece.height:.0f}", f"--height:{piece.height:.0f}"
    return tag("svg", piece.drawing, viewBox=box, style=style, **attributes)


def _player(frames: Frames, drawings: list[Markup]) -> Markup:
    still, good = frames.still, unpacked(frames.tracks["good"])
    last = len(frames.clocks) - 1
    bar = tag(
        "div",
        tag("button", "Play", type="button"),
        tag("span", "The picture is of", class_="still"),
        tag("strong", frames.clocks[still], class_="clock"),
        Markup('<input type="range" aria-label="Time" autocomplete="off" max="{}">').format(last),
        tag(
            "span",
            tag("strong", f"{good[still]:,}", class_="made"),
            " made",
            tag("span", " by then", class_="still"),
        ),
        class_="bar",
    )
    keys = (
        tag("span", tag("svg", sign(look), viewBox="-9 -9 18 18"), look.words)
        for look in frames.legend
    )
    looks = [
        {
            "colour": k.colour,
            "sign": k.sign,
            "ink": ink_on(k.colour),
            "words": one_line(k.words[:200]),
        }
        for k in frames.looks
    ]
    data = {"clocks": frames.clocks, "tracks": frames.tracks, "looks": looks, "still": still}
    player = tag(
        "div",
        bar,
        tag("div", *keys, class_="legend"),
        *drawings,
        tag("h3", frames.counted),
        _counts(frames, good),
        class_="replay",
        data_frames=json.dumps(data, separators=(",", ":")),
    )
    return player + tag("script", Markup(_file("player.js")))


def _counts(frames: Frames, good: list[int]) -> Markup:
    """Return a bar for each period's output, which is filled as far as the clock has got."""
    ends = [good[end] for _, end in frames.periods]
    counts = [end - start for start, end in zip([0, *ends], ends, strict=False)]
    most, items = max(1, *counts), []
    for (label, _), count, end in zip(frames.periods, counts, ends, strict=True):
        done = min(count, max(0, good[frames.still] - end + count)) / max(1, count)
        level = tag("i", style=f"height:{done:.0%}")
        bar = tag("span", level, style=f"height:{44 * count / most:.0f}px")
        parts = tag("b", f"{count:,}"), bar, tag("small", label)
        items.append(tag("div", *parts, data_before=end - count, data_output=count))
    return tag("div", *items, class_="counts")
