"""What a station table must get right where its stations are not all in series."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from parsim.keys.values import nearest
from parsim.models.line.sheet.layout import StationTable


def check_feeds(table: StationTable, groups: list[list[int]], model: Mapping[str, Any]) -> None:
    """Add a problem for each cell that feeds no station, and each column whose gaps are unclear.

    `model` has the table's lists, with the keys that the job gives beside them.
    """
    listed = isinstance(model["stations"], list)
    names = [*map(str, model["stations"] if listed else range(1, len(groups) + 1))]
    if column := table.read.get("feeds"):
        known = dict.fromkeys(names)
        for rows, fed in zip(groups, model["feeds"], strict=False):
            if fed and fed not in known:
                row = next(table.body[i][0] for i in rows if column.cells[i])
                cause = "is not the name of a station."
                table.problem(row, column, f"{cause} {nearest(fed, known)}", fed)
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
