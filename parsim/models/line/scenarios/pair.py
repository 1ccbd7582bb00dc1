"""Two lines that are compared with each other."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from parsim.models.line.lines import Lines, lines_of
from parsim.space.scenarios import LineScenarios, Scenario


class Pair(LineScenarios):
    def __init__(self, *both: Scenario) -> None:
        self._both = both

    def __len__(self) -> int:
        return len(self._both)

    def __getitem__(self, i: Any) -> Any:
        return self._both[i]

    def name(self, i: int) -> str:
        return self._both[i].name

    def find(self, name: str) -> int | None:
        return next((i for i, one in enumerate(self._both) if one.name == name), None)

    def names(self) -> pa.Array:
        return pa.array([one.name for one in self._both])

    def table(self) -> pa.Table:
        return pa.table({"scenario": self.names()})

    def identity(self) -> Iterator[Any]:
        return (one.line.identity() for one in self._both)

    def lines(self, numbers: Any) -> Lines:
        return lines_of([self._both[i].line for i in numbers])

    def sample(self, most: int) -> list[int]:
        return [*range(len(self))]
