"""The keys that a line's scenarios may set, from each source."""

import functools
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.changes import has_tables
from parsim.keys.shapes import Shape
from parsim.models.line import overlay
from parsim.models.line.scenarios import varied
from parsim.models.line.scenarios.cells import LineCells
from parsim.models.line.scenarios.changes import Changer
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.spec import entry_count
from parsim.models.plant.keys import scenarios as plant
from parsim.space.allocations import BETWEEN_PLACES
from parsim.space.axes import UNSET
from parsim.space.designs import Designs
from parsim.space.keys import ScenarioKeys, Shared, Texts
from parsim.space.numbers import Numbers, Part, part_of, takes_whole
from parsim.space.space import Space

if TYPE_CHECKING:
    from parsim.space.cells import Cells


class LineKeys(ScenarioKeys):
    """A line's keys. Their entries are settings with one value each."""

    has_stations = True

    def __init__(self, changer: Changer) -> None:
        base, form = changer.base, changer.form
        self._changer, self._base, self._form = changer, base, form
        self.known = [*form.varied]
        self.gap_keys = [key for key in self.known if form.per[key] == "gap"]
        self._sheet = LineCells(base, form)
        names = base["stations"].value if "stations" in base else ()
        self.station_names = names if isinstance(names, tuple) else ()

    def check_keys(self, where: str, given: Any, extra: Collection[str] = ()) -> None:
        if not isinstance(given, dict):
            super().check_keys(where, given, extra)
        super().check_keys(where, {key: None for key in given if "." not in key}, extra)
        for key in (key for key in given if "." in key):
            self._changer.reach(key, f"{where}.{key if key.isprintable() else shown(key)}"[:300])

    def knows(self, key: str) -> bool:
        try:
            return key in self.known or ("." in key and bool(self._changer.reach(key, key)))
        except Fault:
            return False

    def subject(self, key: str) -> str:
        place, dot, name = key.rpartition(".")
        return place + dot + self._form.subject(name)

    def flattened(self, where: str, given: Any) -> Any:
        def is_whole(key: str, table: Mapping[str, Any]) -> bool:
            if key.partition(".")[0] not in ("station", *self.known):
                return True
            try:
                value, own, _ = self._changer.reach(key, key)
            except Fault:
                return False
            return not has_tables(value, own)

        return plant.flattened(where, given, is_whole)

    def read(self, key: str, where: str, given: Any) -> Any:
        if key in self.known and not self._changer.parts(key, where, given):
            return varied.cell_of(self._form.read(key, where, given))
        reached = self._changer.reach(key, where)
        return plant.setting_of(key, where, given, reached, self._form.times)

    def labels(self, cells: Sequence[Any]) -> list[str]:
        if all(varied.is_plain(cell, self._form) for cell in cells):
            return [varied.label(cell, self._form) for cell in cells]
        return plant.labels(cells, self._form.times)

    def shared(self, key: str, where: str, parts: int | None) -> Shared:
        form = self._form
        if key not in form.keys or not form.keys[key].allocated:
            *others, last = (name for name, declared in form.keys.items() if declared.allocated)
            raise Fault(where, f"cannot be allocated. Allocate {', '.join(others)} or {last}.")
        noun = form.per[key]
        count = entry_count(noun, form.length(self._base)[0])
        if not count:
            raise Fault(where, "needs a gap, but the line has one station. Remove it.")
        if parts not in (None, count):
            raise Fault(f"{where}.parts", f"must be the number of {noun}s, {count}. Leave it out.")
        entry = functools.partial(self.read, key, where)
        if key == "rate":
            return Shared(count, noun, 1, limits.BUFFER, entry)
        present = functools.partial(self._present, key, where)
        return Shared(count, noun, *_bounds(form.keys[key].value.shape), entry, present)

    def _present(self, key: str, where: str) -> dict[str, float]:
        """Return what each station or gap has of a key now, by its place: "after Mill"."""
        form = self._form
        if key not in self._base and key not in form.defaults:
            fix = f"Give [model] the present ones, as in {key} = 0, or use total."
            raise Fault(f"{where}.add", f"has no {key}s to add to. {fix}")
        names = [f"station {name}" if name.isdigit() else name for name in form.names(self._base)]
        if len({*names}) < len(names) or any(map(BETWEEN_PLACES.search, names)):
            names = [f"station {i}" for i in range(1, len(names) + 1)]
        places = (f"{'after' if form.per[key] == 'gap' else 'at'} {name}" for name in names)
        present = dict(zip(places, form.entries(self._base, key), strict=False))
        if not all(isinstance(count, int | float) for count in present.values()):
            raise Fault(f"{where}.add", f"cannot add to {key} that follow a timetable. Use total.")
        return present

    def numbers(self, key: str, where: str) -> Numbers:
        form, target = self._form, self._changer.target(key, where)
        value, own, _ = self._changer.reach(key, where)
        if key == "pallets" and isinstance(own, dict):
            value, own, _ = self._changer.reach("pallets.count", where)
        entry, whole = functools.partial(self.read, key), takes_whole(where, value)
        if target.path or form.per[target.key] == "line":
            if len({*map(repr, self._changer.each_reached(key, where))}) > 1:
                cause = "is not the same at every station, so it is not one number."
                raise Fault(where, f"{cause} Name a station, as in station.NAME.{key}.")
            part = plant.part_inside(key, value, own, form.times)
            return Numbers([part], entry, "", whole, value.unit)
        parts, places = self._parts(target.key), target.key == "buffer"
        if not parts:
            raise Fault(where, "needs a gap, but the line has one station. Remove it.")
        if target.station is None:
            return Numbers(parts, entry, form.per[key], whole, value.unit, places)
        return Numbers([parts[target.station]], entry, "", whole, value.unit, places)

    def _parts(self, key: str) -> list[Part]:
        """Return each station's or each gap's number of a key."""
        form, subject, parts = self._form, self._form.subject(key), []
        entries = overlay.entries_of(form, self._base, subject)
        for j, (name, entry) in enumerate(zip(form.names(self._base), entries, strict=False)):
            # A station that never fails is given an uptime, though its checked value is None.
            kept = None if entry.given is None else entry
            part = part_of(f"station.{name}.{key}", form.entry(key), entry.value, kept)
            if subject == "service" and "products" in self._base and part.present:
                part = part._replace(scaled=True)  # The products' own times go with it.
            parts.append(part._replace(gap=j if subject == "buffer" else None))
        return parts

    def wider(self, key: str) -> Collection[str]:
        name, _, path = self._changer.target(key, key)
        subject = self._form.subject(name)
        return [one for one in (subject, f"{subject}.{path}") if one != self.subject(key)]

    def is_time(self, key: str) -> bool:
        if key in self._form.keys:
            return self._form.keys[key].value.unit == "time"
        return self.knows(key) and self._changer.reach(key, key).value.unit == "time"

    def depends_on(self, key: str) -> Collection[str]:
        return () if key == "stations" else ("stations",)

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: "Cells") -> Any:
        if subject in self.known:
            return self._sheet.read(subject, where, texts, cells)
        key, text = next((key, text) for key, text in texts.items() if key != "stations")
        if not isinstance(text, str):
            raise Fault(
                where, "has one value, so its column cannot be numbered. Remove the number."
            )
        if not text:
            return UNSET
        given = cells.value(where, text)
        plant.check_no_stray_text(where, self._changer.reach(key, where).value, given)
        return self.read(key, where, given)

    def scenarios(self, space: Space, designs: Designs) -> LineScenarios:
        return LineScenarios(space, designs, self._changer)


def _bounds(shape: Shape) -> tuple[int, int]:
    """Return the least and the most of a whole number, from a schema whose first choice it is."""
    return _bounds(shape["anyOf"][0]) if "anyOf" in shape else (shape["minimum"], shape["maximum"])
