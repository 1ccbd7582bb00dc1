"""The scenarios of a factory: checked group by group, and built one at a time on demand."""

import dataclasses
import functools
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

from parsim.errors import Fault, InputError
from parsim.keys.changes import Percent, Reached, scaled
from parsim.keys.declared import form_of
from parsim.keys.distribution import Times
from parsim.models.event_engine.model import PlantScenarios
from parsim.models.event_engine.run_limits import check_run
from parsim.models.factory.keys import Factory
from parsim.models.factory.keys.tools import ToolGroup
from parsim.models.factory.reader.builder import Changes, FactoryBuilder
from parsim.models.factory.reader.identity import as_json, digest
from parsim.models.factory.reader.scaling import OF_STEPS
from parsim.models.factory.reader.size_limits import check_tools
from parsim.models.factory.reader.variants import Variants
from parsim.models.plant.capacity import at_load
from parsim.models.plant.keys.scenarios import as_given
from parsim.models.plant.spec import PlantSpec
from parsim.space import data
from parsim.space.axes import UNSET, Each
from parsim.space.designs import Designs
from parsim.space.settings import Setting
from parsim.space.space import Space
from parsim.studies.replicate.spec import ReplicateSpec

if TYPE_CHECKING:
    import pyarrow as pa

_KEPT = 64
_CHECKED_PARTS, _OVERHEAD = 100_000, 50
"""Reading a job builds scenarios with so many steps and the like in all: about a second's work."""
MODEL, TOOL = form_of(Factory), form_of(ToolGroup)


def tool_key(key: str) -> tuple[str, str]:
    """Return the tool and its key in `tools.NAME.KEY`. A key of the model has no tool."""
    tool, _, name = key.removeprefix("tools.").rpartition(".")
    return tool, name


def subject(key: str) -> str:
    """Return what a scenario's key sets: `tools.NAME.batch` for `tools.NAME.batch_wafers`."""
    _, name = tool_key(key)
    return key.removesuffix(name) + TOOL.subject(name) if key.startswith("tools.") else key


def is_built_in(key: str, tools: Collection[str]) -> bool:
    """Tell whether a builder can change a key. For any other, the model is read again."""
    tool, name = tool_key(key)
    return key in MODEL.varied or (
        key.startswith("tools.") and tool in tools and name in TOOL.varied
    )


