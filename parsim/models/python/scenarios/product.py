"""The scenarios of a python model."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from parsim.space.designs import Designs
from parsim.space.plain import PlainKeys, PlainScenarios
from parsim.space.space import Space

if TYPE_CHECKING:
    from parsim.models.python.spec import UserFunction


class FunctionScenarios(PlainScenarios):
    """A function, whose keyword arguments are each scenario's `parameters`."""

    def __init__(
        self, space: Space, designs: Designs, model: PlainKeys, function: "UserFunction"
    ) -> None:
        super().__init__(space, designs, model)
        self.function = function

    def at(self, designs: Designs) -> "FunctionScenarios":
        """Checking the job may have added to the function: its unit of time, and its files."""
        super().at(designs)
        return FunctionScenarios(self.space, designs, self._model, self.function)

    def identity(self) -> Iterator[Any]:
        function = self.function
        yield [function.label.rpartition(":")[2], sorted(function.digests.values())]
        if function.seeds:
            yield function.seeds
        yield from super().identity()
