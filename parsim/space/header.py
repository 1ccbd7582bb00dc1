"""The header of a sheet of scenarios: which key each column sets."""

import re
from collections.abc import Callable
from typing import NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.sheets import headings
from parsim.sheets.column import IGNORE, Choices, Column
from parsim.sheets.rows import TOTAL
from parsim.sheets.sheet import Sheet, folded
from parsim.sheets.table import Table
from parsim.sheets.units import split_heading
from parsim.space.keys import ScenarioKeys

_NAMES = ("scenario", "name")
_NUMBERED = re.compile(r"(.*?\S)[\s_.-]*(?:\[\s*(\d{1,9})\s*\]|\((\d{1,9})\)|(?<!\d)(\d{1,9}))")


class Meaning(NamedTuple):
    """What a column sets."""

    key: str
    number: int | None = None
    """A station's place in the line."""
    mean: bool = False
    """Whether its numbers are means, as those under MTBF are."""


class ScenarioTable(Table):
    """A sheet with a row for each scenario. Any label but a total's may name a scenario."""

    footer, all_known = TOTAL, True

    def __init__(
        self, model: ScenarioKeys, sheet: Sheet, choices: Choices, explain: Callable[[Fault], Fault]
    ) -> None:
        """`explain` adds to an unknown key's fault what the rest of the job knows of that key."""
        self._model, self._explain = model, explain
        self._keys = {_folded(key): key for key in reversed([*model.known])}
        self._places = {folded(name): i for i, name in enumerate(model.station_names, 1)}
        super().__init__(sheet, lambda h: h.lower() in _NAMES or bool(self._meaning(h)), choices)
        if not self.header.start:
            raise sheet.fault(sheet.head[0][0], "there is no header. Add one, of the keys to set.")
        self.check_choices()
        self.name = next((c for n in _NAMES for c in self.columns if c.read_as.lower() == n), None)
        self.meaning: dict[Column, Meaning] = {}
        self.keys: dict[str, dict[int | None, Column]] = {}
        """Each key's columns, by their numbers. A column that is not numbered has None."""
        self.unheaded: list[Column] = []
        """The columns that have to be empty."""
        self.leave_out([c for c in self.columns if c != self.name and not self._take(c)])
        self._check_places()
        self.values = self.unmerged = [column.at for column in self.meaning]
        self.labels = [self.name.at] if self.name else []
        self.numbers = self.read_numbers_by(self.meaning)

    def is_timed(self, heading: str) -> bool:
        found = self._meaning(self.choices.of(heading) or heading)
        return found is not None and self._model.is_time(found.key)

    def _meaning(self, text: str) -> Meaning | None:
        """Return the key that a heading names, perhaps with a unit or as MTBF or MTTR."""
        text = re.sub(r"\A(?:model\.)?(?:parameters\.)?", "", text[: 2 * limits.NAME_LENGTH])
        if (named := re.fullmatch(r"(?i)station\.(.+)\.([^.]+)", text)) and self._places:
            found, number = self._meaning(named[2]), self._places.get(folded(named[1]))
            if found and number:
                return found._replace(number=number)
        bare = split_heading(text).name
        for name, number in ((text, None), _numbered(text), (bare, None), _numbered(bare)):
            key = name if self._model.knows(name) else self._keys.get(_folded(name))
            if key and (text in (name, bare) or self._model.is_time(key)):
                return Meaning(key, number)
            usual = headings.meaning(name)
            if usual and usual.key in ("uptime", "repair") and self._model.has_stations:
                return Meaning(usual.key, number, usual.mean)
        free = (
            Meaning(*both) for both in ((text, None), _numbered(text)) if both[0].isidentifier()
        )
        return next(free, None) if self._model.takes_any_key else None

    def _take(self, column: Column) -> bool:
        """Take a column's key, or add its problem. Tell whether either was done."""
        if column.heading.startswith("#") and not column.is_free_text:
            column.choice = column.choice or IGNORE
        free = _folded(column.heading) not in self._keys and re.match(
            "(?i)note|remark|comment|desc", column.heading
        )
        if column.is_ignored or (
            column.is_free_text and (free or not self._meaning(column.heading))
        ):
            return False
        if not column.read_as:
            self.unheaded.append(column)
        elif not (found := self._meaning(column.read_as)):
            self.ask(column, f"is not a key. {self._advice(column.read_as)}")
            self.all_known = False
        elif (
            found.key == "rate"
            and self._model.has_stations
            and column.choice
            and any(column.parts[1:])
        ):
            self.ask(
                column, 'may name a unit. Put that in each cell, as in "60 per hour", instead.'
            )
        elif found.number is not None and not 1 <= found.number <= limits.STATIONS:
            self.ask(column, "is out of range. Number the columns from 1.")
        else:
            own = self.keys.setdefault(found.key, {})
            if same := [own[n] for n in own if found.number == n or None in (found.number, n)]:
                self.ask(column, f"sets the same as {same[0]}. Keep one of the two.")
            else:
                own[found.number], self.meaning[column] = column, found
        return True

    def _advice(self, heading: str) -> str:
        name, _ = _numbered(heading[: limits.NAME_LENGTH])
        try:
            self._model.check_keys("scenarios", {name: None}, _NAMES)
        except Fault as fault:
            return self._explain(fault).message.partition(". ")[2]
        return "Keep one column of names."

    def _check_places(self) -> None:
        """The 20 of service_20 is a place in the line, but a station may be called OP20."""
        names, called = self._model.station_names, dict[int, list[str]]()
        for name in names:
            for digits in re.findall(r"\d{1,9}", name):
                called.setdefault(int(digits), []).append(name)
        for column, (key, number, _) in self.meaning.items():
            name, *others = called.get(number or -1, [""])
            places = len(names) - 1 if key in self._model.gap_keys else len(names)
            whole = {*self.keys[key]} == {*range(1, places + 1)}
            plain = whole or re.search(r"(?i)\[\s*\d+\s*\]|^station\.", column.read_as)
            if name and not (others or plain) and self._places[folded(name)] != number:
                stem = _numbered(split_heading(column.read_as).name)[0]
                self.ask(
                    column,
                    f"may be for the station {shown(name)}, or for place {number} in the line. "
                    f"For that place, write {stem}[{number}].",
                    f"station.{name}.{stem}",
                )


def _folded(heading: str) -> str:
    return "_".join(re.split(r"[\s-]+", folded(heading)))


def _numbered(heading: str) -> tuple[str, int | None]:
    """Split a heading such as buffer_2, buffer[2] or buffer (2) into its name and its number."""
    found = _NUMBERED.fullmatch(heading)
    if not found:
        return heading, None
    return found[1], int(found[2] or found[3] or found[4])


def fits(model: ScenarioKeys, choices: Choices, sheet: Sheet) -> bool:
    """Tell whether a workbook's sheet has a header of the model's keys, and no other."""
    try:
        table = ScenarioTable(model, sheet, choices, lambda fault: fault)
    except Fault:
        return False
    return bool(table.keys) and table.all_known
