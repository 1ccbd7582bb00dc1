"""What a line's stations are called, beyond their names. It does not bear on the simulation."""

from collections.abc import Mapping, Sequence
from typing import Any

from parsim.errors import Fault
from parsim.keys.given import Given
from parsim.models.line.keys import LABEL, LABEL_KEYS


def check_labels(model: Given, names: Sequence[str]) -> None:
    """Check the labels of a `[model]` whose `station` is known to have a table for each."""
    for key in LABEL_KEYS:
        model.read(key)
        if isinstance(given := model.written.get(key), list) and len(given) != len(names):
            cause = f"has {len(given)} entries, but there are {len(names)} stations."
            raise Fault(model.at(key), f'{cause} Give one for each, with "" where it has none.')
        for name, own in model.written.get("station", {}).items():
            LABEL.check(f"model.station.{name}.{key}", own.get(key, ""), model.times)


def labels(model: Mapping[str, Any], key: str) -> dict[str, str]:
    """Return the `area` or the `description` of each station that has one, by its name."""
    given, names = model.get(key, []), model.get("stations")
    if not isinstance(names, list):
        names = [str(number) for number in range(1, len(given) + 1)]
    found = dict(zip(names, given, strict=False))
    found |= {name: own[key] for name, own in model.get("station", {}).items() if key in own}
    return {name: text for name, text in found.items() if text}
