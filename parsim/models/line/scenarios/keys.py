"""The keys that a line's scenarios may set, from each source."""

import functools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys import names as keys
from parsim.keys.distribution import Times
from parsim.models.line import keys as line
from parsim.models.line.scenarios import varied
from parsim.models.line.scenarios.cells import LineCells
from parsim.models.line.scenarios.product import LineScenarios
from parsim.space.allocations import BETWEEN_PLACES
from parsim.space.cells import Cells
from parsim.space.designs import Designs
from parsim.space.keys import ScenarioKeys, Shared, Texts
from parsim.space.settings import Settings
from parsim.space.space import Space

_SHARED = {
    "buffer": (0, limits.BUFFER),
    "rate": (1, limits.BUFFER),
    "machines": (1, limits.MACHINES),
}
"""The keys that can be allocated, with the least and the most that one share may be."""


class LineKeys(ScenarioKeys):
    """A line's keys. Their entries are settings with one value each."""

    known = keys.LINE
    has_stations = True

    def __init__(self, base: Settings, times: Times) -> None:
        self._base, self._times = base, times
        self._sheet = LineCells(base, times)
        names = base["stations"].value if "stations" in base else ()
        self.station_names = names if isinstance(names, tuple) else ()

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
        shared = Shared(count, noun, *_SHARED[key], functools.partial(self.read, key, where))
        if key == "rate":
            return shared._replace(amount=lambda service: service.rate)
        return shared._replace(present=functools.partial(self._present, key, where))

    def _present(self, key: str, where: str) -> dict[str, float]:
        if key == "buffer" and key not in self._base:
            fix = "Give [model] the present ones, as in buffer = 0, or use total."
            raise Fault(f"{where}.add", f"has no buffers to add to. {fix}")
        names = [f"station {name}" if name.isdigit() else name for name in line.names(self._base)]
        if len({*names}) < len(names) or any(map(BETWEEN_PLACES.search, names)):
            names = [f"station {i}" for i in range(1, len(names) + 1)]
        places = (f"{'after' if key == 'buffer' else 'at'} {name}" for name in names)
        return dict(zip(places, line.spelled(self._base, key, 1), strict=False))

    def is_time(self, key: str) -> bool:
        return key in line.TIME_KEYS

    def depends_on(self, key: str) -> Collection[str]:
        return () if key == "stations" else ("stations",)

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: Cells) -> Any:
        return self._sheet.read(subject, where, texts, cells)

    def scenarios(self, space: Space, designs: Designs) -> LineScenarios:
        return LineScenarios(space, designs, self._base, self._times)
