"""The header of a sheet of scenarios: where it is, and which key each column sets."""

import functools
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from parsim.errors import Fault
from parsim.job import limits
from parsim.job.scenarios.model import Model
from parsim.job.sheet.numbers import is_number
from parsim.job.sheet.rows import Row, Sheet, folded
from parsim.job.sheet.text import HEADER_ROWS, by_headings
from parsim.job.sheet.times import split_heading, with_units_row
from parsim.job.stations import headings as stations
from parsim.words import shown, some_of

_NAMES = ("scenario", "name")
_REMARKS = re.compile(r"(?i)(remark|note|comment|description)s?")
_NUMBERED = re.compile(r"(.*?\S)[\s_.-]*(?:\[\s*(\d{1,9})\s*\]|\((\d{1,9})\)|(?<!\d)(\d{1,9}))")
_PREFIX = re.compile(r"\A(?:model\.)?(?:parameters\.)?")
_INDEX = re.compile(r"|Unnamed: 0")
"""The heading of the row numbers that pandas and R write."""


class Form(NamedTuple):
    """What a heading says of the times below it."""

    unit: str | None = None
    mean: bool = False
    """Whether its numbers are means, as those under MTBF are."""


class _Meaning(NamedTuple):
    key: str
    number: int | None = None
    form: Form = Form()


@dataclass
class Header:
    """The meaning of each column."""

    line: int
    cells: list[str]
    end: int = 0
    """Its last row, which may be one of units."""
    titles: list[Row] = field(default_factory=list)
    name: int | None = None
    keys: dict[str, dict[int | None, int]] = field(default_factory=dict)
    """Each key's columns, by their numbers. A column that is not numbered has None."""
    times: dict[int, Form] = field(default_factory=dict)
    """The columns of times."""
    unheaded: list[int] = field(default_factory=list)
    """The columns that must be empty."""


def _folded(heading: str) -> str:
    return "_".join(re.split(r"[\s-]+", folded(heading)))


