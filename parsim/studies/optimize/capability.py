"""What some models can add to a search. Nothing here is slow to import."""

from abc import abstractmethod
from collections.abc import Sequence

from parsim.core.work import Procedure
from parsim.studies.model import Model
from parsim.studies.replicate.spec import ReplicateSpec


class PricesPlaces(Model):
    """A line whose own replications say what one more place in each gap would be worth."""

    @abstractmethod
    def place_prices(
        self, seed: int, runs: ReplicateSpec, stage: str
    ) -> Procedure[tuple[float, Sequence[float]]]:
        """Return the first scenario's throughput, and about what each gap's next place adds."""
