"""A JSON Schema for jobs, for editors. It checks each key by itself; the reader checks the rest."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from parsim.job import kinds
from parsim.job.keys import Job
from parsim.keys import shapes
from parsim.keys.declared import Form, Key, form_of
from parsim.keys.shapes import Shape
from parsim.space.declarations import Option, Sharing, Vary

_PERCENT: Shape = {"type": "string", "pattern": r"^\s*[-+].*%\s*$"}
_PERCENTS: Shape = {"type": "array", "contains": _PERCENT}
_NAME = {"description": "The scenario's name in the results.", **shapes.TEXT}

_Reshape = Callable[[Shape], Shape]
"""From the shape of a key of the model, to its shape in a table of scenarios."""


def schema() -> Shape:
    """Return the schema, in draft 7, which editors know best."""
    top = form_of(Job)
    own = {
        table: shapes.by_kind({kind: form.shape() for kind, form in kinds.forms(table).items()})
        for table in ("model", "study")
    }
    variants = {kind: _variants(form) for kind, form in kinds.forms("model").items()}
    for table in ("scenario", "sweep", "allocate", "vary", "option"):
        # An editor finds its descriptions here, as it does not look into `if`.
        own[table] = shapes.either(*(tables[table] for tables in variants.values()), {})
    described = {
        name: (own.get(name, key.value.shape), key.description) for name, key in top.keys.items()
    }
    by_model = (
        ({"properties": {"model": shapes.of_kind(kind)}}, {"properties": tables})
        for kind, tables in variants.items()
    )
    whole = shapes.table(described, top.required) | shapes.first_of(*by_model)
    references: dict[str, str] = {}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A parsim job",
        **{key: _referring(part, references) for key, part in whole.items()},
        "definitions": {name: json.loads(text) for text, name in references.items()},
    }


def _variants(model: Form) -> dict[str, Shape]:
    """Return the shapes of the sources of scenarios, for a kind of model."""
    scenario = _varied(model, lambda shape: shape)
    scenario["properties"]["name"] = _NAME
    allocation = form_of(Sharing).shape()
    allocated = {name: key for name, key in model.varied.items() if key.allocated}
    allocate = _table(allocated, lambda _: allocation)
    option, own = _varied(model, lambda shape: shape), form_of(Option).shape()
    option |= {"properties": option["properties"] | own["properties"], "required": own["required"]}
    return {
        "scenario": shapes.list_of(scenario),
        "sweep": _varied(model, shapes.list_of),
        "allocate": _any_keys(allocation) if model.open_key else allocate,
        "vary": _bounded(model),
        "option": shapes.list_of(option),
    }


def _varied(model: Form, reshape: _Reshape) -> Shape:
    """A key inside a table has a dotted name, which TOML nests unless it is in quotes."""
    if model.open_key:
        return _any_keys(reshape({}))
    if not model.reached:
        return _table(model.varied, reshape)

    def changed(shape: Shape) -> Shape:
        return shapes.either(reshape(shapes.either(shape, _PERCENT, _PERCENTS)), {"type": "object"})

    whole, quoted = _table(model.varied, changed), dict[str, Shape]()
    for name, key in model.keys.items():
        if not key.value.form and name != "station":
            continue
        quoted[rf"^{name}\."] = {}
        inside = {"description": f"Keys inside the model's {name}, by their dotted names."}
        whole["properties"].setdefault(name, inside | {"type": "object"})
        if key.value.named and key.value.form and key.value.form.varied:
            every = key.value.form.keys | key.value.form.varied
            one = _table({k: v for k, v in every.items() if k != "name"}, changed)
            whole["properties"][name] = inside | _any_keys(one)
            quoted |= {
                rf"^{name}\..+\.{re.escape(inner)}$": one["properties"][inner]
                for inner in key.value.form.varied
            }
    return whole | {"patternProperties": quoted}


def _bounded(model: Form) -> Shape:
    """A table of tables is the start of a dotted name, whose bounds only the reader checks."""
    bounds = form_of(Vary).shape()
    if model.open_key:
        return _any_keys(bounds)
    nested = {"type": "object", "additionalProperties": {"type": "object"}}
    shape = shapes.cases((nested, {}), ({}, bounds))
    known = _table(model.varied, lambda _: shape)
    return known | {"additionalProperties": shape} if model.reached else known


def _table(keys: Mapping[str, Key], reshape: _Reshape) -> Shape:
    return shapes.table({name: (reshape(key.value.shape), key.help) for name, key in keys.items()})


def _any_keys(shape: Shape) -> Shape:
    return {"type": "object", "properties": {}, "additionalProperties": shape}


def _referring(part: Any, references: dict[str, str]) -> Any:
    """Replace each table by a reference, so that it is written once, and note its name."""
    if isinstance(part, list):
        return [_referring(entry, references) for entry in part]
    if not isinstance(part, dict):
        return part
    part = {key: _referring(entry, references) for key, entry in part.items()}
    if part.get("additionalProperties") is not False or "description" in part:
        return part
    name = references.setdefault(json.dumps(part), f"table{len(references) + 1}")
    return {"$ref": f"#/definitions/{name}"}
