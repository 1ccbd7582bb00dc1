"""The header of a sheet of scenarios: which key each column sets."""

import difflib
import functools
import re
from typing import NamedTuple

from parsim.errors import Fault
from parsim.job import limits
from parsim.job.scenarios.model import Model
from parsim.sheets import headings as stations
from parsim.sheets.problems import Columns
from parsim.sheets.rows import TOTAL
from parsim.sheets.sheet import Sheet, folded
from parsim.sheets.table import IGNORE, Table
from parsim.sheets.times import TimeColumn
from parsim.sheets.units import Heading, split_heading
from parsim.words import shown, some_of

_NAMES = ("scenario", "name")
_REMARKS = re.compile(r"(?i)(remark|note|comment|description)s?")
_NUMBERED = re.compile(r"(.*?\S)[\s_.-]*(?:\[\s*(\d{1,9})\s*\]|\((\d{1,9})\)|(?<!\d)(\d{1,9}))")
_PREFIX = re.compile(r"\A(?:# )?(?:model\.)?(?:parameters\.)?")
"""NumPy writes a header as a comment."""


class _Meaning(NamedTuple):
    key: str
    number: int | None = None
    heading: Heading = Heading("")
    mean: bool = False
    """Whether its numbers are means, as those under MTBF are."""
    by_place: bool = False
    """Whether its number can only be a station's place in the line."""


