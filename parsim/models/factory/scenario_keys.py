"""The keys that a factory's scenarios may set, from each source."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, limits, values
from parsim.keys.distribution import Times
from parsim.keys.names import TOP_HOMES
from parsim.models.factory import keys
from parsim.models.factory.reader.draft import Draft
from parsim.models.factory.reader.settings import read_setting, subject
from parsim.models.factory.reader.table import find
from parsim.models.factory.scenarios import NUMBERS, FactoryScenarios, as_given, tool_key
from parsim.space import data
from parsim.space.axes import UNSET, Each
from parsim.space.cells import Cells
from parsim.space.designs import Designs
from parsim.space.keys import ScenarioKeys, Shared, Texts
from parsim.space.space import Space

_WHOLE = (*keys.VARIED, "machines")
_TIMES = ("transport", "uptime", "repair", "load_time", "unload_time")
_ONLY = (
    f"Scenarios can set {', '.join(keys.VARIED)}, and as tools.NAME.KEY a tool's "
    f"{', '.join(keys.VARIED_OF_TOOL)}."
)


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

    def __init__(self, draft: Draft, times: Times) -> None:
        self._draft, self._times = draft, times
        of_tools = (f"tools.{tool}.{key}" for tool in draft.numbers for key in keys.VARIED_OF_TOOL)
        self.known = dict.fromkeys((*_WHOLE, *of_tools))

    def check_keys(self, where: str, given: Any, extra: Collection[str] = ()) -> None:
        if not isinstance(given, dict):
            values.table(where, given, (), {})
        for key in given:
            if key not in self.known and key not in extra:
                self._refuse(f"{where}.{key if key.isprintable() else shown(key)}"[:300], key)

    def _refuse(self, where: str, key: str) -> None:
        tool, name = tool_key(key)
        if tool and key.startswith("tools."):
            find(where, tool, self._draft.numbers, "a tool")
        advice = values.suggestion(name, keys.VARIED_OF_TOOL if tool else _WHOLE)
        if name in keys.VARIED_OF_TOOL and not key.startswith("tools."):
            tool = tool if tool in self._draft.numbers else next(iter(self._draft.numbers))
            advice = f"Name the tool, as in tools.{tool}.{name}."
        elif name in (*keys.TOOL.keys, "tools") or not advice.startswith("Did"):
            advice = TOP_HOMES.get(key, _ONLY)
        raise Fault(where, f"cannot be varied. {advice}")

    def subject(self, key: str) -> str:
        name = tool_key(key)[1]
        return key.removesuffix(name) + subject(name)

    def flattened(self, where: str, given: Any) -> Any:
        return flattened(where, given)

    def read(self, key: str, where: str, given: Any) -> Any:
        if key != "machines":
            return read_setting(tool_key(key)[1], where, given, self._times)
        if not isinstance(given, list) or len(given) != len(self._draft.numbers):
            raise Fault(
                where,
                f"must list a count for each of the {len(self._draft.numbers):,} tool groups, not "
                f"{shown(given)}. To set one, use tools.NAME.machines.",
            )
        entries = enumerate(given, 1)
        return Each(read_setting(key, f"{where}, entry {i}", n, self._times) for i, n in entries)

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
        count = len(self._draft.numbers)
        if key != "machines":
            fix = "Allocate machines, which shares tools among all the groups, or use [sweep]."
            raise Fault(where, f"cannot be allocated. {fix}")
        if parts not in (None, count):
            raise Fault(f"{where}.parts", f"must be the number of groups, {count}. Leave it out.")

        def entry(share: int) -> Any:
            return read_setting(key, where, share, self._times)

        return Shared(count, "tool group", 1, limits.TOOLS, entry)

    def is_time(self, key: str) -> bool:
        return tool_key(key)[1] in _TIMES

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
        for key, value in given:
            timed = self.is_time(key) and durations.has_unit(value)
            if isinstance(value, str) and not timed and tool_key(subject)[1] in (*NUMBERS, "batch"):
                fix = "Write a bare number, or leave the cell empty to keep the model's value."
                raise Fault(where, f"{shown(value)} is not a number. {fix}")
            return self.read(key, where, value)
        return UNSET

    def scenarios(self, space: Space, designs: Designs) -> FactoryScenarios:
        columns = {key: column for axis in designs.axes for key, column in axis.columns.items()}
        for key, column in columns.items():
            if "machines" in columns and key.endswith(".machines"):
                row = next((r for r in range(len(column.sizes)) if column[r] is not UNSET), None)
                if row is not None:
                    raise Fault(column.where(row), "is also set by machines. Vary it in one place.")
        fixed = self._draft.fixed
        parts = len(fixed.groups) + len(fixed.releases) + len(fixed.limits)
        space.check_parts(parts * len(designs), "tool groups, releases and queue limits")
        return FactoryScenarios(space, designs, self._draft, self._times)
