"""The keys that a factory's scenarios may set, from each source."""

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, takes, values
from parsim.keys.declared import Value
from parsim.keys.distribution import Times
from parsim.models.factory.reader.builder import FactoryBuilder
from parsim.models.factory.reader.fields import find
from parsim.models.factory.scenarios import (
    MODEL,
    TOOL,
    FactoryScenarios,
    as_given,
    subject,
    tool_key,
)
from parsim.space import data
from parsim.space.axes import UNSET, Each
from parsim.space.designs import Designs
from parsim.space.keys import ScenarioKeys, Shared, Texts
from parsim.space.settings import Setting
from parsim.space.space import Space

if TYPE_CHECKING:
    from parsim.space.cells import Cells


def _takes(key: str) -> Value:
    """Return the kind of value that a scenario's key takes, or each entry of `machines`."""
    tool, name = tool_key(key)
    return (TOOL if tool or key == "machines" else MODEL).keys[name].value


def _dotted(prefix: str, table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield a table's keys and values, with each key of a tool as `tools.NAME.KEY`."""
    for key, value in table.items():
        if isinstance(value, dict) and (prefix + key).partition(".")[0] == "tools" and value:
            yield from _dotted(f"{prefix}{key}.", value)
        else:
            yield prefix + key, value


class FactoryKeys(ScenarioKeys):
    """A factory's keys. Their entries are settings, and `machines` has one for each group."""

    def __init__(self, builder: FactoryBuilder, times: Times, source: str) -> None:
        self._builder, self._times, self._source = builder, times, source
        of_tools = (f"tools.{tool}.{name}" for tool in builder.numbers for name in TOOL.varied)
        self.known = dict.fromkeys((*MODEL.varied, *of_tools))

    def check_keys(self, where: str, given: Any, extra: Collection[str] = ()) -> None:
        if not isinstance(given, dict):
            values.table(where, given, (), {})
        for key in given:
            if key not in self.known and key not in extra:
                raise self._unknown(where, key)

    def _unknown(self, table: str, key: str) -> Fault:
        where, cause = (
            f"{table}.{key if key.isprintable() else shown(key)}"[:300],
            "cannot be varied.",
        )
        tool, name = tool_key(key)
        if tool and key.startswith("tools."):
            find(where, tool, self._builder.numbers, "a tool")
        advice = values.suggestion(name, TOOL.varied if tool else MODEL.varied)
        if name in TOOL.varied and not key.startswith("tools."):
            tool = tool if tool in self._builder.numbers else next(iter(self._builder.numbers))
            advice = f"Name the tool, as in tools.{tool}.{name}."
        elif name in (*TOOL.keys, "tools"):
            advice = MODEL.only_varied()
        elif not advice.startswith("Did"):
            advice = MODEL.only_varied()
            if not tool:
                return values.UnknownKey(table, key, cause, advice)
        return Fault(where, f"{cause} {advice}")

    def subject(self, key: str) -> str:
        return subject(key)

    def flattened(self, where: str, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        flat: dict[str, Any] = {}
        for key, value in _dotted("", given):
            if key in flat:
                raise Fault(
                    f"{where}.{values.key_shown(key)}", "is given twice. Keep one of the two."
                )
            flat[key] = value
        return flat

    def read(self, key: str, where: str, given: Any) -> Any:
        if key != "machines":
            return self._setting(key, where, given)
        groups = len(self._builder.numbers)
        if not isinstance(given, list) or len(given) != groups:
            cause = f"must list a count for each of the {groups:,} tool groups, not {shown(given)}."
            raise Fault(where, f"{cause} To set one, use tools.NAME.machines.")
        entries = enumerate(given, 1)
        return Each(self._setting(key, f"{where}, entry {i}", count) for i, count in entries)

    def _setting(self, key: str, where: str, given: Any) -> Setting:
        _, name = tool_key(key)
        return Setting(name, where, given, _takes(key).check(where, given, self._times))

    def labels(self, cells: Sequence[Any]) -> list[str]:
        """Values that are too long to print are numbered."""
        found = [as_given(cell, self._times) for cell in cells]
        labels = [v if isinstance(v, str) else data.label(v) or "" for v in found]
        return labels if all(labels) else data.numbered([*map(repr, found)])

    def shared(self, key: str, where: str, parts: int | None) -> Shared:
        count = len(self._builder.numbers)
        if key != "machines":
            fix = "Allocate machines, which shares tools among all the groups, or use [sweep]."
            raise Fault(where, f"cannot be allocated. {fix}")
        if parts not in (None, count):
            raise Fault(f"{where}.parts", f"must be the number of groups, {count}. Leave it out.")
        entry = functools.partial(self._setting, key, where)
        return Shared(count, "tool group", 1, limits.TOOLS, entry)

    def is_time(self, key: str) -> bool:
        return key in self.known and _takes(key).unit == "time"

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: "Cells") -> Any:
        found = {}
        for key, text in texts.items():
            if isinstance(text, str):
                found[key] = cells.value(where, text) if text else None
            elif all(text):
                found[key] = [cells.value(where, part) for part in text]
            elif any(text):
                raise Fault(where, "has only some of its numbered cells. Fill in all, or none.")
        given = [(key, value) for key, value in found.items() if value is not None]
        if len(given) > 1:
            raise Fault(where, "both set the size of a batch. Leave one of the two empty.")
        if not given:
            return UNSET
        ((key, value),) = given
        if takes.is_stray_text(_takes(key), value):
            fix = "Write a bare number, or leave the cell empty to keep the model's value."
            raise Fault(where, f"{shown(value)} is not a number. {fix}")
        return self.read(key, where, value)

    def scenarios(self, space: Space, designs: Designs) -> FactoryScenarios:
        columns = {key: column for axis in designs.axes for key, column in axis.columns.items()}
        for key, column in columns.items():
            if "machines" in columns and key.endswith(".machines"):
                row = next((r for r, cell in enumerate(column) if cell is not UNSET), None)
                if row is not None:
                    raise Fault(column.where(row), "is also set by machines. Vary it in one place.")
        fixed = self._builder.fixed
        parts = len(fixed.groups) + len(fixed.releases) + len(fixed.limits)
        space.check_parts(parts * len(designs), "tool groups, releases and queue limits")
        return FactoryScenarios(space, designs, self._builder, self._times, self._source)
