"""A line for a wide page: in rows that read like text, with each feeder above the row it joins.

Below each row is a channel. Ways that are not between neighbours run along the channels, and pass
from one to another in the margin on the left.
"""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

from markupsafe import Markup

from parsim.report.chart import FAINT
from parsim.report.markup import joined, tag
from parsim.report.replay.floor import Link
from parsim.report.replay.lettering import LINE, width, wrapped, written
from parsim.report.replay.shapes import (
    BAND,
    BOLD,
    CHIP,
    GAUGE,
    PILL,
    Piece,
    Shapes,
    arrow,
    lanes,
    margin,
)

_NARROWEST, _WIDEST, _PAD, _HEADING, _LANE = 74, 150, 4, 22, 9
_MARGIN = 28


class _Run(NamedTuple):
    """A stretch of a way, along the channel below a row."""

    row: int
    start: float
    end: float
    pill: Piece | None = None


def drawn(shapes: Shapes, room: float) -> Piece:
    """Draw a line."""
    return _Rows(shapes, room).drawn()


def _cut(places: list[int], columns: int) -> list[list[int]]:
    """Return some places in as few rows as they need, of about equal lengths."""
    each = math.ceil(len(places) / math.ceil(len(places) / columns))
    return [places[i : i + each] for i in range(0, len(places), each)]


