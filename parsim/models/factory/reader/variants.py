"""A factory's `[model]`, as scenarios change keys that need it to be read again."""

import functools
from collections.abc import Sequence
from typing import Any

from parsim.errors import Fault
from parsim.keys import changes, takes
from parsim.keys.given import Given
from parsim.models.factory.keys import Factory
from parsim.models.factory.reader.builder import ByIdentity, FactoryBuilder
from parsim.models.factory.reader.model import read_factory
from parsim.models.plant.spec import PlantSpec
from parsim.space.settings import Setting

_KEPT = 64
_MODEL = takes.table(Factory)


class Variants:
    """Reads the model as it is, and again for each set of changes that a builder cannot make."""

    def __init__(self, model: Given, data: PlantSpec | None, *, capped: bool) -> None:
        self._times, self._data, self._capped = model.times, data, capped
        self.builder = read_factory(model, data, capped=capped)
        tools = {tool["name"]: tool.written for tool in model["tools"] or ()}
        listed = [tools.get(name, {"name": name}) for name in self.builder.numbers]
        self._written = model.written | {"tools": listed}
        self._read = functools.lru_cache(_KEPT)(self._read_again)

    def reach(self, key: str, where: str) -> changes.Reached:
        """Find a key by its dotted name."""
        found = changes.reach(_MODEL, self._written, key, where)
        if key in ("tools", "products"):
            raise Fault(where, f"cannot be varied whole. Name one, as in {key}.NAME.KEY.")
        if self._data and found.way[0] == "tools" and len(found.way) == 3:
            _, number, name = found.way
            assert isinstance(number, int)
            if (
                name in ("machines", "load_time", "unload_time")
                and name not in self._written["tools"][number]
            ):
                return found._replace(own=getattr(self._data.groups[number], str(name)))
        return found

    def with_changes(self, settings: Sequence[Setting]) -> FactoryBuilder:
        """Return the builder of the model with some settings, whose names are dotted."""
        return self._read(ByIdentity(settings)) if settings else self.builder

    def _read_again(self, settings: ByIdentity) -> FactoryBuilder:
        written: dict[str, Any] = self._written
        for name, where, given, _ in sorted(filter(None, settings), key=lambda one: len(one.name)):
            written = changes.changed(_MODEL, written, name, given, where, self._times)
        model = _MODEL.check("model", written, self._times)
        builder = read_factory(model, self._data, capped=self._capped)
        if builder.fixed.measured != self.builder.fixed.measured:
            cause = "changes which products go into others, and so which have metrics."
            raise Fault("model.products", f"{cause} Use separate jobs.")
        return builder
