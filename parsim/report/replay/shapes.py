"""The pieces of a layout. Each that changes names its track, by which `player.js` finds it."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from parsim.report.chart import FAINT, GREY, RED, ink_on
from parsim.report.markup import joined, tag
from parsim.report.replay.floor import Floor, Frames, Link, Look, unpacked
from parsim.report.replay.lettering import LINE, width, wrapped, written
from parsim.results.escapes import one_line

Point = tuple[float, float]

CHIP, GAUGE, PILL = 20, 18, 22
"""The pitch of machines, and the heights of a buffer and of a loop's label."""
BOLD = 13.6
"""The size of plain text that is as wide as a name."""
BAND, WAY = "#f1f4f7", "#8792a0"
_FILL, _LOOPS = "#b9d7ee", {"pallets": "#0d6b6b", "rework": "#8a5a00"}
_NOT_PLAYED, _LEAST_SCALE = Look("machine", WAY, ""), 5


class Piece(NamedTuple):
    """Something that is drawn from the origin."""

    drawing: Markup
    width: float
    height: float

    def at(self, x: float, y: float) -> Markup:
        """Return it with its top left corner at a point."""
        return tag("g", self.drawing, transform=f"translate({x:.0f} {y:.0f})")


def sign(look: Look, **place: object) -> Markup:
    """Return a machine, about the origin."""
    box = tag("rect", x=-9, y=-9, width=18, height=18, rx=3, fill=look.colour)
    mark = tag("path", d=look.sign, stroke=ink_on(look.colour), stroke_width=2, fill="none")
    return tag("g", tag("title", one_line(look.words[:200])), box, mark, **place)


class Shapes:
    """Draws a floor's pieces as they are in the still frame, or empty if nothing plays."""

    def __init__(self, floor: Floor, frames: Frames | None) -> None:
        self.floor, self._looks = floor, frames.looks if frames else ()
        self._still = frames.still if frames else 0
        self._tracks = {k: unpacked(v) for k, v in frames.tracks.items()} if frames else {}
        endless = [f"buffer {j}" for j, place in enumerate(floor.places) if place.buffer is None]
        endless += [name for name in self._tracks if name.startswith("inside")]
        self._fullest = max([_LEAST_SCALE, *(max(self._tracks.get(name, [0])) for name in endless)])
        """All that have no limit are drawn to one scale."""
        self.stops = any(look.cause for look in self._looks)
        """Whether a place needs a line for the cause of a stop."""

    def machines(self, number: int, room: float) -> Piece:
        """Return a place's machines, in as many rows as they need."""
        count = self.floor.places[number].machines
        if count is None:
            return self._count(f"inside {number}", None, min(room, 48))
        across, chips = max(1, int(min(count, (room + 2) / CHIP))), []
        for k in range(count):
            values = self._tracks.get(name := f"machine {number} {k}")
            look = self._looks[values[self._still]] if values else _NOT_PLAYED
            place = f"translate({9 + k % across * CHIP} {9 + k // across * CHIP})"
            chips.append(sign(look, transform=place, data_machine=name if values else None))
        rows = math.ceil(count / across)
        return Piece(joined(chips), min(count, across) * CHIP - 2, rows * CHIP - 2)

    def cause(self, number: int, room: float, **place: object) -> Markup:
        """Return the cause of the most serious stop among a place's machines."""
        names = [f"machine {number} {k}" for k in range(self.floor.places[number].machines or 0)]
        tracks = [self._tracks[name] for name in names if name in self._tracks]
        causes = {k: self._looks[k].cause for k in sorted(set().union(*tracks))}
        texts = {k: "".join(wrapped(cause, room, 11, 1)) for k, cause in causes.items() if cause}
        worst = max((track[self._still] for track in tracks), default=0)
        spans = (
            tag("tspan", text, data_look=k, display=None if k == worst else "none")
            for k, text in texts.items()
        )
        return tag("text", *spans, data_causes=number, font_size=11, fill=RED, **place)

    def gauge(self, number: int, room: float) -> Piece:
        """Return a place's buffer, with the parts that it holds."""
        return self._count(f"buffer {number}", self.floor.places[number].buffer, room)

    def size(self, number: int, **place: object) -> Markup:
        """Return the label of a place's buffer."""
        size = self.floor.places[number].buffer
        text = f"of {_short(size)}" if size else ""
        if not self._tracks:
            text = "" if size is None else "place" if size == 1 else "places"
        return tag("text", text, font_size=10.5, fill=FAINT, **place) if text else Markup()

    def gauge_width(self) -> float:
        """Return the width that suits every buffer's count and label."""
        sizes = [place.buffer or 0 for place in self.floor.places]
        counts = [max(own) for name, own in self._tracks.items() if name.startswith("buffer")]
        texts = [f"of {_short(max(sizes))}", f"{max(counts, default=0):,}"]
        return max(32, *(width(text, 10.5) + 4 for text in texts))

    def _count(self, name: str, size: int | None, room: float) -> Piece:
        box = {"width": room, "height": GAUGE}
        middle = {"x": room / 2, "y": 13, "text_anchor": "middle", "font_size": 11}
        edge = tag("rect", fill="none", stroke=WAY, stroke_dasharray=None if size else "3 2", **box)
        paper = tag("rect", fill="white", **box)
        if not (values := self._tracks.get(name)):
            text = tag("text", _short(size) if size else "\u221e", **middle)
            return Piece(paper + edge + text, room, GAUGE)
        full, now = size or self._fullest, values[self._still]
        level = tag("rect", width=room * min(1, now / full), height=GAUGE, fill=_FILL)
        parts = paper, level, edge, tag("text", f"{now:,}", **middle)
        return Piece(tag("g", *parts, data_count=name, data_full=full), room, GAUGE)

    def card(self, number: int, box: tuple[float, float], *inside: Markup) -> Piece:
        """Return a place's outline around some parts, with any flag on its top edge."""
        place, (wide, high) = self.floor.places[number], box
        edge = {"stroke": RED, "stroke_width": 2} if place.flag else {"stroke": GREY}
        whole = ", ".join(filter(None, [place.name[:200], place.about[:200]]))
        parts = [
            tag("title", whole),
            tag("rect", width=wide, height=high, rx=5, fill="white", **edge),
        ]
        if place.flag:
            long = width(place.flag, 10) + 8
            left = min(120, (wide - long) / 2)
            parts.append(tag("rect", x=left, y=-9, width=long, height=13, rx=3, fill=RED))
            middle = {"x": left + long / 2, "y": 1, "text_anchor": "middle"}
            parts.append(tag("text", place.flag, font_size=10, fill="white", **middle))
        return Piece(tag("g", *parts, *inside, data_place=number), wide, high)

    def names(self, number: int, room: float, **style: object) -> Piece:
        """Return a place's name, above what it does."""
        place = self.floor.places[number]
        name, about = wrapped(place.name, room, BOLD, 3), wrapped(place.about, room, 10.5, 2)
        lines = written(name, 0, 0, font_size=12, font_weight=600, **style)
        lines += written(about, 0, LINE * len(name), font_size=10.5, fill=FAINT, **style)
        return Piece(joined(lines), room, LINE * len(lines))

    def pill(self, link: Link) -> Piece:
        """Return the label of a loop, with the queue and the machines of any rig."""
        colour, x = _LOOPS[link.kind], width(link.label, 11) + 14
        parts = [
            tag("text", link.label, x=x / 2, y=15, text_anchor="middle", font_size=11, fill=colour)
        ]
        if link.rig is not None:
            for piece in (self.gauge(link.rig, 26), self.machines(link.rig, math.inf)):
                parts.append(piece.at(x, 2))
                x += piece.width + 4
        box = tag("rect", width=x, height=PILL, rx=5, fill="white", stroke=colour)
        return Piece(joined([box, *parts]), x, PILL)


