"""All of a factory that fixes its results. Files count by what was read from them."""

import functools
import hashlib
import inspect
import json
from fractions import Fraction
from typing import Any

from parsim.models.factory.reader.builder import FactoryBuilder
from parsim.space.settings import Setting

_PLAIN = {str, int, float}


def digest(builder: FactoryBuilder) -> str:
    """Return a hash of a factory, before any scenario changes it."""
    inherited = None if builder.batches.inherited is None else [*builder.batches.inherited.values()]
    settings = [sorted(own.items()) for own in (builder.model, *builder.tools)]
    whole = as_json([builder.fixed, inherited, settings])
    return hashlib.sha256(json.dumps(whole).encode()).hexdigest()


def as_json(value: Any) -> Any:
    """Return a part of a factory as JSON.

    Fields that have their defaults are left out. So a field can be added to a spec, and the runs
    that are stored still resume. No field can be renamed without changing their fingerprints.
    """
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Setting):
        return as_json(value.value)
    if hasattr(value, "identity"):
        return value.identity()
    if isinstance(value, dict):
        return {key: as_json(entry) for key, entry in sorted(value.items())}
    if isinstance(value, Fraction):
        return str(value)
    if type(value) in (tuple, list):
        return [v if v is None or type(v) in _PLAIN else as_json(v) for v in value]
    kind: type = type(value)
    fields = ((name, getattr(value, name), default) for name, default in _defaults(kind).items())
    return {name: as_json(field) for name, field, default in fields if field != default}


@functools.cache
def _defaults(kind: Any) -> dict[str, Any]:
    """Return the default of each field of a dataclass or a named tuple, by name."""
    parameters = inspect.signature(kind).parameters
    return {name: parameters[name].default for name in sorted(parameters)}