class _Keys:
    """A model's keys, by how a heading may spell them. A factory has thousands."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.folded = {_folded(key): key for key in reversed([*model.known])}
        self._places = {folded(name): i for i, name in enumerate(model.station_names, 1)}

    def is_known(self, heading: str) -> bool:
        return heading.lower().removeprefix("# ") in _NAMES or bool(self.meaning(heading))

    def meaning(self, text: str) -> _Meaning | None:
        """Return the key that a heading names, perhaps with a unit or as MTBF or MTTR."""
        text = _PREFIX.sub("", text[: 2 * limits.NAME_LENGTH])
        if named := re.fullmatch(r"(?i)station\.(.+)\.([^.]+)", text):
            found, number = self.meaning(named[2]), self._places.get(folded(named[1]))
            fits = found and number and found.number is None
            return found._replace(number=number, by_place=True) if found and fits else None
        if found := self._plain(text):
            return found
        heading = split_heading(text)
        place = "".join(f"[{remark}]" for remark in heading.remarks if remark.isdigit())
        if len(heading.remarks) > (bool(place) if heading.unit else not place):
            return None
        if not (found := self._plain(heading.name + place)):
            name, number = _numbered(heading.name + place)
            usual = stations.meaning(name)
            if usual and usual.key in ("uptime", "repair") and usual.key in self._model.known:
                found = _Meaning(usual.key, number, mean=usual.mean, by_place=bool(place))
        timed = found and self._model.is_time(found.key)
        return found._replace(heading=heading) if found and timed else None

    def _plain(self, text: str) -> _Meaning | None:
        readings = (text, None), _numbered(text)
        for name, number in readings:
            if key := name if name in self._model.known else self.folded.get(_folded(name)):
                return _Meaning(key, number, by_place=text.endswith("]"))
        named = (_Meaning(*reading) for reading in readings if reading[0].isidentifier())
        return next(named, None) if self._model.takes_any_key else None


def _folded(heading: str) -> str:
    return "_".join(re.split(r"[\s-]+", folded(heading)))


def _numbered(heading: str) -> tuple[str, int | None]:
    found = _NUMBERED.fullmatch(heading)
    return (found[1], int(found[found.lastindex or 0])) if found else (heading, None)


def fits(model: Model, columns: Columns, sheet: Sheet) -> bool:
    """Tell whether a workbook's sheet has a header of the model's keys, and no other."""
    try:
        table = ScenarioTable(model, sheet, columns, None)
    except Fault:
        return False
    return bool(table.keys) and not table.problems.offers


class ScenarioTable(Table):
    """It has a row for each scenario. Any label but a total's may be the name of one."""

    footer = TOTAL

    def __init__(self, model: Model, sheet: Sheet, columns: Columns, unit: str | None) -> None:
        """`unit` is the job's."""
        self._model, self._keys, self._unit = model, _Keys(model), unit
        super().__init__(sheet, self._keys.is_known, columns)
        if not self.start:
            raise sheet.fault(sheet.head[0][0], "there is no header. Add one, of the keys to set.")
        every = range(len(self.headings))
        timed = (at for at in every if (found := self._meaning(at)) and model.is_time(found.key))
        self.take_units_row([*timed])
        self.check_meanings_are_used()
        said = [(self.meaning(at) or self.headings[at]).lower().removeprefix("# ") for at in every]
        self.name = next((said.index(name) for name in _NAMES if name in said), None)
        self.keys: dict[str, dict[int | None, int]] = {}
        """Each key's columns, by their numbers. A column that is not numbered has None."""
        self.times: dict[int, tuple[TimeColumn, bool]] = {}
        """The columns of times, and whether their numbers are means."""
        self.unheaded: list[int] = []
        """The columns that have to be empty."""
        self.leave_out({at: ["skipped"] for at in every if at != self.name and self._skips(at)})
        self._check_places()
        used = [at for own in self.keys.values() for at in own.values()]
        first = next(at for at in every if self.headings[at])
        self.read_columns(used, labels=[first if self.name is None else self.name], merged=used)
        if means := [shown(self.headings[at]) for at, (_, mean) in self.times.items() if mean]:
            self.note(f"took the numbers under {some_of(means)} as means of exponential times.")

    def is_ignored(self, at: int) -> bool:
        heading = self.headings[at]
        if self.meaning(at):
            return super().is_ignored(at)
        if heading.startswith("#"):  # NumPy's header has one, before its first heading.
            alone = not at and not any(other.startswith("#") for other in self.headings[1:])
            return heading != "#" and not (
                alone and heading[1:2] == " " and self._keys.is_known(heading)
            )
        return super().is_ignored(at) and not self._keys.meaning(heading)

    def _meaning(self, at: int) -> _Meaning | None:
        if self.is_ignored(at):
            return None
        found = self._keys.meaning(self.meaning(at) or self.headings[at])
        if found and self.meaning(at) and not found.heading.unit:
            return found._replace(heading=split_heading(self.headings[at]))
        return found

    def _skips(self, at: int) -> bool:
        """Take a column's key, or tell that it has none and may be left out."""
        heading = self.headings[at]
        below = [cells[at:][:1] for row, cells in self.sheet.head if row > self.end]
        counts = not at and all("".join(cell).isdigit() for cell in below)  # As pandas and R do.
        remark = _REMARKS.fullmatch(heading) and _folded(heading) not in self._keys.folded
        if self.is_ignored(at):
            return True
        if not self.meaning(at) and (
            remark or heading == "#" or (counts and heading in ("", "Unnamed: 0"))
        ):
            return True
        if found := self._meaning(at):
            self._add(at, found)
        elif heading or self.meaning(at):
            name = _numbered((self.meaning(at) or heading)[: limits.NAME_LENGTH])[0]
            advice = "Keep one column of names."
            try:
                self._model.check_keys("", {name: None}, _NAMES)
            except Fault as fault:
                advice = fault.message.partition(". ")[2]
            close = difflib.get_close_matches(name, self._model.known, 1, 0.8)
            offer = heading.replace(name, close[0]) if close and name in heading else IGNORE
            self.ask(at, f"is not a key. {advice}", offer)
        else:
            self.unheaded.append(at)
        return False

    def _add(self, at: int, found: _Meaning) -> None:
        key, number = found.key, found.number
        own = self.keys.setdefault(key, {})
        if number is not None and not 1 <= number <= limits.STATIONS:
            self.problem(self.start, at, "is out of range. Number the columns from 1.")
        elif same := [own[other] for other in own if number == other or None in (number, other)]:
            self.ask(at, f"sets the same as {self.place(same[0])}. Keep one of the two.")
        else:
            own[number] = at
        if self._model.is_time(key):
            name = {"uptime": "MTBF", "repair": "MTTR"}[key] if found.mean else key
            ask = functools.partial(self.ask_unit, at, name + (f"[{number}]" if number else ""))
            column = TimeColumn(self, at, found.heading, self._unit, ask, short=key == "service")
            self.times[at] = column, found.mean

    def _check_places(self) -> None:
        """The 20 of service_20 is a place in the line, but a station may be called OP20."""
        names, numbered = self._model.station_names, dict[int, list[int]]()
        for place, name in enumerate(names, 1):
            for digits in re.findall(r"\d{1,9}", name):
                numbered.setdefault(int(digits), []).append(place)
        for key, own in self.keys.items():
            if {*own} == {*range(1, len(names) + (key != "buffer"))}:  # Each place has a column.
                continue
            for number, at in own.items():
                called, found = numbered.get(number or -1, []), self._meaning(at)
                if found and not found.by_place and len(called) == 1 and number not in called:
                    name = names[called[0] - 1]
                    self.ask(
                        at,
                        f"may be for the station {shown(name)}, or for place {number} in the line. "
                        f"For that place, write {key}[{number}].",
                        f"station.{name}.{_numbered(found.heading.name)[0] or key}",
                    )
