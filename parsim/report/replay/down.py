"""Places one below another: a line on a phone, and a factory at any width."""

import itertools

from markupsafe import Markup

from parsim.report.chart import FAINT
from parsim.report.markup import joined, tag
from parsim.report.replay.floor import Floor, Link
from parsim.report.replay.lettering import LINE, wrapped, written
from parsim.report.replay.shapes import (
    BAND,
    CHIP,
    GAUGE,
    PILL,
    WAY,
    Piece,
    Shapes,
    arrow,
    head,
    margin,
)

_PAD, _INDENT, _STEM = 8, 22, 34
"""`_STEM` is how far from a card's left edge its parts leave it."""


def line(shapes: Shapes, room: float) -> Piece:
    """Draw a line. A feeder is set in, above the place it joins. Loops go back up on the right."""
    floor, order = shapes.floor, _order(shapes.floor)
    row = {j: r for r, j in enumerate(order)}
    flows = {link.start: link.end for link in floor.links if link.kind == "flow"}
    passing = [j for j, fed in flows.items() if row[fed] != row[j] + 1]
    loops = [link for link in floor.links if link.kind != "flow"]
    on_left = margin([(row[j] + 0.1, row[flows[j]]) for j in passing], 36)
    on_right = margin([(row[link.start] + 0.1, row[link.end]) for link in loops], 36)
    edge, right = max(on_left, default=0) + 4, room - max(on_right, default=0) - 4
    left = {j: edge + (0 if j in floor.branches[0] else _INDENT) for j in order}
    cards = {j: _card(shapes, j, right - left[j], _PAD) for j in order}
    gauge, bands, lines, pieces = shapes.gauge_width() + 12, list[Markup](), [], []
    tops, levels, y = dict[int, float](), dict[Link, float](), 10.0
    for area, own in itertools.groupby(order, lambda j: floor.places[j].area):
        start = y - 4
        for k, j in enumerate(own):
            if area and not k:
                heading = wrapped(area, right - edge - 2 * _STEM - 4, 10.5, 1)
                pieces += written(
                    heading, right - 4, y - 2, text_anchor="end", font_size=10.5, fill=FAINT
                )
                y += LINE + (9 if floor.places[j].flag else 2)
            tops[j], y = y, y + cards[j].height
            pieces.append(cards[j].at(left[j], tops[j]))
            held = floor.places[j].buffer != 0
            if held:
                pieces.append(shapes.gauge(j, gauge).at(left[j] + _STEM - gauge / 2, y + 5))
                pieces.append(shapes.size(j, x=left[j] + _STEM + gauge / 2 + 5, y=y + 18))
            back = [link for link in loops if link.start == j]
            levels |= {link: y + 6 + PILL / 2 + i * (PILL + 4) for i, link in enumerate(back)}
            y += max(GAUGE + 16 if held else 24, len(back) * (PILL + 4) + 12)
        if area:
            bands.append(tag("rect", y=start, width=room, height=y - start - 8, rx=6, fill=BAND))
    for j in order:
        x, foot = left[j] + _STEM, tops[j] + cards[j].height
        if j in passing:
            aside, fed = edge - on_left[passing.index(j)], flows[j]
            level = tops[fed] + cards[fed].height / 2
            way = [(x, foot + 14), (aside, foot + 14), (aside, level), (left[fed], level)]
        else:
            way = [
                (
                    x,
                    tops[flows[j]] if j in flows else foot + 22,
                )
            ]
        lines.append(arrow([(x, foot), *way]))
    for link, aside in zip(loops, on_right, strict=True):
        pill, level, foot = (
            shapes.pill(link),
            levels[link],
            tops[link.start] + cards[link.start].height,
        )
        x = right - (30 if link.kind == "rework" else 16)
        end = tops[link.end] + cards[link.end].height * (0.65 if link.kind == "rework" else 0.35)
        way = [(x, foot), (x, level), (right + aside, level), (right + aside, end), (right, end)]
        lines.append(arrow(way, link.kind))
        pieces.append(pill.at(right - pill.width - 2, level - PILL / 2))
    return Piece(joined([*bands, *lines, *pieces]), room, y)


def _order(floor: Floor) -> list[int]:
    fed, order = {link.start: link.end for link in floor.links if link.kind == "flow"}, list[int]()
    for branch in floor.branches:
        at = order.index(fed[branch[-1]]) if fed.get(branch[-1]) in order else len(order)
        order[at:at] = branch
    return order


def network(shapes: Shapes, room: float) -> Piece:
    """Draw a factory. Flows go down on the left, and back up on the right."""
    floor, side = shapes.floor, round(room * (0.25 if room > 500 else 0.18))
    wide, gauge = room - 2 * side, shapes.gauge_width()
    pieces, spans, y = list[Markup](), list[tuple[float, float]](), 10.0
    for j in range(len(floor.places)):
        queue = shapes.gauge(j, gauge).at(_PAD, 8)
        label = {"x": _PAD + gauge / 2, "y": 38, "text_anchor": "middle"}
        below = shapes.size(j, **label) or tag("text", "queue", font_size=10.5, fill=FAINT, **label)
        card = _card(shapes, j, wide, gauge + 2 * _PAD, queue, below)
        pieces.append(card.at(side, y))
        spans.append((y, y + card.height))
        y += card.height + 20
    longest = max((abs(link.end - link.start) for link in floor.links), default=1)
    lines = []
    for link in sorted(floor.links, key=lambda link: link.weight):
        (top, foot), (roof, base) = spans[link.start], spans[link.end]
        thick, rows = 1 + 4 * link.weight, link.end - link.start
        size = 5 + thick
        if rows == 1:
            x = side + wide * 0.8
            path, tip = (
                f"M{x:.0f} {foot:.0f}V{roof - size:.0f}",
                head((x, foot), (x, roof), WAY, size),
            )
        else:
            x, out = (side, -1) if rows > 0 else (side + wide, 1)
            far = x + out * (size + 8 + (1.3 * side - size - 14) * abs(rows) / longest)
            start, end = (foot - 11, roof + 13) if rows > 0 else (top + 11, base - 13)
            curve = far, start, far, end, x + out * size, end
            path = f"M{x} {start:.0f}C{' '.join(f'{number:.0f}' for number in curve)}"
            tip = head((far, end), (x, end), WAY, size)
        way = tag("path", d=path, fill="none", stroke=WAY, stroke_width=thick, opacity=0.7)
        lines.append(tag("g", way, tip, data_link="flow"))
    return Piece(joined([*lines, *pieces]), room, y - 16)


def _card(shapes: Shapes, j: int, wide: float, indent: float, *before: Markup) -> Piece:
    """Return a place with its names on the left and its machines on the right, or below if many."""
    inner, count = wide - indent - _PAD, shapes.floor.places[j].machines or 0
    beside = max(80.0, CHIP * count)
    if beside <= inner * 0.6:
        names, machines, top = shapes.names(j, inner - beside - 4), shapes.machines(j, beside), 6.0
        x = wide - _PAD - machines.width
    else:
        names, machines, beside = shapes.names(j, inner), shapes.machines(j, inner), inner
        x, top = indent, names.height + 10
    foot = top + machines.height + (LINE + 3 if shapes.stops else 6)
    high = max(foot, names.height + 12, 44 if before else 0)
    cause = shapes.cause(j, beside, x=wide - _PAD, y=top + machines.height + 12, text_anchor="end")
    middle = (high - names.height) / 2 if top < 10 else 6
    return shapes.card(
        j, (wide, high), *before, names.at(indent, middle), machines.at(x, top), cause
    )
