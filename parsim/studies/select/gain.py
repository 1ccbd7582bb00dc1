"""What the winner gains over the line as it is, where the scenarios only change its buffers."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from parsim.core.work import Procedure
from parsim.models.line.lines import Lines, lines_of
from parsim.models.line.spec import LineSpec
from parsim.space.scenarios import LineScenarios, Scenario
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Answer
from parsim.studies.select.winner import replicated

AS_IT_IS = "the line as it is"
"""The baseline's name."""


def compared(job: JobSpec, winner: int, present: LineSpec, workers: int) -> Procedure[Answer]:
    """Run a job's `replicate` study on the present line and the winner, with the same draws."""
    pair = dataclasses.replace(job, scenarios=_Pair(Scenario(AS_IT_IS, present), job.lines[winner]))
    return replicated(pair, (winner, AS_IT_IS), "The gain", workers)


class _Pair(LineScenarios):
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
