"""The keys that a line's scenarios may set, from each source."""

import functools
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.shapes import Shape
from parsim.models.line.scenarios import varied
from parsim.models.line.scenarios.cells import LineCells
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.settings import LineForm
from parsim.models.line.spec import entry_count
from parsim.space.allocations import BETWEEN_PLACES
from parsim.space.designs import Designs
from parsim.space.keys import ScenarioKeys, Shared, Texts
from parsim.space.settings import Settings
from parsim.space.space import Space

if TYPE_CHECKING:
    from parsim.space.cells import Cells


class LineKeys(ScenarioKeys):
    """A line's keys. Their entries are settings with one value each."""

    has_stations = True

    def __init__(self, base: Settings, form: LineForm) -> None:
        self._base, self._form = base, form
        self.known = [*form.varied]
        self.gap_keys = [key for key in self.known if form.per[key] == "gap"]
        self._sheet = LineCells(base, form)
        names = base["stations"].value if "stations" in base else ()
        self.station_names = names if isinstance(names, tuple) else ()

    def subject(self, key: str) -> str:
        return self._form.subject(key)

    def read(self, key: str, where: str, given: Any) -> Any:
        return varied.cell_of(self._form.read(key, where, given))

    def read_all(self, where: str, given: Mapping[str, Any]) -> dict[str, Any]:
        settings = self._form.read_all(where, given).values()
        return {setting.name: varied.cell_of(setting) for setting in settings}

    def labels(self, cells: Sequence[Any]) -> list[str]:
        return [varied.label(cell, self._form) for cell in cells]

    def shared(self, key: str, where: str, parts: int | None) -> Shared:
        form = self._form
        if not form.keys[key].allocated:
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
            return Shared(count, noun, 1, limits.BUFFER, entry, amount=lambda service: service.rate)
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
        return dict(zip(places, form.entries(self._base, key), strict=False))

    def is_time(self, key: str) -> bool:
        return key in self._form.keys and self._form.keys[key].value.unit == "time"

    def depends_on(self, key: str) -> Collection[str]:
        return () if key == "stations" else ("stations",)

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: "Cells") -> Any:
        return self._sheet.read(subject, where, texts, cells)

    def scenarios(self, space: Space, designs: Designs) -> LineScenarios:
        return LineScenarios(space, designs, self._base, self._form)


def _bounds(shape: Shape) -> tuple[int, int]:
    """Return the least and the most of a whole number, from a schema whose first choice it is."""
    return _bounds(shape["anyOf"][0]) if "anyOf" in shape else (shape["minimum"], shape["maximum"])
