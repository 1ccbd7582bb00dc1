"""All of a factory that fixes its results. Files count by what was read from them."""

import dataclasses
import hashlib
import json
from typing import Any

from parsim.job.factory.draft import Draft
from parsim.job.line import Setting
from parsim.random.distributions import Distribution


def digest(draft: Draft) -> str:
    """Return a hash of a factory, before any scenario changes it."""
    left = None if draft.batches.left is None else [*draft.batches.left.values()]
    settings = [sorted(own.items()) for own in (draft.model, *draft.tools)]
    return hashlib.sha256(json.dumps(as_json([draft.fixed, left, settings])).encode()).hexdigest()


def as_json(value: Any) -> Any:
    """Return a part of a factory as JSON."""
    if isinstance(value, Setting):
        return as_json(value.value)
    if isinstance(value, tuple | list):
        return [*map(as_json, value)]
    if isinstance(value, Distribution):
        return value.identity()
    if value is None or isinstance(value, str | int | float):
        return value
    return [as_json(getattr(value, field.name)) for field in dataclasses.fields(value)]
