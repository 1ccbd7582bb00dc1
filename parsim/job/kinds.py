"""The kinds of model and of study that a job can name. A job imports only those that it names."""

import pkgutil

from parsim.models.reader import ModelReader
from parsim.studies.study import Study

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
}


def model_reader(kind: str) -> type[ModelReader]:
    """Return what reads a kind of model."""
    entry = MODELS[kind]
    return pkgutil.resolve_name(entry) if isinstance(entry, str) else entry


def study_class(kind: str) -> type[Study]:
    """Return a kind of study."""
    entry = STUDIES[kind]
    return pkgutil.resolve_name(entry) if isinstance(entry, str) else entry
