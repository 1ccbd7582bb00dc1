"""Running a study that looks at each scenario by itself, and joining what it finds."""

from collections.abc import Callable, Mapping, Sequence

import pyarrow as pa

from parsim.core.work import Procedure, together
from parsim.space.scenarios import Scenario
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Answer, Findings
from parsim.studies.path.spec import CouplingSpec, PathSpec
from parsim.studies.pictures import CURVES, Pictures

_WEIGHT_AT_ONCE = 5_000
"""Scenarios run in groups of about this much `weight`, which bounds the driver's memory."""
_HEAVY_AT_ONCE = 32
"""Even heavy ones go one to a worker, up to this many: they may be unable to split by time."""


def each_scenario(
    procedure: Callable[[JobSpec, Scenario, int], Procedure[Findings]], job: JobSpec, workers: int
) -> Procedure[Answer]:
    """Run a procedure for every scenario of a line."""
    assert isinstance(job.study, PathSpec | CouplingSpec)
    scenarios = list(job.lines)
    heaviest = max(job.study.weight(scenario.line) for scenario in scenarios)
    group = max(min(workers, _HEAVY_AT_ONCE), _WEIGHT_AT_ONCE // heaviest)
    findings: list[Findings] = []
    for first in range(0, len(scenarios), group):
        some = scenarios[first : first + group]
        findings += yield from together([procedure(job, scenario, workers) for scenario in some])

    named = {scenario.name: found for scenario, found in zip(scenarios, findings, strict=True)}
    return Answer(
        tables={
            table: pa.concat_tables(found.tables[table] for found in findings).combine_chunks()
            for table in findings[0].tables
        },
        warnings=_remarks({name: found.warnings for name, found in named.items()}),
        notes=_remarks({name: found.notes for name, found in named.items()}),
        execution={"scenarios": {name: found.chosen for name, found in named.items()}},
        pictures=_overlaid([found.pictures for found in findings[:CURVES]]),
    )


def _overlaid(pictures: Sequence[Pictures]) -> Pictures:
    """Put the scenarios' distributions in one picture."""
    each = [own["distribution"] for own in pictures if own]
    curves = {name: curve for own in each for name, curve in own["curves"].items()}
    return {"distribution": each[0] | {"curves": curves}} if each else {}


def _remarks(said: Mapping[str, Sequence[str]]) -> list[str]:
    """Say each thing once, with the scenarios that it is about, unless that is all of them.

    Unlike `Remarks`, this names every one, and serves for notes too.
    """
    about: dict[str, list[str]] = {}
    for name, texts in said.items():
        for text in texts:
            about.setdefault(text, []).append(name)
    return [
        text if len(some) == len(said) else f"{text} Scenarios: {'; '.join(some)}."
        for text, some in about.items()
    ]
