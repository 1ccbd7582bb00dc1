"""One of a job's scenarios, as a job of its own."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from parsim.space.scenarios import FactoryScenarios, FunctionScenarios, LineScenarios, Scenarios

if TYPE_CHECKING:
    import pyarrow as pa


def only(job: Any, number: int) -> Any:
    """Return the job without its other scenarios."""
    kind: Any = _OnlyLine if isinstance(job.scenarios, LineScenarios) else _OnlyFactory
    if isinstance(job.scenarios, FunctionScenarios):
        kind = _OnlyFunction
    model = dataclasses.replace(job.model, scenarios=kind(job, number))
    return dataclasses.replace(job, model=model)


class _Only(Scenarios):
    def __init__(self, job: Any, number: int) -> None:
        self._job, self._number = job, number

    def __len__(self) -> int:
        return 1

    def name(self, i: int) -> str:
        return str(self._job.scenarios.name(self._number))

    def find(self, name: str) -> int | None:
        return 0 if name == self.name(0) else None

    def names(self) -> "pa.Array":
        import pyarrow as pa

        return pa.array([self.name(0)])

    def table(self) -> "pa.Table":
        return self._job.scenarios.table().slice(self._number, 1)

    def identity(self) -> Iterator[Any]:
        yield from self._job.scenarios.identity()
        yield self._number


class _OnlyLine(_Only, LineScenarios):
    def __getitem__(self, i: Any) -> Any:
        return [self._job.scenarios[self._number]][i]

    def lines(self, numbers: Any) -> Any:
        return self._job.scenarios.lines([self._number] * len(numbers))

    def sample(self, most: int) -> list[int]:
        return [0]


class _OnlyFactory(_Only, FactoryScenarios):
    def factory(self, i: int) -> Any:
        return self._job.scenarios.factory(self._number)


class _OnlyFunction(_Only, FunctionScenarios):
    def __init__(self, job: Any, number: int) -> None:
        super().__init__(job, number)
        self.function = job.scenarios.function

    def parameters(self, first: int, last: int) -> Any:
        return self._job.scenarios.parameters(self._number, self._number + 1)