class FactoryScenarios(PlantScenarios):
    """The variants of a factory. They share the objects that they have in common."""

    def __init__(
        self, space: Space, designs: Designs, variants: Variants, times: Times, source: str
    ) -> None:
        """`source` is the job's name in messages."""
        super().__init__(space, designs)
        self._variants, self.times, self._source = variants, times, source
        self.builder = builder = variants.builder
        """That of the model as it is."""
        self._scaled: dict[tuple[str, int], Setting] = {}
        self.varied = {key for axis in designs.axes for key in axis.columns}
        """The subject of each key that any scenario sets."""
        self.built: dict[int, PlantSpec] = {}
        """The scenarios that `check` has built, by number."""
        self._built = functools.lru_cache(_KEPT)(self._build)
        self._study: ReplicateSpec | None = None
        self._checked = set[int]()
        self.stretch: float | None = None
        """If it is set, it paces the releases of each scenario that has no `load` of its own."""
        dedicated = [
            route[s].group
            for _, route in builder.fixed.products
            for s in {step.dedicates for step in route}
            if s is not None
        ]
        for i in range(len(self)):
            with self.naming(i):
                check_tools(self._builder_of(i).groups(self.changes(i)), dedicated)

    def plant(self, i: int) -> PlantSpec:
        """Return a scenario's factory, with its `stretch` set from its load."""
        try:
            return self._built(range(len(self))[i])
        except Fault as fault:  # Of very many scenarios, only some were built to check the job.
            raise InputError(f"{self._source}: {fault}") from None

    def reach(self, key: str) -> Reached:
        """Find a key of the model as it is, by its dotted name."""
        return self._variants.reach(key, key)

    def check(self, study: ReplicateSpec) -> None:
        """Check that a study can run some scenarios. The others are checked as they are built."""
        self._study = study
        self._built.cache_clear()
        self.built = self._some_built()

    def _some_built(self) -> dict[int, PlantSpec]:
        """Return the scenarios by number, or of very many, some with each value."""
        fixed = self.builder.fixed
        parts = [fixed.groups, fixed.releases, fixed.initial, *(p.route for p in fixed.products)]
        size = sum(map(len, parts)) + sum(len(release.times) for release in fixed.releases)
        most = max(2, _CHECKED_PARTS // (size + _OVERHEAD))
        across = range(min(most, max(map(len, self.designs.axes), default=0)))
        some = {
            self.designs.number(row % len(axis) for axis in self.designs.axes) for row in across
        }
        return {i: self._built(i) for i in sorted({*some, *self.sample(most)})}

    def changes(self, i: int) -> Changes:
        """Return what a scenario sets, of the keys that a builder can change."""
        model, tools = dict[str, Setting](), dict[int, dict[str, Setting]]()
        for key, _, cell in self.designs.cells(i):
            tool, name = tool_key(key)
            if not is_built_in(key, self.builder.numbers):
                continue
            if isinstance(cell, Each):
                for (tool, group), entry in zip(self.builder.numbers.items(), cell, strict=True):
                    tools.setdefault(group, {})[name] = self._resolved(f"tools.{tool}.", entry)
            elif tool:
                setting = self._resolved(f"tools.{tool}.", cell)
                tools.setdefault(self.builder.numbers[tool], {})[name] = setting
            else:
                model[name] = self._resolved("", cell)
        return Changes(model, tools)

    def _resolved(self, table: str, setting: Setting) -> Setting:
        """Return a setting of a table's key, with the value that any percentage stands for."""
        name, where, _, percent = setting
        if not isinstance(percent, Percent) or name in OF_STEPS:
            return setting
        if name in ("uptime", "repair") and self.has_data_breakdowns(tool_key(table + name)[0]):
            return setting
        if (known := (table, id(setting))) not in self._scaled:
            value, own, _ = self._variants.reach(table + name, where)
            given = scaled(value, where, own, percent, self.times)
            self._scaled[known] = Setting(name, where, given, value.check(where, given, self.times))
        return self._scaled[known]

    def has_data_breakdowns(self, tool: str) -> bool:
        """Tell whether a group keeps the breakdowns of a data set, which percentages then scale."""
        builder, g = self.builder, self.builder.numbers[tool]
        fails = any(stop.breakdown for stop in builder.fixed.groups[g].stops)
        replaced = "uptime" in builder.tools[g] or self.reach(f"tools.{tool}.breakdowns").own
        return builder.from_data and fails and not replaced

    def _builder_of(self, i: int) -> FactoryBuilder:
        cells = self.designs.cells(i)
        others = [cell for key, _, cell in cells if not is_built_in(key, self.builder.numbers)]
        return self._variants.with_changes(others)

    def _build(self, i: int) -> PlantSpec:
        changes = self.changes(i)
        with self.naming(i):
            factory = self._builder_of(i).factory(changes)
            if self.stretch and "load" not in changes.model:
                factory = dataclasses.replace(factory, stretch=self.stretch)
            elif load := self.builder.setting(changes, "load"):
                try:
                    factory = at_load(factory, load.value)
                except ValueError as error:
                    raise Fault(load.where, str(error)) from None
            if self._study and i not in self._checked:
                check_run(factory, self._study, from_data=self.builder.from_data)
                self._checked.add(i)
        return factory

    def varied_columns(self) -> "dict[str, pa.Array]":
        columns = {}
        for axis, rows in self.designs.row_arrays():
            for key in axis.keys:
                found = [self._value(key, cell) for cell in axis.columns[subject(key)]]
                columns[key] = data.column(found).take(rows)
        return columns

    def _value(self, key: str, cell: Any) -> Any:
        """Return a scenario's value of a key, or None where no one value would give the same."""
        builder, (tool, name) = self.builder, tool_key(key)
        if not is_built_in(key, builder.numbers):
            if cell is UNSET:
                cell = Setting(key, key, self._variants.reach(key, key).own, None)
            return as_given(cell, self.times)
        if cell is UNSET and key == "machines":
            return [self._value(f"tools.{group}.machines", UNSET) for group in builder.numbers]
        if cell is UNSET:
            own = builder.tools[builder.numbers[tool]] if tool else builder.model
            cell = own.get(TOOL.subject(name))
        if cell is not None:
            by_other_key = isinstance(cell, Setting) and cell.name != name
            return None if by_other_key else as_given(cell, self.times)
        if not tool:
            return None if builder.from_data else MODEL.keys[name].default
        if name in MODEL.keys:  # The group goes by the model's, which may vary too.
            return None
        return getattr(builder.fixed.groups[builder.numbers[tool]], name, None)

    def identity(self) -> Iterator[Any]:
        yield digest(self.builder)
        yield from (axis.digest(as_json) for axis in self.designs.axes)
        if not all(is_built_in(key, self.builder.numbers) for key in self.varied):
            # A table may name a file of times, which counts by its content.
            yield from (digest(self._builder_of(i)) for i in range(len(self)))
