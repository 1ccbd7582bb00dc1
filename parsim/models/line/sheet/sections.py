"""The sections of a station table: their names, the feeders among them, and their pallets."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from parsim.core.words import shown, some_of
from parsim.keys import limits
from parsim.keys.values import nearest
from parsim.models.line.sheet import findings
from parsim.models.line.sheet.layout import StationTable
from parsim.sheets.sheet import label_key

_CARRIERS = r"(?:pallets|carriers|fixtures|skids|carts|trolleys|agvs)"
_PALLETS = re.compile(
    rf"(?i)(?:\b(?:with|of) )?(?<![\w.,])(\d{{1,9}}) ?(?:x )?{_CARRIERS}\b"
    rf"|\b{_CARRIERS} ?[:=]? ?(\d{{1,9}})(?![\w]|[.,]\d)"
)
_JOINS = re.compile(
    r"(?i)(?:\b(joins|merges|feeds|into|to)\b(?: (?:at|into|to|with)\b)?|->|=>|\u2192):? ?"
    r"([^()\[\],;]+)"
)
_FEEDER = re.compile(r"(?i)\b(?:feeder|sub-? ?assembly|sub-? ?assy)\b")
_LOOP = re.compile(r"(?i)\b(?:loop|carousel)\b")
_FIGURE = re.compile(r"(?i)[(\[][^()\[\]]*(?<![\w-])x? ?\d|\b\d+ ?x\b|\bx ?\d|[-:,] \d+ [a-z]")
"""A number that tells something of a section, and is not part of its name."""


@dataclass
class Section:
    """Some stations under one heading. Those above the first heading make one with no name."""

    row: int
    text: str
    stations: list[str] = field(default_factory=list)
    name: str = ""
    joins: str = ""
    """The station that its last one feeds, if it is a feeder."""
    loop: dict[str, Any] | None = None
    """Its loop of pallets, as a job would have it. It may lack a count."""


def read_sections(table: StationTable, named: Mapping[str, list[int]]) -> list[Section]:
    """Return the sections of a table whose stations are `named`, from the top down."""
    starts = [Section(row, text) for row, text in sorted(table.sections.items())]
    sections = [Section(0, "")]
    for name, rows in named.items():
        while starts and starts[0].row <= table.body[rows[0]][0]:
            sections.append(starts.pop(0))
        sections[-1].stations.append(name)
    for section in (own for own in sections[1:] + starts if not own.stations):
        fix = 'If the rows have been sorted, undo that. Else start it with "# ", or delete it.'
        table.problem(section.row, "", f"heads no station. {fix}", section.text)
    for row, cells in table.foot:
        text = " ".join(filter(None, cells))
        if _PALLETS.search(text) or (_FEEDER.search(text) and _JOINS.search(text)):
            fix = 'Put it above its stations, or start it with "# " and say it in the job.'
            table.problem(row, "", f"is below the table, and may change the answer. {fix}", text)
    sections = [section for section in sections if section.stations]
    targets = {label_key(_name(section.text)): section.stations[0] for section in sections}
    targets |= {label_key(name): name for name in named}
    for section in sections:
        _read(table, section, targets, sections)
    if names := [shown(section.name) for section in sections if section.name]:
        table.add(findings.sections_read(sections=some_of(names, 10)))
    return sections


def _name(text: str) -> str:
    return " ".join(re.sub(r"[(\[].*", "", text).split()).strip(" -\u2013\u2014:,;")


def _read(
    table: StationTable, section: Section, targets: Mapping[str, str], sections: list[Section]
) -> None:
    def problem(message: str) -> None:
        table.problem(section.row, "", message, section.text)

    rest = section.text[: limits.NAME_LENGTH]
    if (pallets := _PALLETS.search(rest)) or _LOOP.search(rest):
        count = {"count": int(pallets[1] or pallets[2])} if pallets else {}
        section.loop = count | {"from": section.stations[0], "to": section.stations[-1]}
        rest = _PALLETS.sub("", rest, 1)
    is_feeder = bool(_FEEDER.search(rest))
    phrases = _JOINS.finditer(rest)
    if joins := max(
        phrases, key=lambda one: label_key(one[2].strip(" -.")) in targets, default=None
    ):
        word, said = (joins[1] or "").lower(), joins[2].strip(" -.")
        target = targets.get(label_key(said), "")
        following = sections[sections.index(section) + 1 :]
        is_next = following and target == following[0].stations[0] and section is not sections[0]
        if target in section.stations:
            if is_feeder or word != "to":  # It may say which stations it has: "OP10 to OP50".
                problem(f"joins a station of its own. Head the rows from {shown(target)} anew.")
        elif target and is_next and not (is_feeder or word in ("joins", "merges")):
            problem('may be a feeder, or the next part of the line. Write "joins" for a feeder.')
        elif target:
            section.joins, rest = target, rest.replace(joins[0], "")
        elif is_feeder or word not in ("to", "into"):
            names = dict.fromkeys(targets.values())
            problem(f"joins {shown(said)}, which is no station. {nearest(said, names)}")
    elif other := _other_station(section, rest, targets):
        problem(f'names {shown(other)}, which is not in it. If it feeds that, write "joins" first.')
    if _FIGURE.search(rest):
        problem("has a number that is not read, and may change the answer. Remove it.")
    section.name = _name(rest)


def _other_station(section: Section, text: str, targets: Mapping[str, str]) -> str | None:
    """Return a station such as OP150 that a section's heading names, and that is not its own."""
    named = (targets.get(label_key(word)) for word in re.findall(r"[^\W\d]+\d+", text))
    return next((name for name in named if name and name not in section.stations), None)


def is_unjoined(section: Section) -> bool:
    """Tell whether a section is headed as a feeder, and does not say what it feeds."""
    return bool(_FEEDER.search(section.text)) and not _JOINS.search(section.text)
