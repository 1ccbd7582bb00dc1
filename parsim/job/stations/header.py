"""A station table's header, which may take two rows."""

import re
from itertools import pairwise, zip_longest

from parsim.errors import Fault
from parsim.job.sheet.rows import Row, Sheet, folded
from parsim.job.sheet.times import split_heading, unit_in
from parsim.job.stations import headings
from parsim.job.stations.table import is_value
from parsim.words import shown

_WANTED = "station, service, buffer, machines, uptime and repair"
_TOPICS = re.compile(r"reliability|failures?|breakdowns?|maintenance")
"""These add nothing to the headings below them."""


def find_header(sheet: Sheet, head: list[Row]) -> tuple[int, Row]:
    """Return the line on which it starts, and its last line with the headings."""
    line, cells = max(head, key=lambda row: headings.count(row[1]))
    most = headings.count(cells)
    if headings.count([next(filter(None, row)) for _, row in head]) > most + 1:
        raise Fault(
            sheet.key,
            f"{sheet.name} has its headings down the side. Give each station a row: copy the "
            "table, and paste it transposed.",
        )
    if not most:
        raise sheet.fault(line, f"there is no header. Add a row with the headings {_WANTED}.")
    for (first, top), (last, below) in pairwise(head):
        if line in (first, last) and last == first + 1 and not any(map(is_value, top + below)):
            joined = _joined(sheet, last, top, below) if headings.count(top) else []
            if headings.count(joined) >= most:
                return first, (last, joined)
    return line, (line, cells)


def _joined(sheet: Sheet, line: int, top: list[str], below: list[str]) -> list[str]:
    """Return the headings, if one of the `top` spans several of those `below`."""
    pairs = [*zip_longest(top, below, fillvalue="")]
    spans = [a and b and under and not over for (a, b), (over, under) in pairwise(pairs)]
    words = [folded(under).rstrip(".") for _, under in pairs]
    for i, spanned in enumerate(spans):
        if words[i] in ("min", "minimum") and pairs[i][0] and (spanned or "max" in words):
            raise sheet.fault(
                line,
                f"{shown(below[i])} in column {sheet.column(i)} may be a minimum, or minutes. "
                f"Keep one column for {shown(top[i])}, with the mean and a cv beside it, or with "
                'cells such as "triangular(low=41, mode=50, high=66)".',
            )
    if not any(spans) or any(map(unit_in, below)):
        return []
    joined, group = [], ""
    for over, under in pairs:
        group = over or (group if under else "")
        name, unit = split_heading(group)
        if under and _TOPICS.fullmatch(folded(name)) and not unit:
            joined.append(under)
        else:
            joined.append(f"{group} {under}" if group != under else group)
    return joined
