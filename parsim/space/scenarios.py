"""A model at some designs, as studies see it. Each scenario is made on demand."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from parsim.errors import Fault
from parsim.keys.values import quoted
from parsim.space import data
from parsim.space.designs import Designs
from parsim.space.space import Space

if TYPE_CHECKING:
    import pyarrow as pa


class Scenarios(ABC):
    """The variants of a model, numbered from 0: one for each of the `designs`."""

    def __init__(self, space: Space, designs: Designs) -> None:
        self.space = space
        """What the job's sources span. The designs need not be in it."""
        self.designs, self.keys = designs, designs.keys

    @abstractmethod
    def varied_columns(self) -> "dict[str, pa.Array | pa.ChunkedArray]":
        """Return every scenario's value of each varied key."""

    @abstractmethod
    def identity(self) -> Iterator[Any]:
        """Yield all that fixes their results, as pieces of JSON. Files count by their content."""

    def identity_of(self, i: int) -> Any:
        """Return what tells a scenario from any other that a job of this `identity` could have."""
        return self.designs[i].identity()

    def at(self, designs: Designs) -> "Scenarios":
        """Return the same model at other designs. Raise `Fault` if one is not a whole model."""
        return self.space.model.scenarios(self.space, designs)

    def __len__(self) -> int:
        return len(self.designs)

    def name(self, i: int) -> str:
        """Return a scenario's name."""
        return self.designs.name(i)

    def find(self, name: str) -> int | None:
        """Return the number of the scenario with this name, if there is one."""
        return self.designs.find(name)

    def names(self) -> "pa.Array":
        """Return every scenario's name."""
        return self.designs.names

    def table(self) -> "pa.Table":
        """Return the `scenarios` table: each one's name, varied keys, options and cost."""
        import pyarrow as pa

        columns = {"scenario": self.names(), **self.varied_columns()}
        if points := self.designs.points:
            columns |= {name: data.column(own) for name, own in self.space.columns(points).items()}
        return pa.table(columns)

    def sample(self, most: int) -> list[int]:
        """Return all their numbers, or `most` that are spread over them, in order."""
        count = min(most, len(self))
        return [i * (len(self) - 1) // max(1, count - 1) for i in range(count)]

    def fault_in(self, i: int, fault: Fault) -> Fault:
        """Return a fault that also says which scenario it is in, if the job varies anything."""
        if not self.designs.axes:
            return fault
        return Fault(fault.key, f"{fault.message} This is in the scenario {quoted(self.name(i))}.")

    @contextlib.contextmanager
    def naming(self, i: int) -> Iterator[None]:
        """Raise any fault of a block as one in a scenario."""
        try:
            yield
        except Fault as fault:
            raise self.fault_in(i, fault) from None
