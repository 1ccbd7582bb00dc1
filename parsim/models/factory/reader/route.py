"""The steps of a product's route."""

from collections.abc import Iterator, Mapping

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.keys.declared import form_of
from parsim.keys.given import Given
from parsim.models.factory.keys import products
from parsim.models.factory.reader.batches import Inherited
from parsim.models.plant.keys.amounts import check_some_pass
from parsim.models.plant.keys.fields import fields_of, find
from parsim.models.plant.spec import QueueLimit, Rework, Setup, Step

_SEVERAL = -1
"""Stands for the place of a name that several steps have."""


class Route:
    """A route whose steps can be found by name or number."""

    def __init__(self, product: Given, groups: Mapping[str, int]) -> None:
        self._tables: list[Given] = product["route"]
        if not self._tables:
            fix = f"Add a step, as in [{form_of(products.Step).example}]."
            raise Fault(product.at("route"), f"is empty. {fix}")
        self._groups = [find(t.at("tool"), t["tool"], groups, "a tool") for t in self._tables]
        self._names: dict[str, int] = {}
        for s, table in enumerate(self._tables):
            if "name" in table:
                name = table["name"]
                self._names[name] = _SEVERAL if name in self._names else s

    def step_at(self, table: Given, key: str) -> int:
        """Return the place, from 0, of the step that a key names."""
        where, given, count = table.at(key), table[key], len(self._tables)
        if not isinstance(given, str):
            try:
                return values.whole(where, given, 1, count) - 1
            except Fault:
                fix = f"Give a step's name, or its number from 1 to {count:,}."
                raise Fault(where, f"{shown(given)} is not a step of the route. {fix}") from None
        if given not in self._names and (given.isdigit() or not self._names):
            fix = "Give a step that name, or give a step's number, without quotes."
            raise Fault(where, f"{shown(given)} is not the name of a step of the route. {fix}")
        if (step := find(where, given, self._names, "a step of the route")) == _SEVERAL:
            fix = "Give each its own name, or give a number here."
            raise Fault(where, f"{shown(given)} is the name of several steps. {fix}")
        return step

    def steps(self, stores: Mapping[str, int]) -> Iterator[tuple[Step, Inherited]]:
        """Check each step, and yield it with the parts that depend on its group's batch.

        `stores` has the number of each component's store.
        """
        for s, table in enumerate(self._tables):
            fields = fields_of(table, tool="group", batch_wafers="batch", sample="sampled")
            fields["group"] = self._groups[s]
            if "setup" in fields:
                time, always = fields.pop("setup_time", None), fields.pop("setup_always", False)
                fields["setup"] = Setup(fields["setup"], always, time)
            for name in ("setup_time", "setup_always"):
                if name in fields:
                    fix = "Add it, or remove this."
                    raise Fault(table.at(name), f"has no effect without setup. {fix}")
            if "rework" in fields:
                fields["rework"] = self._rework(s, fields["rework"])
            if rework := fields.get("rework"):
                check_some_pass(table.at("scrap"), table["scrap"], rework.share)
            if fields.get("per") == "piece":
                fields["per"] = "wafer"
            if parts := fields.pop("assemble", ()):
                fields["takes"] = tuple((stores[name], count) for name, count in parts)
            if "dedicate" in fields:
                del fields["dedicate"]
                fields["dedicates"] = self._dedicated(s, table)
            if limit := fields.pop("queue_limit", None):
                fields["limit"] = QueueLimit(self._later(s, limit, "until"), limit["time"])
            family = fields.pop("family", None)
            yield Step(**fields), Inherited("batch" not in fields, "per" not in fields, family)

    def _rework(self, s: int, table: Given) -> Rework | None:
        share = table["share"]
        to = self.step_at(table, "to") if "to" in table else s
        if to > s:
            fix = "Name this step or an earlier one. To skip steps, use sample."
            raise Fault(table.at("to"), f"is step {to + 1:,}, but rework goes back. {fix}")
        time = table["time"]
        return Rework(share, to, time if time.mean else None) if share else None

    def _later(self, s: int, table: Given, key: str) -> int:
        if (later := self.step_at(table, key)) <= s:
            raise Fault(
                table.at(key),
                f"is step {later + 1:,}, which is not after this one, {s + 1:,}. Name a later one.",
            )
        return later

    def _dedicated(self, s: int, table: Given) -> int:
        later = self._later(s, table, "dedicate")
        if self._groups[later] != self._groups[s]:
            here, there = shown(table["tool"]), shown(self._tables[later]["tool"])
            raise Fault(
                table.at("dedicate"),
                f"is step {later + 1:,}, which is at {there}. Name a later step at {here}.",
            )
        return later
