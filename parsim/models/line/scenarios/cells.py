"""A line's keys in a row of a sheet."""

import math
from typing import TYPE_CHECKING, Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, takes, values
from parsim.models.line.keys.entries import lists_entries
from parsim.models.line.scenarios.varied import cell_of
from parsim.models.line.settings import LineForm
from parsim.models.line.spec import entry_count
from parsim.space.axes import UNSET, Each
from parsim.space.keys import Texts
from parsim.space.settings import Setting, Settings

if TYPE_CHECKING:
    from parsim.space.cells import Cells


class LineCells:
    """Checks each distinct entry of a sheet once. None stands for what is left to the model."""

    def __init__(self, base: Settings, form: LineForm) -> None:
        self._form, self._length = form, form.find_length(base)
        self._entries: dict[tuple[str, type, Any], Setting] = {}
        defaults = {key: self._entry(key, key, own.given) for key, own in form.defaults.items()}
        optional = (key for key in form.extras if key not in defaults)
        defaults |= {key: Setting(key, "scenarios", None, None) for key in optional}
        self._own = defaults | {subject: cell_of(setting) for subject, setting in base.items()}
        """What an empty entry of a list stands for."""

    def read(self, subject: str, where: str, texts: Texts, cells: "Cells") -> Any:
        """Return a row's cell for one subject."""
        found = {}
        for key in texts:
            if self._form.subject(key) != subject:
                continue
            if (given := _given(where, texts[key], cells)) is not None:
                if not isinstance(texts[key], str) and key != "stations":
                    given += [None] * (self._count(key, where, texts, cells) - len(given))
                found[key] = given
        if len(found) > 1:
            service = self._cell("service", where, found["service"])
            return self._rate_and_service(where, found["rate"], service)
        if not found:
            return UNSET
        key, given = found.popitem()
        return self._cell(key, where, given)

    def _count(self, key: str, where: str, texts: Texts, cells: "Cells") -> int:
        """Return how many entries a row's numbered columns stand for."""
        stations = _given(where, texts.get("stations", ""), cells)
        if isinstance(stations, list):
            stations = len(stations)
        elif stations is None and self._length:
            stations = self._length[0]
        if isinstance(stations, int | float) and 0 < stations <= limits.STATIONS:
            return entry_count(self._form.per[key], int(stations))
        return len(texts[key])

    def _cell(self, key: str, where: str, given: Any) -> Setting | Each:
        if not lists_entries(self._form.keys[key].value, given):
            return self._entry(key, where, given)
        own, entries = self._own.get(self._form.subject(key)), []
        for i, part in enumerate(given):
            if type(part) is int and key != "stations" and (key, int, part) in self._entries:
                entries.append(self._entries[key, int, part])
                continue
            place = f"{where}, entry {i + 1}"
            if part is not None:
                name = str(part) if key == "stations" and type(part) is int else part
                entries.append(self._entry(key, place, name, listed=True))
            elif key == "stations" or own is None or (isinstance(own, Each) and i >= len(own)):
                raise Fault(place, "is empty, and the model has no value for it. Fill it in.")
            else:
                entries.append(own[i] if isinstance(own, Each) else own)
        self._form.check_list(key, where, [entry.value for entry in entries])
        return Each(entries)

    def _entry(self, key: str, where: str, given: Any, *, listed: bool = False) -> Setting:
        if (
            listed
            and isinstance(given, str)
            and not self._form.keys[key].value.unit
            and not self._form.entry(key).text
        ):
            number = values.number_in(given)  # Beside a percentage, a table has numbers as text.
            given = given if number is None else number
        known = key, type(given), given
        if key != "stations" and not isinstance(given, list | dict) and known in self._entries:
            return self._entries[known]
        if takes.is_stray_text(self._form.keys[key].value, given):
            raise Fault(
                where,
                f"{shown(given)} is not a number. Write a bare number or a list such as [1, 2], "
                "or leave the cell empty to keep the model's value.",
            )
        value = self._form.read_entry(key, where, given, listed=listed)
        setting = Setting(key, "scenarios", given, value)
        return (
            setting if isinstance(given, list | dict) else self._entries.setdefault(known, setting)
        )

    def _rate_and_service(self, where: str, rate: Any, service: Setting | Each) -> Setting | Each:
        """Read a row that has both, as a `scenarios` table may. The rates have more digits."""
        clash = Fault(where, "rate and service set the same thing. Leave one of the two empty.")
        rates = rate if isinstance(rate, list) else [rate]
        entries = [*service] if isinstance(service, Each) else [service]
        if len(rates) != len(entries):
            raise clash
        for i, given in enumerate(rates):
            if given is not None:
                exact = self._entry("rate", where, given)
                if not math.isclose(exact.value.rate, entries[i].value.rate or 0, rel_tol=1e-11):
                    raise clash
                entries[i] = exact
        return Each(entries) if isinstance(service, Each) else entries[0]


def _given(where: str, text: Any, cells: "Cells") -> Any:
    """Return what one cell holds, or numbered ones up to the last that is filled."""
    if isinstance(text, str):
        given = cells.value(where, text) if text else None
        return None if isinstance(given, list) and 0 < len(given) == given.count(None) else given
    entries = [cells.value(where, part) if part else None for part in text]
    while entries and entries[-1] is None:
        entries.pop()
    return entries or None
