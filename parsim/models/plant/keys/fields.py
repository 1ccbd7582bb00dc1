"""From the tables of a job to the fields of a spec."""

from collections.abc import Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.keys.given import Given
from parsim.space.settings import Setting, Settings


def fields_of(table: Given, **renamed: str) -> dict[str, Any]:
    """Return the checked value of each key that a table has, under its own name or a `renamed` one.

    A reader converts or takes out the keys that need it, and passes all the rest to the spec. So a
    plain key needs no code here, and one that has no field in the spec cannot go unnoticed.
    """
    names = (*table.form.required, *table.written)
    return {renamed.get(name, name): table[name] for name in names}


def settings_of(table: Given) -> Settings:
    """Return those of a table's keys that scenarios may replace, by what they set."""
    return {
        table.form.subject(name): Setting(name, table.at(name), table.written[name], table[name])
        for name in table.form.varied
        if name in table
    }


def find(where: str, given: Any, known: Mapping[str, int], noun: str) -> int:
    """Return the number of the group, crew or step that has a name."""
    if isinstance(given, str) and given in known:
        return known[given]
    name = values.name(where, given)
    raise Fault(where, f"{shown(name)} is not the name of {noun}. {values.nearest(name, known)}")
