"""The keys of `[[scenario]]`, `[sweep]` and `[allocate]`, which depend on the kind of model."""

import re
from collections.abc import Callable, Iterable

from parsim.job.schema import factory
from parsim.job.schema.models import LINE
from parsim.keys import names as keys
from parsim.keys.shapes import COUNT, NATURAL, TEXT, Keys, Shape, list_of, some, table
from parsim.models.factory import keys as factory_keys

_NAME: Keys = {"name": (TEXT, "The scenario's name in the results.")}
_SHARING: Keys = {
    "total": (NATURAL, "The whole number that the shares add up to."),
    "add": (COUNT, "In place of total, how many to share out on top of what the model has."),
    "min": (some(NATURAL), "The least share, or a list with one for each part. The default is 0."),
    "max": (some(NATURAL), "The largest share, or a list with one for each part."),
    "parts": (COUNT, "For a python model, the number of shares."),
}
_SHARES = table(_SHARING, _SHARING)
_MACHINES: Keys = {"machines": (list_of(COUNT), "The number of tools in each group.")}

_Form = Callable[[Shape], Shape]
"""From the shape of a key of the model, to its shape in one of these tables."""


def _formed(names: Iterable[str], described: Keys, form: _Form) -> Shape:
    formed = {name: (form(described[name][0]), described[name][1]) for name in names}
    return table(formed, formed)


def _of_line(form: _Form) -> Shape:
    return _formed(keys.LINE, LINE, form)


def _of_factory(form: _Form) -> Shape:
    """A tool's key is `tools.NAME.KEY`, which TOML nests unless it is in quotes."""
    tool = _formed(factory_keys.VARIED_OF_TOOL, factory.TOOL, form)
    whole = _formed((*factory_keys.VARIED, *_MACHINES), {**factory.MODEL, **_MACHINES}, form)
    whole["properties"]["tools"] = {
        "description": "Keys of tool groups, as tools.NAME.KEY.",
        "type": "object",
        "additionalProperties": tool,
    }
    quoted = {rf"^tools\..+\.{re.escape(k)}$": shape for k, shape in tool["properties"].items()}
    return whole | {"patternProperties": quoted}


def _of_python(form: _Form) -> Shape:
    return {"type": "object", "properties": {}, "additionalProperties": form({})}


def variants(kind: str) -> dict[str, Shape]:
    """Return the shape of each of the three, for a kind of model."""
    of_kind = {"line": _of_line, "factory": _of_factory, "python": _of_python}[kind]
    scenario = of_kind(lambda shape: shape)
    scenario["properties"] |= table(_NAME, _NAME)["properties"]
    if kind == "python":
        allocate = _of_python(lambda _: _SHARES)
    elif kind == "line":
        allocate = _formed(("buffer", "rate", "machines"), LINE, lambda _: _SHARES)
    else:
        allocate = _formed(_MACHINES, _MACHINES, lambda _: _SHARES)
    return {"scenario": list_of(scenario), "sweep": of_kind(list_of), "allocate": allocate}
