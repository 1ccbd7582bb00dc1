"""What each station of a table feeds, and their order in the line, whose end comes last."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from parsim.core.words import shown
from parsim.keys.values import nearest
from parsim.models.line.sheet import findings
from parsim.models.line.sheet.layout import StationTable
from parsim.models.line.sheet.sections import Section, is_unjoined
from parsim.sheets.numbers import text_in
from parsim.sheets.sheet import label_key

_ENDS = ("end", "exit", "out", "end of line", "finished goods")


def read_feeds(
    table: StationTable,
    named: Mapping[str, list[int]],
    sections: list[Section],
    own: Mapping[str, Any],
) -> dict[str, str]:
    """Return the stations in the line's order, each with what it feeds. "" is the next.

    A feeder that is a section, or is listed after the end, goes just before the station it joins.
    """
    fed = _cells(table, named)
    for section in sections:
        last = section.stations[-1]
        if section.joins and fed.setdefault(last, section.joins) != section.joins:
            cause = f"disagrees with the row of {shown(last)}, which feeds {shown(fed[last])}."
            table.problem(section.row, "", f"{cause} Correct one of the two.", section.text)
        told = last in fed or any(to for name, to in _feeds(own, [*named]) if name == last)
        if is_unjoined(section) and not told and sections[1:]:
            fix = 'Add the station that it feeds, as in "(joins OP150)".'
            table.problem(section.row, "", f"does not say what it joins. {fix}", section.text)
    feeders = [section.stations for section in sections if section.joins]
    line = [name for section in sections if not section.joins for name in section.stations]
    end = _end(table, named, line, fed)
    after, line = line[end + 1 :], line[: end + 1]
    cuts = [0, *(i + 1 for i, name in enumerate(after) if name in fed)]
    feeders += [after[start:stop] for start, stop in itertools.pairwise(cuts)]
    fed = {a: b for part in (line, *feeders) for a, b in itertools.pairwise(part)} | fed
    while ready := [feeder for feeder in feeders if fed[feeder[-1]] in line]:
        for feeder in ready:
            at = line.index(fed[feeder[-1]])
            line[at:at] = feeder
            feeders.remove(feeder)
    if len(line) < len(named):
        row = table.body[min(rows[0] for name, rows in named.items() if name not in {*line})][0]
        table.problem(row, "", "this station leads to no end of the line. Check what each feeds.")
        return dict.fromkeys(named, "")
    if line != [*named]:
        table.add(findings.feeders_moved())
    following = dict(itertools.pairwise(line))
    return {
        name: "" if fed.get(name) == following.get(name) else fed.get(name, "") for name in line
    }


def _cells(table: StationTable, named: Mapping[str, list[int]]) -> dict[str, str]:
    """Return what the column "Feeds" says. It is "" for the line's end."""
    if not (column := table.read.get("feeds")):
        return {}
    known = dict.fromkeys(_ENDS, "") | {label_key(name): name for name in named}
    cells = table.by_station(column, [*named.values()], lambda _, cell: text_in(cell), any_row=True)
    fed = {}
    for (name, rows), cell in zip(named.items(), cells, strict=True):
        if cell and label_key(cell) in known:
            fed[name] = cell if cell in named else known[label_key(cell)]
        elif cell:
            row = next(table.body[i][0] for i in rows if column.cells[i])
            table.problem(
                row, column, f"is not the name of a station. {nearest(cell, named)}", cell
            )
    return fed


def _end(
    table: StationTable, named: Mapping[str, list[int]], line: list[str], fed: Mapping[str, str]
) -> int:
    """Return the place of the line's end: the last, or one that is marked, or that feeds none."""
    ends = [name for name in line if fed.get(name) == ""]
    if not ends and line and line[-1] in fed:
        ends = [name for name in line if name not in fed]
        if ends[1:] and (buffers := table.read.get("buffer")):
            ends = [name for name in ends if not any(buffers.cells[i] for i in named[name])]
    elif not ends:
        return len(line) - 1
    if len(ends) != 1 or line[-1] not in fed:
        fix = 'Write "end" for one station, and the name of a station for the last of each feeder.'
        table.problem(table.header.start, table.read["feeds"], f"leaves the end unclear. {fix}")
        return len(line) - 1
    return line.index(ends[0])


def check_sides(table: StationTable, names: list[str], model: Mapping[str, Any]) -> None:
    """Add a problem for each column whose gaps are unclear, as the stations are not in series.

    `model` has the table's lists, with the keys that the job gives beside them.
    """
    following = dict(itertools.pairwise(names))
    if all(not fed or str(fed) == following.get(name) for name, fed in _feeds(model, names)):
        return
    for key, column in table.read.items():
        if table.meaning[column].side == "before":
            table.problem(
                table.header.start,
                column,
                "is ambiguous, as not every station feeds the next. Head it "
                f'"{key} after", and put each value in the row of the station before its gap.',
            )


def _feeds(model: Mapping[str, Any], names: list[str]) -> Iterator[tuple[str, Any]]:
    """Yield stations, each with what it is said to feed. These keys have yet to be checked."""
    feeds, own = model.get("feeds"), model.get("station")
    each = feeds if isinstance(feeds, list) else itertools.repeat(feeds)
    yield from zip(names[:-1], each, strict=False)
    for name, keys in own.items() if isinstance(own, dict) else ():
        if isinstance(keys, dict):
            yield name, keys.get("feeds")