class _Rows:
    def __init__(self, shapes: Shapes, room: float) -> None:
        self._shapes, self._room, floor = shapes, room, shapes.floor
        self._gauge = shapes.gauge_width()
        self._gap = self._gauge + 15
        self._fed = {link.start: link.end for link in floor.links if link.kind == "flow"}
        longest, usable = max(map(len, floor.branches)), room - _MARGIN
        most = max(1, int(usable // (self._needed() + self._gap)))
        columns = math.ceil(longest / math.ceil(longest / most))
        self._wide = min(_WIDEST, usable // columns - self._gap)
        self._gauge += min(24, usable // columns - self._wide - self._gap)
        self._gap = self._gauge + 15
        self._rows = list[list[int]]()
        self._column: dict[int, int] = {}
        for branch in floor.branches:
            self._add([*branch], columns)
        self._row = {j: r for r, row in enumerate(self._rows) for j in row}
        self._cards = {j: card for row in self._rows for j, card in self._each_card(row).items()}

    def _needed(self) -> float:
        """Return the width of a card that keeps names readable, and machines in few rows."""
        floor, widths = self._shapes.floor, [float(_NARROWEST)]
        for place in (floor.places[j] for branch in floor.branches for j in branch):
            words = [width(word, BOLD) for word in place.name.split()]
            widths += [size + 2 * _PAD for size in (*words, sum(words) / 2)]
            widths.append(CHIP * (place.machines or 0) / 3)
        return min(_WIDEST, max(widths))

    def _add(self, branch: list[int], columns: int) -> None:
        """Put a branch in rows. A feeder ends as near as it can to above the place it joins.

        An area or a loop of pallets starts a row, unless that takes many more.
        """
        floor, sections = self._shapes.floor, [[branch[0]]]
        loops = [link.end for link in floor.links if link.kind == "pallets"]
        for before, j in itertools.pairwise(branch):
            if j in loops or floor.places[j].area != floor.places[before].area:
                sections.append([])
            sections[-1].append(j)
        rows = [row for section in sections for row in _cut(section, columns)]
        if len(rows) > len(unbroken := _cut(branch, columns)) * 4 / 3:
            rows = unbroken
        joins = self._fed.get(branch[-1])
        at = next((r for r, row in enumerate(self._rows) if joins in row), len(self._rows))
        for row in rows:
            first = max(0, self._column[joins] - len(row)) if joins in self._column else 0
            self._column |= {j: first + k for k, j in enumerate(row)}
        self._rows[at:at] = rows

    def _each_card(self, row: list[int]) -> dict[int, Piece]:
        shapes, inner, middle = self._shapes, self._wide - 2 * _PAD, self._wide / 2
        names = [shapes.names(j, inner, text_anchor="middle") for j in row]
        machines = [shapes.machines(j, inner) for j in row]
        top = 10 + max(name.height for name in names)
        bottom = top + max(own.height for own in machines)
        box = self._wide, bottom + (LINE + 4 if shapes.stops else 8)
        cause = {"x": middle, "y": bottom + 13, "text_anchor": "middle"}
        return {
            j: shapes.card(
                j,
                box,
                name.at(middle, 6 if own.width > 0 else (box[1] - name.height) / 2),
                own.at(middle - own.width / 2, top),
                shapes.cause(j, self._wide - 2, **cause),
            )
            for j, name, own in zip(row, names, machines, strict=True)
        }

    def _x(self, j: int, share: float = 0.0) -> float:
        return _MARGIN + self._column[j] * (self._wide + self._gap) + share * self._wide

    def _buffer_x(self, j: int) -> float:
        return self._x(j, 1) + 5 + self._gauge / 2

    def _is_next(self, link: Link) -> bool:
        return link.kind == "flow" and self._row[link.start] == self._row[link.end]

    def _wraps(self, link: Link) -> bool:
        """Whether a flow goes on to the next row of its own branch."""
        ends = (branch[-1] for branch in self._shapes.floor.branches)
        return link.kind == "flow" and link.start not in ends and not self._column[link.end]

    def _runs(self, link: Link, outside: float) -> list[_Run]:
        """Return the stretches of a way. Between two, it runs in the margin."""
        above, below = self._row[link.start], self._row[link.end]
        if link.kind == "flow":
            start, end = self._buffer_x(link.start), self._x(link.end, 0.9)
            if self._wraps(link):
                return [_Run(above, start, outside)]
            if below == above + 1:
                return [_Run(above, start, end)]
            return [_Run(above, start, outside), _Run(below - 1, outside, end)]
        aside = 0.2 if link.kind == "rework" else 0.36
        start, pill = self._x(link.start, 0.5 + aside), self._shapes.pill(link)
        if above == below:
            return [_Run(above, start, self._x(link.end, 0.5 - aside), pill)]
        return [
            _Run(above, start, outside, pill),
            _Run(below - 1, outside, self._x(link.end, 0.4 + aside)),
        ]

    def _pill_x(self, run: _Run) -> float:
        assert run.pill
        return max(
            _MARGIN,
            min(self._room - run.pill.width - 1, (run.start + run.end - run.pill.width) / 2),
        )

    def _extent(self, run: _Run) -> tuple[float, float]:
        ends = [run.start, run.end]
        if run.pill:
            ends += [self._pill_x(run) - 2, self._pill_x(run) + run.pill.width + 2]
        return min(ends), max(ends)

    def _headroom(self, row: list[int]) -> float:
        """Return the space above a row's cards, for any flag, and above that any area's name."""
        places = [self._shapes.floor.places[j] for j in row]
        if not any(place.area for place in places):
            return 10
        return _HEADING + (8 if any(place.flag for place in places) else 0)

    def _heights(self, runs: list[_Run]) -> tuple[list[float], dict[_Run, float]]:
        """Return the top of each row and the foot of the drawing, and the level of each run."""
        channels = defaultdict[tuple[int, bool], list[_Run]](list)
        for run in runs:
            channels[run.row, bool(run.pill)].append(run)
        tops, levels, y = [], dict[_Run, float](), 0.0
        for r in range(-1, len(self._rows)):
            if r >= 0:
                y += self._headroom(self._rows[r])
                tops.append(y)
                y += self._cards[self._rows[r][0]].height + 10
            for labelled, pitch in ((True, PILL + 6), (False, _LANE)):
                own = channels[r, labelled]
                found = lanes([*map(self._extent, own)])
                levels |= {run: y + (k + 0.5) * pitch for run, k in zip(own, found, strict=True)}
                y += pitch * (max(found, default=-1) + 1)
            y += 2
        return [*tops, y], levels

    def drawn(self) -> Piece:
        shapes = self._shapes
        far = [link for link in shapes.floor.links if not self._is_next(link)]
        outside = [link for link in far if self._runs(link, 0)[0].end == 0]
        spans = [(self._row[link.start] + 0.1, self._row[link.end] - 0.1) for link in outside]
        aside = dict(zip(outside, margin(spans, _MARGIN - 2), strict=True))
        ways = [self._runs(link, _MARGIN - aside.get(link, 0)) for link in far]
        tops, levels = self._heights([run for way in ways for run in way])
        from_above = [way[-1] for link, way in zip(far, ways, strict=True) if not self._wraps(link)]
        bands, headings = self._areas(tops, from_above)
        lines, pieces = list[Markup](), list[Markup]()
        for link, way in zip(far, ways, strict=True):
            points = [(x, levels[run]) for run in way for x in (run.start, run.end)]
            lines.append(arrow(self._with_ends(link, points, tops), link.kind))
            pieces += [r.pill.at(self._pill_x(r), levels[r] - PILL / 2) for r in way if r.pill]
        ending = {link.start for link in far if link.kind == "flow"}
        for j, card in self._cards.items():
            top, x = tops[self._row[j]], self._buffer_x(j)
            level, right = top + card.height / 2, self._x(j, 1)
            if j not in ending:
                lines.append(arrow([(right, level), (right + self._gap - 1, level)]))
            pieces.append(card.at(self._x(j), top))
            if shapes.floor.places[j].buffer != 0:
                pieces.append(shapes.gauge(j, self._gauge).at(right + 5, level - GAUGE / 2))
                label = level - 14 if j in ending else level + 21
                pieces.append(shapes.size(j, x=x, y=label, text_anchor="middle"))
        return Piece(joined([*bands, *lines, *headings, *pieces]), self._room, tops[-1])

    def _with_ends(
        self, link: Link, points: list[tuple[float, float]], tops: list[float]
    ) -> list[tuple[float, float]]:
        """Return a way's points in the channels, with those that join it to its two places."""
        (first, _), (last, _) = points[0], points[-1]
        top, high = tops[self._row[link.start]], self._cards[link.start].height
        start = [(first, top + high)]
        if link.kind == "flow":
            start = [(self._x(link.start, 1), top + high / 2), (first, top + high / 2)]
        top, high = tops[self._row[link.end]], self._cards[link.end].height
        if self._wraps(link):
            return [*start, *points, (last, top + high / 2), (self._x(link.end), top + high / 2)]
        from_below = self._row[link.start] == self._row[link.end]
        return [*start, *points, (last, top + high if from_below else top)]

    def _areas(self, tops: list[float], ends: list[_Run]) -> tuple[list[Markup], list[Markup]]:
        """Return a band behind each run of places in one area, and headings that no way crosses."""
        places, bands, headings = self._shapes.floor.places, [], []
        for r, row in enumerate(self._rows):
            above = self._headroom(row)
            roof = tops[r] - above + 2
            for area, own in itertools.groupby(row, lambda j: places[j].area):
                if not area:
                    continue
                first, *others = own
                left, wide = self._x(first) - 5, (1 + len(others)) * (self._wide + self._gap) - 3
                box = {"width": wide, "height": self._cards[first].height + above + 3}
                bands.append(tag("rect", x=left, y=roof, rx=6, fill=BAND, **box))
                crossings = (run.end for run in ends if run.row == r - 1)
                edges = sorted([left, *(x for x in crossings if 0 < x - left < wide), left + wide])
                start, end = max(itertools.pairwise(edges), key=lambda gap: gap[1] - gap[0])
                text = wrapped(area, end - start - 12, 10.5, 1)
                headings += written(text, start + 7, roof, font_size=10.5, fill=FAINT)
        return bands, headings
