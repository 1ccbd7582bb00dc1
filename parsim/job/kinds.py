"""The kinds of model and of study that a job can name. A job imports only those that it names."""

import pkgutil
from collections.abc import Mapping
from typing import Any, TypeVar, cast

from parsim.keys.declared import Form, form_of
from parsim.models.reader import ModelReader, PlainReader
from parsim.studies.study import Study

Kind = TypeVar("Kind", bound=type)

MODELS: dict[str, str | type[ModelReader]] = {
    "line": "parsim.models.line.reader:LineReader",
    "factory": "parsim.models.factory.reader.job:FactoryReader",
    "python": "parsim.models.python.reader:PythonReader",
}
STUDIES: dict[str, str | type[Study]] = {
    "path": "parsim.studies.path.spec:PathSpec",
    "coupling": "parsim.studies.coupling.spec:CouplingSpec",
    "replicate": "parsim.studies.replicate.spec:ReplicateSpec",
    "quantiles": "parsim.studies.quantiles.spec:QuantilesSpec",
    "curve": "parsim.studies.curve.spec:CurveSpec",
    "select": "parsim.studies.select.spec:SelectSpec",
    "optimize": "parsim.studies.optimize.spec:OptimizeSpec",
    "sensitivity": "parsim.studies.sensitivity.spec:SensitivitySpec",
}


def register(cls: Kind) -> Kind:
    """Add a kind of study or of model. It can be used as a decorator.

    It takes a `Study`, a `ModelReader`, or a `Model` whose keys each take one value. The `keys` of
    each are a `declared` class with a `kind`. A study may be that class itself.
    """
    added: Any = cls
    if issubclass(added, Study):
        STUDIES[added.kind] = added
    else:
        MODELS[added.keys.kind] = added if issubclass(added, ModelReader) else PlainReader.of(added)
    return cls


def resolved(entry: str | type) -> Any:
    """Return a class, which is imported if it is given as "module:name"."""
    return pkgutil.resolve_name(entry) if isinstance(entry, str) else entry


def model_reader(kind: str) -> type[ModelReader]:
    """Return what reads a kind of model."""
    return cast(type[ModelReader], resolved(MODELS[kind]))


def study_class(kind: str) -> type[Study]:
    """Return a kind of study."""
    return cast(type[Study], resolved(STUDIES[kind]))


def names(table: str) -> list[str]:
    """Return the kinds of "model", or of "study"."""
    return [*MODELS] if table == "model" else [*STUDIES]


def form(table: str, kind: str) -> Form:
    """Return the keys of one kind of "model", or of "study"."""
    return form_of(model_reader(kind).keys) if table == "model" else study_class(kind).form()


def forms(table: str) -> dict[str, Form]:
    """Return the keys of every kind of "model", or of "study". This imports them all."""
    return {kind: form(table, kind) for kind in names(table)}


def form_in(document: Mapping[str, Any], table: str) -> Form | None:
    """Return the keys of the "model" or the "study" of an unchecked job, if its kind is known."""
    given = document.get(table)
    kind = given.get("kind") if isinstance(given, Mapping) else None
    return form(table, kind) if isinstance(kind, str) and kind in names(table) else None
