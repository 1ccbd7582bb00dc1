"""A user's own function, as studies see it. Nothing here is slow to import."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from parsim.errors import Fault
from parsim.keys.given import Given
from parsim.space.axes import Axis, column_of
from parsim.studies.curve.capability import Loadable
from parsim.studies.model import UserCode
from parsim.studies.select.capability import OwnObserver
from parsim.studies.sensitivity.capability import Factor, Factored, parameter
from parsim.studies.trace.terms import Size, Span

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.models.python.replicator import FunctionReplicator
    from parsim.models.python.scenarios import FunctionScenarios
    from parsim.studies.curve.loader import Loader
    from parsim.studies.curve.spec import CurveSpec
    from parsim.studies.job import JobSpec
    from parsim.studies.replicate.spec import ReplicateSpec
    from parsim.studies.select.observer import Observer
    from parsim.studies.select.spec import SelectSpec


@dataclass(frozen=True)
class FunctionModel(Loadable, OwnObserver, Factored):
    """A job's function, with each scenario's parameters."""

    scenarios: "FunctionScenarios"

    noun = "python model"
    answer = "parsim.models.python.answer:FunctionAnswer"
    own_length_fix = "Pass it to the function as a parameter: move it to [model.parameters]."

    @property
    def why_no_antithetic(self) -> str:
        if self.scenarios.function.kit:
            return ""
        return (
            "a NumPy Generator does not sample by inversion, so its draws have no mirror images. "
            "Remove it, or build the model with parsim.events."
        )

    @property
    def user_code(self) -> UserCode:
        function = self.scenarios.function
        return UserCode(function.code.folder, function.files)

    def replicator(self, job: "JobSpec[Any, ReplicateSpec]") -> "FunctionReplicator":
        from parsim.models.python.replicator import FunctionReplicator

        return FunctionReplicator(job)

    def trace_size(self, span: Span, horizon: float | None, jobs: int | None) -> Size:
        """Only a run shows how many observations it has."""
        if span.length != math.inf:
            cause = f"is a length of time, but a {self.noun} decides how long it runs."
            raise Fault("study.trace", f"{cause} For its observations, give trace = true.")
        return Size(0, math.inf)

    def observer(self, job: "JobSpec[Any, SelectSpec]", replicator: Any) -> "Observer":
        from parsim.models.python.observer import FunctionObserver

        return FunctionObserver(job, replicator)

    def factors(self) -> list[Factor]:
        """A whole number is a count, unless the function's signature says that it is a float."""
        keywords = self.scenarios.function.keywords
        (given,) = self.scenarios.parameters(0, 1)
        found = []
        for name, value in (keywords.defaults | given).items():
            if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
                whole = isinstance(value, Integral) and name not in keywords.floats
                kind: type = int if whole else float
                found.append(parameter(name, kind(value)))
        return found

    def read_load_keys(self, study: Given) -> tuple[str, float]:
        """The model's reader has checked the parameter's name."""
        return study["load_parameter"], study.read("capacity", default=1)

    def at_each_load(self, study: "CurveSpec") -> "FunctionModel":
        key, capacity, loads = study.load_parameter, study.capacity, study.possible_loads
        assert key
        assert capacity
        rates = column_of((load * capacity for load in loads), lambda row: "study.loads")
        axis = Axis([key], {key: rates}, [f"load={load!r}" for load in loads])
        return self.at(self.scenarios.designs.each_with(axis))

    def loader(self, job: "JobSpec[Any, CurveSpec]", stored: "Iterable[Block]") -> "Loader":
        from parsim.models.python.curve import FunctionLoader

        return FunctionLoader(job, stored)
