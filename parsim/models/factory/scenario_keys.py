"""The keys that a factory's scenarios may set, from each source."""

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, limits, values
from parsim.keys.declared import Value, by_name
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
from parsim.space.cells import Cells
from parsim.space.designs import Designs
from parsim.space.keys import ScenarioKeys, Shared, Texts
from parsim.space.settings import Setting
from parsim.space.space import Space

_ONLY = (
    f"Scenarios can set {', '.join(name for name in MODEL.varied if name in MODEL.keys)}, and as "
    f"tools.NAME.KEY a tool's {', '.join(TOOL.varied)}."
)
_MISPLACED = by_name(
    {
        "It belongs at the top of the file, before any [table].": "seed time_unit scenarios",
        "It is a table of its own. Start it with [sweep].": "sweep",
        "It is a table of its own. Start it with [allocate].": "allocate",
    }
)


def _takes(key: str) -> Value:
    """Return the kind of value that a scenario's key takes, or each entry of `machines`."""
    tool, name = tool_key(key)
    return (TOOL if tool or key == "machines" else MODEL).keys[name].value


def flattened(where: str, given: Any) -> Any:
    """Return a table of scenario keys with each of a tool's as one key, `tools.NAME.KEY`."""

    def items(prefix: str, table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            if isinstance(value, dict) and (prefix + key).partition(".")[0] == "tools" and value:
                yield from items(f"{prefix}{key}.", value)
            else:
                yield prefix + key, value

    if not isinstance(given, dict):
        return given
    flat: dict[str, Any] = {}
    for key, value in items("", given):
        if key in flat:
            raise Fault(f"{where}.{values.key_shown(key)}", "is given twice. Keep one of the two.")
        flat[key] = value
    return flat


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
                self._refuse(f"{where}.{key if key.isprintable() else shown(key)}"[:300], key)

    def _refuse(self, where: str, key: str) -> None:
        tool, name = tool_key(key)
        if tool and key.startswith("tools."):
            find(where, tool, self._builder.numbers, "a tool")
        advice = values.suggestion(name, TOOL.varied if tool else MODEL.varied)
        if name in TOOL.varied and not key.startswith("tools."):
            tool = tool if tool in self._builder.numbers else next(iter(self._builder.numbers))
            advice = f"Name the tool, as in tools.{tool}.{name}."
        elif name in (*TOOL.keys, "tools") or not advice.startswith("Did"):
            advice = _MISPLACED.get(key, _ONLY)
        raise Fault(where, f"cannot be varied. {advice}")

    def subject(self, key: str) -> str:
        return subject(key)

    def flattened(self, where: str, given: Any) -> Any:
        return flattened(where, given)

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

    def read_all(self, where: str, given: Mapping[str, Any]) -> dict[str, Any]:
        for key in given:
            if (other := self.subject(key)) != key and other in given:
                raise Fault(f"{where}.{key}", f"cannot go with {other}. Keep one of the two.")
        return super().read_all(where, given)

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

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: Cells) -> Any:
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
        kind = _takes(key)
        takes_text = kind.text or kind.distribution or "enum" in kind.shape
        with_unit = kind.unit and durations.has_unit(value)
        if isinstance(value, str) and not takes_text and not with_unit:
            fix = "Write a bare number, or leave the cell empty to keep the model's value."
            raise Fault(where, f"{shown(value)} is not a number. {fix}")
        return self.read(key, where, value)

    def scenarios(self, space: Space, designs: Designs) -> FactoryScenarios:
        columns = {key: column for axis in designs.axes for key, column in axis.columns.items()}
        for key, column in columns.items():
            if "machines" in columns and key.endswith(".machines"):
                row = next((r for r in range(len(column.sizes)) if column[r] is not UNSET), None)
                if row is not None:
                    raise Fault(column.where(row), "is also set by machines. Vary it in one place.")
        fixed = self._builder.fixed
        parts = len(fixed.groups) + len(fixed.releases) + len(fixed.limits)
        space.check_parts(parts * len(designs), "tool groups, releases and queue limits")
        return FactoryScenarios(space, designs, self._builder, self._times, self._source)