def arrow(points: Sequence[Point], kind: str = "flow") -> Markup:
    """Return a way through some points, with rounded corners and a head."""
    points = [point for point, _ in itertools.groupby(points)]
    path = [f"M{_xy(points[0])}"]
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        path.append(
            f"L{_xy(_towards(corner, before))}Q{_xy(corner)} {_xy(_towards(corner, after))}"
        )
    path.append(f"L{_xy(_towards(points[-1], points[-2], 4))}")
    colour, dashes = _LOOPS.get(kind, WAY), "5 3" if kind in _LOOPS else None
    way = tag("path", d="".join(path), fill="none", stroke_width=1.5, stroke_dasharray=dashes)
    return tag("g", way, head(points[-2], points[-1], colour), stroke=colour, data_link=kind)


def head(start: Point, tip: Point, colour: str, size: float = 6) -> Markup:
    """Return the head of an arrow that comes from one point to another."""
    angle = math.degrees(math.atan2(tip[1] - start[1], tip[0] - start[0]))
    turned = f"translate({_xy(tip)}) rotate({angle:.0f})"
    shape = f"M0 0l{-size:g} {0.6 * size:g}v{-1.2 * size:g}z"
    return tag("path", d=shape, fill=colour, stroke="none", transform=turned)


def lanes(spans: Sequence[tuple[float, float]]) -> list[int]:
    """Return a lane for each span, so that no two in a lane touch. Short ones have the first."""
    taken, found = list[list[tuple[float, float]]](), [0] * len(spans)
    for i in sorted(range(len(spans)), key=lambda i: abs(spans[i][1] - spans[i][0])):
        low, high = sorted(spans[i])
        free = (k for k, own in enumerate(taken) if all(b < low or high < a for a, b in own))
        found[i] = next(free, len(taken))
        if found[i] == len(taken):
            taken.append([])
        taken[found[i]].append((low, high))
    return found


def margin(spans: Sequence[tuple[float, float]], room: float) -> list[float]:
    """Return how far from the cards each of some ways runs, given the rows that it spans."""
    found = lanes(spans)
    pitch = min(8, (room - 13) / max([1, *found]))
    return [13 + pitch * lane for lane in found]


def _towards(start: Point, end: Point, most: float = 7) -> Point:
    share = min(0.5, most / math.dist(start, end))
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _xy(point: Point) -> str:
    return f"{point[0]:.0f} {point[1]:.0f}"


def _short(size: int) -> str:
    return f"{size:,}" if size < 10**7 else f"{size:.0e}"
