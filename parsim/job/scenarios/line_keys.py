"""The keys that a line's scenarios may set, from each source."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from parsim.job import keys, limits, line, values
from parsim.job.distribution import Times
from parsim.job.line import Setting, Settings
from parsim.job.scenarios import varied
from parsim.job.scenarios.axes import UNSET, Axis, Each
from parsim.job.scenarios.cells import Cells
from parsim.job.scenarios.lines import LineProduct
from parsim.job.scenarios.model import Shared, Texts
from parsim.job.values import Fault, shown

_SHARED = {
    "buffer": (0, limits.BUFFER),
    "rate": (1, limits.BUFFER),
    "machines": (1, limits.MACHINES),
}
"""The keys that can be allocated, with the least and the most that one share may be."""


class LineKeys:
    """A `Model` for a line. Its entries are settings with one value each."""

    known: Collection[str] = keys.LINE
    takes_any_key = False

    def __init__(self, base: Settings, times: Times) -> None:
        self._base, self._times = base, times
        self._own = {subject: varied.cell_of(setting) for subject, setting in base.items()}
        self._entries: dict[tuple[str, bool, Any], Setting] = {}

    def check_keys(self, where: str, given: Any, extra: Collection[str] = ()) -> None:
        values.table(where, given, (*extra, *keys.LINE), keys.VARIANT_HINTS)

    def subject(self, key: str) -> str:
        return line.subject(key)

    def read(self, key: str, where: str, given: Any) -> Any:
        return varied.cell_of(line.read_setting(key, where, given, self._times))

    def read_all(self, where: str, given: Mapping[str, Any]) -> dict[str, Any]:
        settings = line.read_settings(where, given, self._times).values()
        return {setting.name: varied.cell_of(setting) for setting in settings}

    def labels(self, cells: Sequence[Any]) -> list[str]:
        return [varied.label(cell, self._times) for cell in cells]

    def shared(self, key: str, where: str, parts: int | None) -> Shared:
        if key not in _SHARED:
            raise Fault(where, "cannot be allocated. Allocate buffer, rate or machines.")
        count, noun = line.length(self._base)[0], "station"
        if key == "buffer":
            count, noun = count - 1, "gap"
        if not count:
            raise Fault(where, "needs a gap, but the line has one station. Remove it.")
        if parts not in (None, count):
            raise Fault(f"{where}.parts", f"must be the number of {noun}s, {count}. Leave it out.")
        return Shared(count, noun, *_SHARED[key], lambda share: self.read(key, where, share))

    def depends_on(self, key: str) -> Collection[str]:
        return () if key == "stations" else ("stations",)

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: Cells) -> Any:
        found: dict[str, Any] = {}
        for key, text in texts.items():
            if line.subject(key) != subject:
                continue
            if isinstance(text, str):
                given = cells.value(where, text) if text else None
            else:
                given = self._numbered(key, where, texts, cells)
            if isinstance(given, list) and (not given or given.count(None) < len(given)):
                found[key] = given
            elif given is not None and not isinstance(given, list):
                found[key] = self._entry(key, where, given, listed=False)
        if len(found) > 1:
            return self._agreed(
                where, found["rate"], self._cell("service", where, found["service"])
            )
        return next((self._cell(key, where, given) for key, given in found.items()), UNSET)

    def _numbered(self, key: str, where: str, texts: Texts, cells: Cells) -> list[Any]:
        """Return a key's numbered cells as a list that is as long as the row's line, or longer."""
        given = [cells.value(where, text) if text else None for text in texts[key]]
        stations = texts.get("stations") if key != "stations" else None
        count = len(given)
        if stations and isinstance(stations, str):
            value = cells.value(where, stations)
            count = len(value) if isinstance(value, list) else value
        elif stations and any(stations):
            count = sum(map(bool, stations))
        elif key == "stations":
            count = 0
        elif source := line.length_source(self._base):
            count = source[0]
        else:
            count += key == "buffer"
        while given and given[-1] is None:
            given.pop()
        if not given or not isinstance(count, int | float) or not count <= limits.STATIONS:
            return given or [None]
        return given + [None] * (int(count) - (key == "buffer") - len(given))

    def _cell(self, key: str, where: str, given: Any) -> Any:
        """Check a list. A gap in it keeps the model's own entry."""
        if not isinstance(given, list):
            return given
        own = self._own.get(line.subject(key), UNSET)
        if own is UNSET and key in line.DEFAULTS:
            own = self._entry(key, where, line.DEFAULTS[key], listed=True)
        entries = []
        for i, part in enumerate(given):
            place = f"{where}, entry {i + 1}"
            if part is not None:
                entries.append(self._entry(key, place, part, listed=True))
            elif key == "stations" or own is UNSET or (isinstance(own, Each) and i >= len(own)):
                raise Fault(place, "is empty, and the model has no value for it. Fill it in.")
            else:
                entries.append(own[i] if isinstance(own, Each) else own)
        line.check_list(key, where, [entry.value for entry in entries])
        return Each(entries)

    def _entry(self, key: str, where: str, given: Any, *, listed: bool) -> Setting:
        if key == "stations" and listed and type(given) is int:
            given = str(given)
        if key in _SHARED and isinstance(given, str) and "(" not in given and given != "inf":
            raise Fault(
                where,
                f"{shown(given)} is not a number. Write a bare number or a list such as [1, 2], "
                "or leave the cell empty to keep the model's value.",
            )
        place = key, listed and key == "stations", repr(given)
        if place not in self._entries:
            value = line.read_entry(key, where, given, self._times, listed=listed)
            self._entries[place] = Setting(key, where.partition(":")[0], given, value)
        return self._entries[place]

    def _agreed(self, where: str, rate: Any, service: Setting | Each) -> Any:
        """A `scenarios` table may give both. Its rates have more digits, so they are taken."""
        count = len(service) if isinstance(service, Each) else 1
        if isinstance(rate, list) and len(rate) == count and isinstance(service, Each):
            rates = [r and self._entry("rate", where, r, listed=True) for r in rate]
            pairs = [*zip(rates, service, strict=True)]
        else:
            pairs = [] if isinstance(rate, list) or count > 1 else [(rate, service)]
        if not pairs or not all(
            not r or math.isclose(r.value.rate, s.value.rate or 0, rel_tol=1e-11) for r, s in pairs
        ):
            raise Fault(where, "rate and service set the same thing. Leave one of the two empty.")
        entries = [r or s for r, s in pairs]
        return Each(entries) if isinstance(rate, list) else entries[0]

    def scenarios(self, axes: Sequence[Axis], source: str, most_stations: int) -> LineProduct:
        return LineProduct(axes, self._base, self._times, source, most_stations)
