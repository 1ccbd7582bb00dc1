"""What a curve needs of a model. Nothing here is slow to import."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from parsim.errors import Fault
from parsim.keys.given import Given
from parsim.studies.model import Cost, Model

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.studies.curve.loader import Loader
    from parsim.studies.curve.spec import CurveSpec
    from parsim.studies.job import JobSpec


class Loadable(Model):
    """A model that can be run at any share of its capacity."""

    gains_from_antithetic: ClassVar[bool] = False
    """Whether the adaptive strategy uses antithetic pairs by default."""

    @abstractmethod
    def loader(self, job: "JobSpec[Any, CurveSpec]", stored: "Iterable[Block]") -> "Loader":
        """Return what runs a job's scenarios at its loads."""

    def read_load_keys(self, study: Given) -> object:
        """Read the parameter that sets the load, and the capacity, if a study must give them."""
        for key in ("load_parameter", "capacity"):
            if key in study:
                raise Fault(
                    study.at(key),
                    "is only for a python model. parsim finds this model's capacity, and scales "
                    "its arrivals. Remove it.",
                )
        return None

    def check_loads(self, study: "CurveSpec") -> None:
        """Raise `Fault` unless every scenario can be run at a study's loads."""
        return

    def curve_cost(self, study: "CurveSpec") -> Cost | None:
        """Return about what a study takes, if that is known before it runs."""
        return None

    def at_each_load(self, study: "CurveSpec") -> Model:
        """Return the model with a scenario for each load, if its runs can be replayed."""
        return self
