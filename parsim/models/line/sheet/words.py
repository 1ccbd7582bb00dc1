"""The plant's own words, from its station table: a title, what it makes, and stations' labels."""

import re
from typing import Any

from parsim.core.words import shown
from parsim.keys import limits
from parsim.models.line.sheet.layout import Groups, StationTable
from parsim.models.line.sheet.sections import Section
from parsim.sheets.headings import ITEMS
from parsim.sheets.numbers import FAILED, NOTHING, is_value, text_in
from parsim.sheets.sheet import folded
from parsim.sheets.units import other_unit


def plant_words(
    table: StationTable, names: list[str], groups: Groups, sections: list[Section]
) -> dict[str, Any]:
    """Return `title`, `item`, `per`, `area` and `description`, as far as the table tells them."""
    rates = (own.per for own in table.meaning.values() if own.key == "rate")
    areas = {name: _label(section.name) for section in sections for name in section.stations}
    found = {
        "title": _title(table),
        "item": _item(table),
        "per": next(rates, None) if table.form.times.unit else None,
        "area": [areas[name] for name in names],
    }
    if column := table.description:
        found["description"] = [_label(column.cells[rows[0]]) for rows in groups]
    return {key: value for key, value in found.items() if value and any(value)}


def _label(cell: str) -> str:
    """Return a cell as a name. No text is refused, as it cannot change the answer."""
    if NOTHING.fullmatch(cell) or FAILED.fullmatch(cell):
        return ""
    text = "".join(c if c.isprintable() else " " for c in text_in(cell)[: limits.NAME_LENGTH])
    return " ".join(text.split())


def _title(table: StationTable) -> str:
    """Return the first row above the header, unless it is a remark or a field such as a date."""
    cells = [*filter(None, table.titles[0][1])] if table.titles else [""]
    is_remark = other_unit([cells], "") or table.comment.match(cells[0]) or is_value(cells[0])
    return "" if is_remark or cells[0].endswith(":") or cells[2:] else _label(cells[0])


def _item(table: StationTable) -> str:
    """Return what the headings count. All have to count the same."""
    counted = {
        found[1]: column
        for column, own in table.meaning.items()
        if own.key in ("buffer", "rate")
        and (found := re.search(rf"(?<![a-z])({ITEMS})(?![a-z])", folded(column.read_as)))
    }
    for item, column in [*counted.items()][1:]:
        first = next(iter(counted))
        table.ask(column, f"counts {shown(item)}, and {counted[first]} does not. Use one for both.")
    return re.sub("(?<=x)es$|s$", "", next(iter(counted), ""))
