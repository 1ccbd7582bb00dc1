"""The key `columns`, which says what some of a sheet's headings mean."""

from collections.abc import Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.sheets.column import Choices

_EXAMPLE = 'Write it as columns = { "Puffer" = "buffer", "Owner" = "ignore" }.'


def read_columns(key: str, home: Mapping[str, Any], sheet_key: str) -> Choices:
    """Check the `columns` of a table of the job, in which `sheet_key` names the sheet."""
    given = home.get("columns", {})
    if not isinstance(given, dict):
        raise Fault(key, f"must be a table, not {shown(given)}. {_EXAMPLE}")
    if "columns" in home and sheet_key not in home:
        fix = "Put it beside that key, or remove it."
        raise Fault(key, f"maps the headings of a sheet, but no {sheet_key} is beside it. {fix}")
    for heading, meaning in given.items():
        if not isinstance(meaning, str) or not meaning.strip():
            raise Fault(key, f"gives {shown(heading)} the meaning {shown(meaning)}. {_EXAMPLE}")
    return Choices(key, given)
