"""A job's scenarios, as studies see them. There may be millions, so each is made on demand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from parsim.models.line.spec import LineSpec

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.models.factory.spec import FactorySpec
    from parsim.models.line.lines import Lines
    from parsim.models.python.spec import UserFunction


@dataclass(frozen=True)
class Scenario:
    """One variant of a line."""

    name: str
    line: LineSpec
    varied: dict[str, Any] = field(default_factory=dict)
    """Its value of each key that the job varies."""


class Scenarios(ABC):
    """The variants of a model, numbered from 0. Each has a name of its own."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def name(self, i: int) -> str:
        """Return one's name."""

    @abstractmethod
    def find(self, name: str) -> int | None:
        """Return the number of the one with this name, if there is one."""

    @abstractmethod
    def names(self) -> "pa.Array":
        """Return all their names."""

    @abstractmethod
    def table(self) -> "pa.Table":
        """Return the `scenarios` table: each one's name, and its value of each varied key."""

    @abstractmethod
    def identity(self) -> Iterator[Any]:
        """Yield all that fixes their results, as pieces of JSON. Files count by their content."""

    def sample(self, most: int) -> list[int]:
        """Return all their numbers, or `most` that are spread over them, in order."""
        count = min(most, len(self))
        return [i * (len(self) - 1) // max(1, count - 1) for i in range(count)]


class LineScenarios(Scenarios, Sequence[Scenario]):
    """The variants of a line."""

    @abstractmethod
    def lines(self, numbers: Any) -> "Lines":
        """Return those with these numbers, as arrays."""

    def builder(self, numbers: Any) -> "Callable[[], Lines]":
        """Return the same as a call, which can be sent to a worker to spare the driver."""
        lines = self.lines(numbers)
        return lambda: lines

    @abstractmethod
    def sample(self, most: int) -> list[int]:
        """Return all their numbers, or at most `most` that are spread over them, in order.

        The first, the last and the one with the most places are always there.
        """


class FactoryScenarios(Scenarios):
    """The variants of a factory."""

    @abstractmethod
    def factory(self, i: int) -> "FactorySpec":
        """Return one, with its `stretch` set from its load.

        Scenarios share the objects that they have in common.
        """


class FunctionScenarios(Scenarios):
    """The variants of a python model."""

    function: "UserFunction"

    @abstractmethod
    def parameters(self, first: int, last: int) -> Sequence[Mapping[str, Any]]:
        """Return the keyword arguments of those from `first` up to, but not including, `last`.

        Scenarios share the objects that they have in common.
        """
