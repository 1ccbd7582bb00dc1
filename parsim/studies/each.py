"""Running a study that looks at each scenario by itself, and joining what it finds."""

from collections.abc import Callable, Sequence

import pyarrow as pa

from parsim.core.work import Procedure, together
from parsim.space.scenarios import Scenarios
from parsim.studies.collector import Collector
from parsim.studies.outputs import Output
from parsim.studies.pictures import CURVES, Pictures

_MEMORY_AT_ONCE = 5_000
"""Scenarios run in groups that take about this much of the driver's memory, in units of 20 kB."""
_LARGE_AT_ONCE = 32
"""Even large scenarios go one to a worker, up to this many: they may be unable to split by time."""


def each_scenario(
    procedure: Callable[[int], Procedure[Output]],
    scenarios: Scenarios,
    memory: int,
    workers: int,
) -> Procedure[Output]:
    """Run a procedure for each scenario's number. Each takes at most so much `memory`."""
    numbers = range(len(scenarios))
    group = max(min(workers, _LARGE_AT_ONCE), _MEMORY_AT_ONCE // memory)
    outputs: list[Output] = []
    for first in numbers[::group]:
        outputs += yield from together([*map(procedure, numbers[first : first + group])])

    collector = Collector(scenarios)
    for number, output in enumerate(outputs):
        for finding in output.findings:
            collector.add(finding, [number])
    named = dict(zip(map(scenarios.name, numbers), outputs, strict=True))
    return Output(
        tables={
            table: pa.concat_tables(found.tables[table] for found in outputs).combine_chunks()
            for table in outputs[0].tables
        },
        findings=collector.findings(),
        execution={"scenarios": {name: found.execution for name, found in named.items()}},
        pictures=_overlaid([found.pictures for found in outputs[:CURVES]]),
    )


def _overlaid(pictures: Sequence[Pictures]) -> Pictures:
    """Put the scenarios' distributions in one picture."""
    each = [own["distribution"] for own in pictures if own]
    curves = {name: curve for own in each for name, curve in own["curves"].items()}
    return {"distribution": each[0] | {"curves": curves}} if each else {}
