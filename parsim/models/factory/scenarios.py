"""The scenarios of a factory: checked group by group, and built one at a time on demand."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from parsim.errors import Fault, InputError
from parsim.keys import values
from parsim.keys.declared import form_of
from parsim.keys.distribution import Times
from parsim.models.factory.capacity import at_load
from parsim.models.factory.keys import Factory
from parsim.models.factory.keys.tools import ToolGroup
from parsim.models.factory.reader.builder import Changes, FactoryBuilder
from parsim.models.factory.reader.identity import as_json, digest
from parsim.models.factory.reader.run_limits import check_run
from parsim.models.factory.reader.size_limits import check_tools
from parsim.models.factory.spec import FactorySpec
from parsim.space import data
from parsim.space.axes import UNSET, Each
from parsim.space.designs import Designs
from parsim.space.scenarios import Scenarios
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
    return key.removesuffix(name) + TOOL.subject(name)


def as_given(cell: Setting | Each, times: Times) -> Any:
    """Return a checked value as it stands in names and tables, wherever the job's files are."""

    def plain(where: str, given: Any) -> Any:
        if isinstance(given, dict):
            return {key: plain(where, v) if key == "time" else v for key, v in given.items()}
        if isinstance(given, list):
            return [plain(where, entry) for entry in given]
        number = values.number_in(given) if isinstance(given, str) else given
        return times.label(where, given) if number is None else number

    if isinstance(cell, Each):
        return [entry.value for entry in cell]
    return cell.value if isinstance(cell.value, int | float) else plain(cell.where, cell.given)


class FactoryScenarios(Scenarios):
    """The variants of a factory. They share the objects that they have in common."""

    def __init__(
        self, space: Space, designs: Designs, builder: FactoryBuilder, times: Times, source: str
    ) -> None:
        """`source` is the job's name in messages."""
        super().__init__(space, designs)
        self.builder, self._times, self._source = builder, times, source
        self.varied = {key for axis in designs.axes for key in axis.columns}
        """The subject of each key that any scenario sets."""
        self.built: dict[int, FactorySpec] = {}
        """The scenarios that `check` has built, by number."""
        self._built = functools.lru_cache(_KEPT)(self._build)
        self._study: ReplicateSpec | None = None
        self._checked = set[int]()
        dedicated = [
            route[s].group
            for _, route in builder.fixed.products
            for s in {step.dedicates for step in route}
            if s is not None
        ]
        for i in range(len(self)):
            with self.naming(i):
                check_tools(builder.groups(self.changes(i)), dedicated)

    def factory(self, i: int) -> FactorySpec:
        """Return a scenario's factory, with its `stretch` set from its load."""
        try:
            return self._built(range(len(self))[i])
        except Fault as fault:  # Of very many scenarios, only some were built to check the job.
            raise InputError(f"{self._source}: {fault}") from None

    def check(self, study: ReplicateSpec) -> None:
        """Check that a study can run some scenarios. The others are checked as they are built."""
        self._study = study
        self._built.cache_clear()
        self.built = self._some_built()

    def _some_built(self) -> dict[int, FactorySpec]:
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
        """Return what a scenario sets."""
        model, tools = dict[str, Setting](), dict[int, dict[str, Setting]]()
        for key, _, cell in self.designs.cells(i):
            tool, name = tool_key(key)
            if isinstance(cell, Each):
                for group, entry in enumerate(cell):
                    tools.setdefault(group, {})[name] = entry
            elif tool:
                tools.setdefault(self.builder.numbers[tool], {})[name] = cell
            else:
                model[name] = cell
        return Changes(model, tools)

    def _build(self, i: int) -> FactorySpec:
        changes = self.changes(i)
        with self.naming(i):
            factory = self.builder.factory(changes)
            if load := self.builder.setting(changes, "load"):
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
        if cell is UNSET and key == "machines":
            return [self._value(f"tools.{group}.machines", UNSET) for group in builder.numbers]
        if cell is UNSET:
            own = builder.tools[builder.numbers[tool]] if tool else builder.model
            cell = own.get(TOOL.subject(name))
        if cell is not None:
            by_other_key = isinstance(cell, Setting) and cell.name != name
            return None if by_other_key else as_given(cell, self._times)
        if not tool:
            return None if builder.from_data else MODEL.keys[name].default
        if name in MODEL.keys:  # The group goes by the model's, which may vary too.
            return None
        return getattr(builder.fixed.groups[builder.numbers[tool]], name, None)

    def identity(self) -> Iterator[Any]:
        yield digest(self.builder)
        yield from (axis.digest(as_json) for axis in self.designs.axes)
