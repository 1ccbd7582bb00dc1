"""The values that set scenarios apart: in their names, and as columns of one type each."""

import math
from collections.abc import Sequence
from typing import Any

from parsim.job import line, values
from parsim.job.distribution import Times
from parsim.job.line import Setting, Settings
from parsim.models.line.spec import LineSpec


def label(setting: Setting, times: Times) -> str:
    """Return a swept value as it stands in a scenario's name."""
    entries = [_text(entry) for entry in _given(setting, times)]
    return f"[{', '.join(entries)}]" if isinstance(setting.given, list) else entries[0]


def column(key: str, built: Sequence[tuple[Settings, LineSpec]], times: Times) -> list[Any]:
    """Return each scenario's value of a key: all as lists, if any gives it station by station.

    The values are all text if any is, and otherwise all floats if any is, as `inf` is.
    """
    found = [settings.get(line.subject(key)) for settings, _ in built]
    rows = [_entries(key, s, spec, times) for s, (_, spec) in zip(found, built, strict=True)]
    if not (listed := any(setting and isinstance(setting.given, list) for setting in found)):
        rows = [[len(row)] if key == "stations" else row[:1] or [None] for row in rows]
    types = {type(entry) for row in rows for entry in row}
    if len(types - {type(None)}) > 1:
        convert = _text if str in types else float
        rows = [[None if entry is None else convert(entry) for entry in row] for row in rows]
    return rows if listed else [row[0] for row in rows]


def _entries(key: str, setting: Setting | None, spec: LineSpec, times: Times) -> list[Any]:
    match key:
        case "stations":
            return list(spec.names)
        case "buffer":
            return list(spec.buffers)
        case "machines":
            return [station.machines for station in spec.stations]
        case "rate":
            return [station.service.rate for station in spec.stations]
    entries = _given(setting, times) if setting else [math.inf if key == "uptime" else None]
    if setting and setting.name == "rate":
        entries = [f"exponential(rate={_text(rate)})" for rate in entries]
    return entries * (len(spec.stations) // len(entries))


def _given(setting: Setting, times: Times) -> list[Any]:
    """Return a setting's entries, as floats where they are numbers, and otherwise as text."""

    def entry(given: Any) -> Any:
        if setting.name == "stations":
            return given
        number = values.number_in(given) if isinstance(given, str) else float(given)
        return times.label(setting.where, given) if number is None else number

    return [*map(entry, setting.given if isinstance(setting.given, list) else [setting.given])]


def _text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else " ".join(str(value).split())
