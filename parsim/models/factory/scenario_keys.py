"""The keys that a factory's scenarios may set, from each source."""

import functools
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys.changes import has_tables, percent_in
from parsim.keys.declared import Value
from parsim.keys.distribution import Times
from parsim.models.factory.reader.builder import Changes
from parsim.models.factory.reader.scaling import OF_STEPS
from parsim.models.factory.reader.variants import Variants
from parsim.models.factory.scenarios import (
    MODEL,
    TOOL,
    FactoryScenarios,
    subject,
    tool_key,
)
from parsim.models.plant.keys import scenarios as plant
from parsim.space.axes import UNSET, Each
from parsim.space.designs import Designs
from parsim.space.keys import ScenarioKeys, Shared, Texts
from parsim.space.numbers import Numbers, takes_whole
from parsim.space.settings import Setting
from parsim.space.space import Space

if TYPE_CHECKING:
    from parsim.space.cells import Cells


class FactoryKeys(ScenarioKeys):
    """A factory's keys. Their entries are settings, and `machines` has one for each group."""

    def __init__(self, variants: Variants, times: Times, source: str) -> None:
        self._variants, self._times, self._source = variants, times, source
        self._builder = builder = variants.builder
        of_tools = (f"tools.{tool}.{name}" for tool in builder.numbers for name in TOOL.varied)
        self.known = dict.fromkeys((*MODEL.varied, *of_tools))

    def check_keys(self, where: str, given: Any, extra: Collection[str] = ()) -> None:
        if not isinstance(given, dict):
            values.table(where, given, (), {})
        for key in given:
            if key not in extra and not self.knows(key):
                raise self._unknown(where, key)

    def knows(self, key: str) -> bool:
        try:
            return key in self.known or bool(self._variants.reach(key, key))
        except Fault:
            return False

    def _takes(self, key: str) -> Value:
        """Return the kind of value that a scenario's key takes, or each entry of `machines`."""
        if key not in self.known:
            return self._variants.reach(key, key).value
        tool, name = tool_key(key)
        return (TOOL if tool or key == "machines" else MODEL).varied[name].value

    def _unknown(self, table: str, key: str) -> Fault:
        where = f"{table}.{key if key.isprintable() else shown(key)}"[:300]
        (tool, name), cause = tool_key(key), "cannot be varied."
        if name in TOOL.keys and name != "name" and key.partition(".")[0] not in MODEL.keys:
            tool = tool if tool in self._builder.numbers else next(iter(self._builder.numbers))
            return Fault(where, f"{cause} Name the tool, as in tools.{tool}.{name}.")
        if not tool and key not in MODEL.names:
            advice = values.suggestion(key, MODEL.varied)
            if advice.startswith("Did"):
                return Fault(where, f"{cause} {advice}")
            return values.UnknownKey(table, key, cause, MODEL.only_varied())
        try:
            self._variants.reach(key, where)
        except Fault as fault:
            return fault
        raise AssertionError(key)

    def subject(self, key: str) -> str:
        return subject(key)

    def flattened(self, where: str, given: Any) -> Any:
        def is_whole(key: str, table: Mapping[str, Any]) -> bool:
            if key in self.known:
                form = self._takes(key).form
                return not form or table.keys() >= {*form.required}
            if self.knows(key):
                value, own, _ = self._variants.reach(key, key)
                return not has_tables(value, own)
            return key.partition(".")[0] not in MODEL.keys

        return plant.flattened(where, given, is_whole)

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
        if key not in self.known:
            reached = self._variants.reach(key, key)
            return plant.setting_of(key, where, given, reached, self._times)
        value = self._takes(key)
        checked = percent_in(where, given, value) or value.check(where, given, self._times)
        return Setting(tool_key(key)[1], where, given, checked)

    def labels(self, cells: Sequence[Any]) -> list[str]:
        return plant.labels(cells, self._times)

    def shared(self, key: str, where: str, parts: int | None) -> Shared:
        count = len(self._builder.numbers)
        if key != "machines":
            fix = "Allocate machines, which shares tools among all the groups, or use [sweep]."
            raise Fault(where, f"cannot be allocated. {fix}")
        groups = self._builder.groups(Changes({}, {}))
        if delay := next((group.name for group in groups if group.delay), None):
            cause = f"would share tools with {shown(delay)}, which is a plain delay."
            raise Fault(where, f"{cause} Use [sweep], with tools.NAME.machines.")
        if parts not in (None, count):
            raise Fault(f"{where}.parts", f"must be the number of groups, {count}. Leave it out.")
        entry = functools.partial(self._setting, key, where)
        return Shared(count, "tool group", 1, limits.TOOLS, entry)

    def numbers(self, key: str, where: str) -> Numbers:
        value, entry = self._takes(key), functools.partial(self._setting, key)
        if key in self.known and tool_key(key)[1] in OF_STEPS:
            fix = f'Try it as an [[option]], as in "{key}" = "-5%".'
            raise Fault(where, f"takes only a percentage, as it scales many times. {fix}")
        if key != "machines":
            part = plant.part_inside(key, value, self._variants.reach(key, where).own, self._times)
            places = key.startswith("tools.") and key.endswith(".buffer")
            return Numbers([part], entry, "", takes_whole(where, value), value.unit, places)
        parts = []
        for name in (f"tools.{tool}.machines" for tool in self._builder.numbers):
            own = self._variants.reach(name, where).own
            part = plant.part_inside(name, value, own, self._times)
            parts.append(part._replace(kept=entry(where, own)))
        return Numbers(parts, entry, "tool group", whole=True)

    def wider(self, key: str) -> Collection[str]:
        return ["machines"] if key.startswith("tools.") and key.endswith(".machines") else ()

    def is_time(self, key: str) -> bool:
        return self.knows(key) and self._takes(key).unit == "time"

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
        plant.check_no_stray_text(where, self._takes(key), value)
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
        return FactoryScenarios(space, designs, self._variants, self._times, self._source)
