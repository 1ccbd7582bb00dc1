"""The keys of crews, and of the tasks that need their operators."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, shapes, takes
from parsim.keys.declared import Value, declared, key, required
from parsim.keys.distribution import Times
from parsim.keys.given import Given
from parsim.models.plant import spec
from parsim.models.plant.keys.fields import find
from parsim.models.plant.keys.levels import AnyCount, Levels, counted
from parsim.models.plant.keys.timetables import SHIFTS, AnyTimetable

HANDLING = ("setup", "load", "unload")
"""The tasks of a factory that a crew's name alone stands for."""


def _number(given: Any) -> str | None:
    if isinstance(given, int | float):
        fix = 'Name one of model.crews, such as { name = "operators", count = 2 }.'
        return f"{shown(given)} is not the name of a crew. {fix}"
    return None


_CREW = takes.refusing(takes.NAME, _number)


@declared(example='{ load = "operators", repair = "technicians" }')
class Operators:
    """The crew for each task that needs an operator. A group with a cascading step can have only
    the last two.
    """

    setup: str | None = key(_CREW, "The crew that attends each setup.")
    load: str | None = key(_CREW, "The crew that attends each load.")
    process: str | None = key(_CREW, "The crew that attends each process.")
    unload: str | None = key(_CREW, "The crew that attends each unload.")
    repair: str | None = key(_CREW, "The crew that attends each repair.")
    maintenance: str | None = key(_CREW, "The crew that attends each stop for maintenance.")


_TASKS = takes.table(Operators)


@dataclass(frozen=True)
class Attending:
    """The name of the crew for each of some tasks, with the key that gave it."""

    tasks: tuple[tuple[str, str], ...]
    places: tuple[str, ...] = dataclasses.field(compare=False)

    def numbered(self, crews: Mapping[str, int]) -> spec.Attendance:
        """Return the same, with each crew's number in place of its name."""
        pairs = zip(self.tasks, self.places, strict=True)
        noun = "a crew in model.crews"
        return spec.Attendance(**{t: find(where, name, crews, noun) for (t, name), where in pairs})

    def identity(self) -> list[Any]:
        """Return it as JSON."""
        return sorted(self.tasks)


def operators(usual: Sequence[str]) -> Value:
    """A table of `Operators`, or one crew's name for the `usual` tasks. Gives an `Attending`."""

    def check(where: str, given: Any, times: Times) -> Attending:
        if given == "":
            raise Fault(where, '"" is not the name of a crew. Where none is needed, give {}.')
        if not isinstance(given, dict):
            name = _CREW.check(where, given, times)
            return Attending(tuple((task, name) for task in usual), (where,) * len(usual))
        table = _TASKS.check(where, given, times)
        return Attending(tuple((task, table[task]) for task in given), tuple(map(table.at, given)))

    shape = shapes.by_type(string=_CREW.shape, object=_TASKS.shape)
    return _TASKS._replace(check=check, shape=shape, words="a name, or a table")


@declared(example='{ name = "operators", count = 2 }')
class Crew:
    """Operators who are all alike."""

    name: str = required(takes.NAME, "A name for `operators` to refer to.")
    count: AnyCount | None = key(
        counted(limits.TOOLS),
        "How many operators it has.",
        default=1,
        aliases="size operators number machines",
    )
    shifts: AnyTimetable | None = key(SHIFTS, "When it works.", otherwise="always")


CREWS = takes.tables(Crew, limits.CREWS, named=True)


def crew_of(table: Given) -> spec.Crew:
    """Return the crew of a `Crew` table."""
    count = table["count"]
    if isinstance(count, Levels):
        return spec.Crew(table["name"], count.most, table["shifts"], count.timetable)
    return spec.Crew(table["name"], count, table["shifts"])
