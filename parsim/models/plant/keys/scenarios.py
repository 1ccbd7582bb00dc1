"""What the scenarios of lines and of factories do alike with a key that is inside a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import takes, values
from parsim.keys.changes import Percent, Reached, changed, percent_in
from parsim.keys.declared import Value
from parsim.keys.distribution import Times
from parsim.space import data
from parsim.space.axes import Each
from parsim.space.numbers import Part, part_of
from parsim.space.settings import Setting

_NAMES = ("name", "from", "to", "tool")
"""The keys of a table whose text is never a number."""


def flattened(where: str, given: Any, is_whole: Callable[[str, Any], bool]) -> Any:
    """Return a scenario's keys, with the dotted names that TOML has made into tables joined again.

    `is_whole` tells of a key and a table whether that is the key's whole value.
    """
    if not isinstance(given, dict):
        return given

    def dotted(prefix: str, table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            if isinstance(value, dict) and value and (swept or not is_whole(prefix + key, value)):
                yield from dotted(f"{prefix}{key}.", value)
            else:
                yield prefix + key, value

    flat: dict[str, Any] = {}
    swept = where == "sweep"  # Its values are lists.
    for key, value in dotted("", given):
        if key in flat:
            raise Fault(f"{where}.{values.key_shown(key)}", "is given twice. Keep one of the two.")
        flat[key] = value
    return flat


def setting_of(key: str, where: str, given: Any, reached: Reached, times: Times) -> Setting:
    """Check a scenario's value of a key inside a table. A table is checked with all the rest."""
    value, own, _ = reached
    merged = changed(value, own, "", given, where, times) if isinstance(given, dict) else given
    checked = percent_in(where, given, value) or value.check(where, merged, times)
    whole = isinstance(given, dict) or (value.form and isinstance(given, list))
    return Setting(
        key, where, given, as_given(Setting(key, where, given, None), times) if whole else checked
    )


def part_inside(key: str, value: Value, own: Any, times: Times) -> Part:
    """Return a key's one number, from what the model gives it."""
    is_plain = isinstance(own, int | float | str)
    return part_of(key, value, value.check(f"model.{key}", own, times) if is_plain else None)


def as_given(cell: Setting | Each, times: Times) -> Any:
    """Return a checked value as it stands in names and tables, wherever the job's files are."""

    def plain(where: str, given: Any) -> Any:
        if isinstance(given, dict):
            return {key: v if key in _NAMES else plain(where, v) for key, v in given.items()}
        if isinstance(given, list):
            return [plain(where, entry) for entry in given]
        number = values.number_in(given) if isinstance(given, str) else given
        return times.label(where, given) if number is None and given is not None else number

    if isinstance(cell, Each):
        return [as_given(entry, times) for entry in cell]
    if isinstance(cell.value, int | float | str):
        return cell.value
    return str(cell.value) if isinstance(cell.value, Percent) else plain(cell.where, cell.given)


def labels(cells: Sequence[Any], times: Times) -> list[str]:
    """Return some swept values as they stand in names. Those too long to print are numbered."""
    found = [as_given(cell, times) for cell in cells]
    texts = [v if isinstance(v, str) else data.label(v) or "" for v in found]
    return texts if all(texts) else data.numbered([*map(repr, found)])


def check_no_stray_text(where: str, value: Value, given: Any) -> None:
    """Refuse a sheet's cell that holds words where a key needs a number."""
    if takes.is_stray_text(value, given):
        fix = "Write a bare number, or leave the cell empty to keep the model's value."
        raise Fault(where, f"{shown(given)} is not a number. {fix}")