class _Keys:
    """A model's keys, by how a heading may spell them. A factory has thousands."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.folded = {_folded(key): key for key in reversed([*model.known])}

    def known(self, text: str) -> str | None:
        return text if text in self.model.known else self.folded.get(_folded(text))


def _meaning(keys: _Keys, heading: str) -> _Meaning | None:
    """Return the key that a heading names, perhaps with a unit or as MTBF or MTTR."""
    heading = _PREFIX.sub("", heading[: 2 * limits.NAME_LENGTH])
    if found := _plain(keys, heading):
        return found
    rest, unit = split_heading(heading)
    if unit and (found := _plain(keys, rest)) and keys.model.is_time(found.key):
        return found._replace(form=Form(unit))
    name, number = _numbered(rest)
    usual = stations.meaning(name)
    if not usual or usual.key not in ("uptime", "repair") or usual.remark or usual.unit:
        return None
    if usual.key not in keys.model.known or not keys.model.is_time(usual.key):
        return None
    return _Meaning(usual.key, number, Form(unit, usual.mean))


def _plain(keys: _Keys, heading: str) -> _Meaning | None:
    readings = (heading, None), _numbered(heading)
    for name, number in readings:
        if key := keys.known(name):
            return _Meaning(key, number)
    named = (_Meaning(*reading) for reading in readings if reading[0].isidentifier())
    return next(named, None) if keys.model.takes_any_key else None


def _numbered(heading: str) -> tuple[str, int | None]:
    found = _NUMBERED.fullmatch(heading)
    return (found[1], int(found[found.lastindex or 0])) if found else (heading, None)


def _score(keys: _Keys, cells: list[str]) -> int:
    """Count the cells that could be headings."""
    words = (cell.strip().lstrip("# ") for cell in cells if not is_number(cell))
    return sum(word.lower() in _NAMES or bool(_meaning(keys, word)) for word in words if word)


def separator(model: Model, text: str) -> str:
    """Choose the separator of a CSV file."""
    return by_headings(functools.partial(_score, _Keys(model)), text)


def fits(model: Model, sheet: Sheet) -> bool:
    """Tell whether a workbook's sheet has a header of the model's keys, and no other."""
    try:
        return bool(read_header(model, sheet, []).keys)
    except Fault:
        return False


def read_header(model: Model, sheet: Sheet, notes: list[str]) -> Header:
    """Find the first row with the most headings, and check them."""
    head = sheet.head(HEADER_ROWS)
    if not head:
        raise Fault(sheet.key, f"{sheet.name} is empty. Give it a header, and a row per scenario.")
    keys = _Keys(model)
    header = Header(*max(head, key=lambda row: _score(keys, row[1])))
    if all(map(is_number, filter(None, header.cells))):
        raise sheet.fault(header.line, "there is no header. Add a first row of the keys to set.")
    header.titles = sheet.titles(header.line, notes)
    headings = _with_units(keys, header, head)
    if _score(keys, headings[:1]) and not any(cell.startswith("#") for cell in headings[1:]):
        headings[0] = headings[0].removeprefix("# ")  # As NumPy writes a header.
    lower = [heading.lower() for heading in headings]
    header.name = next((lower.index(name) for name in _NAMES if name in lower), None)
    for index, heading in enumerate(headings):
        if not index and _INDEX.fullmatch(heading) and _counts(head, header.end):
            notes.append(f"{sheet.name}: skipped the first column, which numbers the rows.")
        elif not heading:
            header.unheaded.append(index)
        elif _REMARKS.fullmatch(heading) and _folded(heading) not in keys.folded:
            notes.append(f"{sheet.name}: skipped the column {shown(heading)}.")
        elif index != header.name and not heading.startswith("#"):
            _add(keys, sheet, header, index, heading)
    if means := [shown(headings[index]) for index, form in header.times.items() if form.mean]:
        listed = some_of(means)
        notes.append(
            f"{sheet.name}: took the numbers under {listed} as means of exponential times."
        )
    return header


def _with_units(keys: _Keys, header: Header, head: list[Row]) -> list[str]:
    """Return the headings. A row of units below them joins the header."""
    line, below = next((row for row in head if row[0] > header.line), (0, []))
    meanings = enumerate(_meaning(keys, heading) for heading in header.cells)
    timed = [i for i, meaning in meanings if meaning and keys.model.is_time(meaning.key)]
    joined = with_units_row(header.cells, timed, below)
    header.end = line if joined else header.line
    return joined or [*header.cells]


def _counts(head: list[Row], start: int) -> bool:
    return all(cells[0].isdigit() for line, cells in head if line > start)


def _add(keys: _Keys, sheet: Sheet, header: Header, index: int, heading: str) -> None:
    place = f"column {sheet.column(index)}, {shown(heading)},"
    if not (meaning := _meaning(keys, heading)):
        advice = "Keep one column of names." if heading.lower() in _NAMES else ""
        try:
            keys.model.check_keys("", {_numbered(heading[: limits.NAME_LENGTH])[0]: None}, _NAMES)
        except Fault as fault:
            advice = advice or fault.message.partition(". ")[2]
        raise sheet.fault(
            header.line,
            f"{place} is not a key. {advice} To skip a column, start its heading with #.",
        )
    key, number, form = meaning
    if number is not None and not 1 <= number <= limits.STATIONS:
        raise sheet.fault(header.line, f"{place} is out of range. Number the columns from 1.")
    columns = header.keys.setdefault(key, {})
    for other, earlier in columns.items():
        if number == other or None in (number, other):
            message = (
                f"{place} sets the same as column {sheet.column(earlier)}. Keep one of the two."
            )
            raise sheet.fault(header.line, message)
    columns[number] = index
    if keys.model.is_time(key):
        header.times[index] = form
