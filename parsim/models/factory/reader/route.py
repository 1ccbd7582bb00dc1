"""The steps of a product's route."""

from collections.abc import Iterator, Mapping

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.keys.declared import form_of
from parsim.keys.given import Given
from parsim.models.factory.keys import products
from parsim.models.factory.reader.batches import Inherited
from parsim.models.factory.reader.fields import fields_of, find
from parsim.models.factory.spec import QueueLimit, Rework, Setup, Step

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

    def steps(self) -> tuple[Step, ...]:
        """Check the steps. They do not yet have what is `inherited`."""
        return tuple(self._step(s, table) for s, table in enumerate(self._tables))

    def inherited(self) -> Iterator[Inherited]:
        """Yield what each step can be given only once its group's batch is known."""
        for table in self._tables:
            own_batch = "batch" in table or "batch_wafers" in table
            family = table["family"] if "family" in table else None
            yield Inherited(batch=not own_batch, per="per" not in table, family=family)

    def _step(self, s: int, table: Given) -> Step:
        fields = fields_of(table, batch_wafers="batch", sample="sampled")
        for name in ("tool", "family", "setup_time", "setup_always", "dedicate", "queue_limit"):
            fields.pop(name, None)
        fields["setup"] = _setup(table)
        if "rework" in table:
            fields["rework"] = self._rework(s, table["rework"])
        if "dedicate" in table:
            fields["dedicates"] = self._dedicated(s, table)
        if "queue_limit" in table:
            limit = table["queue_limit"]
            fields["limit"] = QueueLimit(self._later(s, limit, "until"), limit["time"])
        return Step(group=self._groups[s], **fields)

    def _rework(self, s: int, table: Given) -> Rework | None:
        share = table["share"]
        to = self.step_at(table, "to") if "to" in table else s
        if to > s:
            fix = "Name this step or an earlier one. To skip steps, use sample."
            raise Fault(table.at("to"), f"is step {to + 1:,}, but rework goes back. {fix}")
        return Rework(share, to) if share else None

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


def _setup(step: Given) -> Setup | None:
    if "setup" in step:
        return Setup(step["setup"], step["setup_always"], step["setup_time"])
    for name in ("setup_time", "setup_always"):
        if name in step:
            raise Fault(step.at(name), "has no effect without setup. Add it, or remove this.")
    return None
