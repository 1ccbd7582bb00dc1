"""A parallel simulation runner for manufacturing systems.

The names in `__all__`, here and in `parsim.events`, are the whole public interface. Other modules
may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from parsim.api import Pool, load, replay, run
from parsim.errors import InputError, ParsimError
from parsim.job.keys import Job
from parsim.version import VERSION as __version__

if TYPE_CHECKING:
    from parsim.models.factory.keys import Factory, Move
    from parsim.models.factory.keys.products import (
        InitialLots,
        Product,
        QueueLimit,
        Release,
        Rework,
        Step,
    )
    from parsim.models.factory.keys.tools import Setup, ToolGroup
    from parsim.models.line.keys import Line
    from parsim.models.line.keys.tables import LineProduct, LineRework, Pallets
    from parsim.models.plant.keys.crews import Crew, Operators
    from parsim.models.plant.keys.levels import Changing
    from parsim.models.plant.keys.stops import Breakdown, Maintenance
    from parsim.models.plant.keys.timetables import Timetable
    from parsim.models.python.keys import PythonModel
    from parsim.runner.result import Result
    from parsim.space.declarations import Option, Vary
    from parsim.studies.coupling.keys import CouplingStudy
    from parsim.studies.curve.keys import CurveStudy
    from parsim.studies.optimize.keys import OptimizeStudy
    from parsim.studies.path.keys import PathStudy
    from parsim.studies.quantiles.keys import QuantilesStudy
    from parsim.studies.replicate.keys import ReplicateStudy
    from parsim.studies.select.keys import SelectStudy
    from parsim.studies.sensitivity.keys import SensitivityStudy

__all__ = [
    "Breakdown",
    "Changing",
    "CouplingStudy",
    "Crew",
    "CurveStudy",
    "Factory",
    "InitialLots",
    "InputError",
    "Job",
    "Line",
    "LineProduct",
    "LineRework",
    "Maintenance",
    "Move",
    "Operators",
    "OptimizeStudy",
    "Option",
    "Pallets",
    "ParsimError",
    "PathStudy",
    "Pool",
    "Product",
    "PythonModel",
    "QuantilesStudy",
    "QueueLimit",
    "Release",
    "ReplicateStudy",
    "Result",
    "Rework",
    "SelectStudy",
    "SensitivityStudy",
    "Setup",
    "Step",
    "Timetable",
    "ToolGroup",
    "Vary",
    "__version__",
    "load",
    "replay",
    "run",
]

_LATE = {
    "models.factory.keys": "Factory Move",
    "models.factory.keys.products": "InitialLots Product QueueLimit Release Rework Step",
    "models.factory.keys.tools": "Setup ToolGroup",
    "models.line.keys": "Line",
    "models.line.keys.tables": "LineProduct LineRework Pallets",
    "models.plant.keys.crews": "Crew Operators",
    "models.plant.keys.levels": "Changing",
    "models.plant.keys.stops": "Breakdown Maintenance",
    "models.plant.keys.timetables": "Timetable",
    "models.python.keys": "PythonModel",
    "runner.result": "Result",
    "space.declarations": "Option Vary",
    "studies.coupling.keys": "CouplingStudy",
    "studies.curve.keys": "CurveStudy",
    "studies.optimize.keys": "OptimizeStudy",
    "studies.path.keys": "PathStudy",
    "studies.quantiles.keys": "QuantilesStudy",
    "studies.replicate.keys": "ReplicateStudy",
    "studies.select.keys": "SelectStudy",
    "studies.sensitivity.keys": "SensitivityStudy",
}
"""The names that are imported on first use, by module, so that a command loads only its own."""


def __getattr__(name: str) -> Any:
    for module, names in _LATE.items():
        if name in names.split():
            return getattr(importlib.import_module(f"parsim.{module}"), name)
    raise AttributeError(f"module 'parsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
