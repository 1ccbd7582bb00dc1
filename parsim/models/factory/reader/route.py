"""The steps of a product's route."""

import re
from collections.abc import Mapping, Sequence

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.models.factory import keys
from parsim.models.factory.reader.settings import read_settings
from parsim.models.factory.reader.table import Table, find, share
from parsim.models.factory.spec import MOST_ROUTE_STEPS, QueueLimit, Rework, Setup, Step

_TWICE = -1


class Route:
    """A route whose steps can be found by name or number."""

    def __init__(self, product: Table) -> None:
        product.need("route")
        self.tables = product.tables("route", keys.STEP, MOST_ROUTE_STEPS)
        if not self.tables:
            raise Fault(product.at("route"), f"is empty. Add a step, as in [{keys.STEP.example}].")
        self._names: dict[str, int] = {}
        for s, table in enumerate(self.tables):
            if name := table.name("name", ""):
                self._names[name] = _TWICE if name in self._names else s

    def step_at(self, table: Table, key: str, default: int | None = None) -> int:
        """Return the place, from 0, of the step that a key names."""
        if default is not None and key not in table:
            return default
        where, given = table.at(key), table.need(key)
        if not isinstance(given, str):
            try:
                return values.whole(where, given, 1, len(self.tables)) - 1
            except Fault:
                fix = f"Give a step's name, or its number from 1 to {len(self.tables):,}."
                raise Fault(where, f"{shown(given)} is not a step of the route. {fix}") from None
        if given not in self._names and (given.isdigit() or not self._names):
            fix = "Give a step that name, or give a step's number, without quotes."
            raise Fault(where, f"{shown(given)} is not the name of a step of the route. {fix}")
        if (step := find(where, given, self._names, "a step of the route")) == _TWICE:
            fix = "Give each its own name, or give a number here."
            raise Fault(where, f"{shown(given)} is the name of several steps. {fix}")
        return step

    def steps(self, groups: Mapping[str, int]) -> tuple[Step, ...]:
        """Check the steps. Those that take their tool's batch do not have it yet."""
        visited = [find(t.at("tool"), t.need("tool"), groups, "a tool") for t in self.tables]
        return tuple(self._step(s, table, visited) for s, table in enumerate(self.tables))

    def _step(self, s: int, table: Table, visited: Sequence[int]) -> Step:
        batch = read_settings(table, ("batch", "batch_wafers")).get("batch")
        given = table.given
        return Step(
            group=visited[s],
            time=table.time("time"),
            per=table.choice("per", keys.PER),
            name=given.get("name", ""),
            interval=table.constant("interval") if "interval" in given else None,
            batch=batch.value if batch else None,
            setup=_setup(table),
            sampled=share(table.at("sample"), given.get("sample", 1)),
            rework=self._rework(s, table.table("rework", keys.REWORK))
            if "rework" in given
            else None,
            dedicates=self._dedicated(s, table, visited) if "dedicate" in given else None,
            limit=self._limit(s, table) if "queue_limit" in given else None,
        )

    def _rework(self, s: int, table: Table) -> Rework | None:
        part, to = share(table.at("share"), table.need("share")), self.step_at(table, "to", s)
        if part == 1:
            raise Fault(
                table.at("share"), "is 1, so no lot would get past. Give less, such as 0.05."
            )
        if to > s:
            fix = "Name this step or an earlier one. To skip steps, use sample."
            raise Fault(table.at("to"), f"is step {to + 1:,}, but rework goes back. {fix}")
        return Rework(part, to) if part else None

    def _later(self, s: int, table: Table, key: str) -> int:
        if (later := self.step_at(table, key)) <= s:
            raise Fault(
                table.at(key),
                f"is step {later + 1:,}, which is not after this one, {s + 1:,}. Name a later one.",
            )
        return later

    def _dedicated(self, s: int, table: Table, visited: Sequence[int]) -> int:
        if visited[later := self._later(s, table, "dedicate")] != visited[s]:
            here, there = (shown(self.tables[step].given["tool"]) for step in (s, later))
            raise Fault(
                table.at("dedicate"),
                f"is step {later + 1:,}, which is at {there}. Name a later step at {here}.",
            )
        return later

    def _limit(self, s: int, step: Table) -> QueueLimit:
        table = step.table("queue_limit", keys.QUEUE_LIMIT)
        until = self._later(s, table, "until")
        return QueueLimit(until, table.constant("time"))


def _setup(table: Table) -> Setup | None:
    table.only_with("setup", "setup_time", "setup_always")
    if "setup" not in table:
        return None
    given = table.given["setup"]
    if not isinstance(given, str) or re.fullmatch(r"\w+\(.*=.*\)", given[: limits.NAME_LENGTH]):
        fix = 'Name the state that the tool needs, as in setup = "red", and add setup_time.'
        raise Fault(table.at("setup"), f"{shown(given)} is not the name of a setup. {fix}")
    return Setup(table.name("setup"), table.truth("setup_always"), table.time_if_any("setup_time"))
