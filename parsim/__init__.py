"""A parallel simulation runner for manufacturing systems.

The names in `__all__`, here and in `parsim.events`, are the whole public interface. Other modules
may change.
"""

from typing import TYPE_CHECKING, Any

from parsim.api import load, replay, run
from parsim.errors import InputError, ParsimError
from parsim.job.objects import (
    CurveStudy,
    Factory,
    Job,
    Line,
    PathStudy,
    PythonModel,
    QuantilesStudy,
    ReplicateStudy,
    SelectStudy,
)
from parsim.studies.coupling.keys import CouplingStudy
from parsim.version import VERSION as __version__

if TYPE_CHECKING:
    from parsim.runner.result import Result

__all__ = [
    "CouplingStudy",
    "CurveStudy",
    "Factory",
    "InputError",
    "Job",
    "Line",
    "ParsimError",
    "PathStudy",
    "PythonModel",
    "QuantilesStudy",
    "ReplicateStudy",
    "Result",
    "SelectStudy",
    "__version__",
    "load",
    "replay",
    "run",
]


def __getattr__(name: str) -> Any:
    """Import `Result` late, as Arrow is slow to load."""
    if name == "Result":
        from parsim.runner.result import Result

        return Result
    raise AttributeError(f"module 'parsim' has no attribute {name!r}")
