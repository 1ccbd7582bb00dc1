"""From what a scenario sets to its line: whole keys, percentages, and keys with dotted names."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import changes, values
from parsim.keys.changes import Percent
from parsim.models.line import overlay
from parsim.models.line.products import check_takes_effect
from parsim.models.line.scenarios.varied import in_terms_of
from parsim.models.line.settings import LineForm
from parsim.models.line.spec import LineSpec
from parsim.space.axes import Each
from parsim.space.settings import Setting, Settings

_BY_NAME = "goes by the model's own stations. Give each key a list instead."


class Target(NamedTuple):
    """What a dotted name sets: a key, at one station or wherever it is, or a part of that."""

    key: str
    station: int | None
    path: str


class Changer:
    """Builds a line from the model's settings and a scenario's."""

    def __init__(self, form: LineForm, given: Settings, own: overlay.Overlay) -> None:
        self.form, self.overlay, self._for_all = form, own, {*given}
        self.base = overlay.folded(form, given, own)
        """The model's settings, with the stations' own."""

    def target(self, name: str, where: str) -> Target:
        """Return what a dotted name sets."""
        form, station = self.form, None
        key, _, path = name.partition(".")
        if key == "station":
            names = form.names(self.base)
            if not (found := changes.name_before(path, names)):
                advice = values.nearest(path.partition(".")[0], names)
                raise Fault(where, f"cannot be varied, as the line has no such station. {advice}")
            station, known = names.index(found), overlay.station_keys(form)
            key, _, path = path[len(found) + 1 :].partition(".")
            if key not in known:
                raise Fault(where, f"is not a key of a station. {values.suggestion(key, known)}")
            overlay.check_has_it(form, where, key, station, len(names))
        elif key not in form.varied:
            advice = values.suggestion(key, ["station", *form.varied])
            raise Fault(where, f"cannot be varied, as {shown(key)} is not such a key. {advice}")
        return Target(key, station, path)

    def reach(self, name: str, where: str) -> changes.Reached:
        """Find what a dotted name takes, and the model's own value of it."""
        target = self.target(name, where)
        entries = overlay.entries_of(self.form, self.base, self.form.subject(target.key))
        first, *_ = _places(target, entries) or [0]
        own = _own(in_terms_of(target.key, entries[first]), target) if entries else None
        return changes.reach(self.form.entry(target.key), own, target.path, where)

    def each_reached(self, name: str, where: str) -> list[Any]:
        """Return the model's own value of a dotted name, at each station that it is for."""
        target = self.target(name, where)
        entries = overlay.entries_of(self.form, self.base, self.form.subject(target.key))
        value, tables = self.form.entry(target.key), (entries[j] for j in _places(target, entries))
        return [changes.reach(value, _own(one, target), target.path, where).own for one in tables]

    def parts(self, key: str, where: str, given: Any) -> list[Setting]:
        """Return what a whole key's value sets in the model's tables, if it has some there."""
        if key == "pallets" and type(given) is int:
            given = {"count": given}
        if not isinstance(given, dict):
            return []
        value, own, _ = self.reach(key, where)
        if not (own and changes.has_tables(value, own)):
            return []
        return [Setting(f"{key}.{name}", where, new, None) for name, new in given.items()]

    def line(self, cells: Iterable[tuple[str, str, Any]]) -> LineSpec:
        """Return the line of a design's cells. What is more particular is set later, and wins."""
        form, settings, scales = self.form, dict(self.base), dict[int, Percent]()
        named, timed, for_all = list[Setting](), list[tuple[str, list[int]]](), list[Setting]()
        whole = sorted(cells, key=lambda cell: cell[0] != "stations")
        for subject, where, cell in whole:
            if subject not in form.subjects:
                named.append(cell)
                continue
            if isinstance(cell, Setting) and (parts := self.parts(subject, where, cell.given)):
                named += parts
                continue
            entries = [*cell] if isinstance(cell, Each) else [cell]
            if subject == "service" and "products" in settings:
                timed.append((where, self._retimed(cell)))
            if any(isinstance(entry.value, Percent) for entry in entries):
                settings[subject] = self._scaled(settings, subject, where, cell, scales)
            elif isinstance(cell, Each):
                settings[subject] = overlay.joined(form, subject, where, entries)
            else:
                settings[subject] = cell._replace(where=where)
                if own := self.overlay.get(subject):
                    for_all.append(settings[subject])
                    settings = overlay.folded(form, settings, {subject: own})
            if subject == "stations" and self.overlay:
                raise Fault(where, f"cannot be varied, as [model.station.NAME] {_BY_NAME}")
        for setting in sorted(
            named, key=lambda one: (one.name.startswith("station."), len(one.name))
        ):
            target = self.target(setting.name, setting.where)
            settings[form.subject(target.key)] = self._changed(settings, target, setting, scales)
            if form.subject(target.key) == "service" and not isinstance(setting.value, Percent):
                timed.append((setting.where, [target.station or 0]))
        for setting in named:
            self._check_its_station(settings, setting)
        for setting in for_all:
            overlay.check_reaches_any(form, settings, self.overlay, setting)
            if form.subject(setting.name) not in self._for_all:
                overlay.check_removes_any(form, self.overlay, setting)
        line = form.build(settings, scales)
        if timed and "products" in settings and (products := settings["products"].value):
            for where, stations in timed:
                check_takes_effect(where, products.value, line.names, stations)
        return line

    def _check_its_station(self, settings: Settings, change: Setting) -> None:
        """Refuse a change for a station that has moved, or that is a delay with no use for it."""
        form, (key, j, _) = self.form, self.target(change.name, change.where)
        if j is None:
            return
        if form.names(settings)[j] != form.names(self.base)[j]:
            raise Fault(change.where, f"cannot be varied along with stations, as it {_BY_NAME}")
        if all(form.entries(own, "machines")[j] == math.inf for own in (self.base, settings)):
            overlay.check_fits_a_delay(form, form.subject(key), change)

    def _retimed(self, cell: Setting | Each) -> list[int]:
        """Return the stations to which a cell of `service` gives another time, in full."""
        own = self.form.entries(self.base, "service")
        entries = cell if isinstance(cell, Each) else [cell] * len(own)
        pairs = enumerate(zip(own, entries, strict=False))
        return [
            j for j, (old, new) in pairs if old != new.value and not isinstance(new.value, Percent)
        ]

    def _scaled(
        self, settings: Settings, subject: str, where: str, cell: Any, scales: dict[int, Percent]
    ) -> Setting:
        """Return a whole key, some or all of whose entries are percentages."""
        entries = overlay.entries_of(self.form, settings, subject)
        given = cell if isinstance(cell, Each) else [cell] * len(entries)
        if len(given) != len(entries):
            fix = f"Give a list of {len(entries):,}, or one percentage for all."
            raise Fault(where, f"has {len(given):,} entries. {fix}")
        if subject != "service" and entries and all(entry.given is None for entry in entries):
            raise changes.nothing_to_scale(where)
        for j, new in enumerate(given):
            scaling = isinstance(new.value, Percent)
            entries[j] = self._one_scaled(entries[j], new, where, j, scales) if scaling else new
        return overlay.joined(self.form, subject, where, entries)

    def _one_scaled(
        self, entry: Setting, change: Setting, where: str, j: int, scales: dict[int, Percent]
    ) -> Setting:
        form, percent = self.form, change.value
        if form.subject(entry.name) == "service":
            if change.name.rpartition(".")[2] == "rate":
                if not percent.factor:
                    raise Fault(where, "would make a rate 0. Take away less than 100%.")
                percent = Percent(1 / percent.factor)
            scales[j] = Percent(percent.factor * scales[j].factor) if j in scales else percent
            time = entry.value and changes.time_scaled(where, entry.value, percent)
            return Setting("service", where, time, time)
        if entry.given is None:
            return entry
        value = form.entry(entry.name)
        given = changes.scaled(value, where, entry.given, percent, form.times)
        return Setting(entry.name, where, given, value.check(where, given, form.times))

    def _changed(
        self, settings: Settings, target: Target, change: Setting, scales: dict[int, Percent]
    ) -> Setting:
        """Return a key, with what a dotted name sets in it."""
        form, where = self.form, change.where
        subject, value = form.subject(target.key), form.entry(target.key)
        entries = overlay.entries_of(form, settings, subject)
        if (target.station or 0) >= len(entries):
            raise Fault(
                where, "is for a station or a gap that the line lacks. Leave stations alone."
            )
        for j in _places(target, entries) or range(len(entries)):
            if isinstance(change.value, Percent) and not target.path:
                if entries[j].given is None and subject != "service":
                    raise changes.nothing_to_scale(where)
                entries[j] = self._one_scaled(entries[j], change, where, j, scales)
                continue
            own = _own(entries[j], target)
            given = changes.changed(value, own, target.path, change.given, where, form.times)
            place = f"model.{subject}" if target.path else where
            entries[j] = Setting(target.key, where, given, value.check(place, given, form.times))
        return overlay.joined(form, subject, where, entries)


def _places(target: Target, entries: list[Setting]) -> list[int]:
    """Return the entries that a dotted name is for: its station's, or else those with its table."""
    if target.station is not None:
        return [target.station]
    places = [
        j for j, one in enumerate(entries) if one.given and isinstance(one.given, dict | list)
    ]

    def has_named(tables: Any) -> bool:
        names = {table.get("name") for table in tables if isinstance(table, dict)}
        return bool(changes.name_before(target.path, names))

    return [j for j in places if has_named(entries[j].given)] or places


def _own(entry: Setting, target: Target) -> Any:
    """Return an entry as given. Where that says only that there is none, a table may be begun."""
    if not target.path or isinstance(entry.given, dict):
        return entry.given
    if target.key == "pallets" and type(entry.given) is int:
        return {"count": entry.given}
    return None if entry.value is None else entry.given
