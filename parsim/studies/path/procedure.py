"""The `path` study: one long run of a line, split by time.

`markov` and `recursion` each run a length as periods, `estimates` turns those into a `measurement`,
and `precision` says whether to go on. Both engines are cut by `segments` and joined by
`studies.splice`. Only the recursion needs `trace`, `cells` and `stability`. For its intervals,
`estimates` asks `doubts`, `queues` and `unseen`.
"""

from collections.abc import Iterable

from parsim.core.work import Procedure, Task
from parsim.kernels.tally.block import Block
from parsim.models.line.markov.path import load_path_kernels
from parsim.models.line.path.markov import MarkovRun
from parsim.models.line.path.recursion import RecursionRun
from parsim.models.line.recursion.path import load_recursion_kernels
from parsim.models.line.stations import station_rows
from parsim.results import schemas
from parsim.space.scenarios import Scenario
from parsim.studies.each import each_scenario
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Answer, Findings, summary_row
from parsim.studies.path import precision
from parsim.studies.path.segments import Cutter
from parsim.studies.path.spec import PathSpec
from parsim.studies.pictures import distribution


def preparation(job: JobSpec) -> Task:
    """Return the task that readies a worker."""
    assert isinstance(job.study, PathSpec)
    return Task(load_path_kernels if job.study.engine == "markov" else load_recursion_kernels)


def conduct(job: JobSpec, workers: int, stored: Iterable[Block]) -> Procedure[Answer]:
    """Study each scenario by itself. Its tasks are all looked up, so no block is `stored`."""
    return each_scenario(procedure, job, workers)


def procedure(job: JobSpec, scenario: Scenario, workers: int) -> Procedure[Findings]:
    """Measure the path, at greater lengths if its precision needs that."""
    study, line = job.study, scenario.line
    assert isinstance(study, PathSpec)
    cutter = Cutter(study.segments, workers, len(job.scenarios))
    run = (MarkovRun if study.engine == "markov" else RecursionRun)(line, job.seed, study, cutter)
    length = study.length(line)
    found = yield from run.measure(length)
    while longer := precision.next_length(study, line, length, found):
        length = longer
        found = yield from run.measure(length)

    name, times = {"scenario": scenario.name}, found.cycle_times
    rows = {
        "summary": [summary_row(scenario.name, m, e) for m, e in found.estimates.items()],
        "stations": station_rows(scenario, found.stations),
        "segments": [{**name, "segment": i, **row} for i, row in enumerate(found.segments)],
    }
    return Findings(
        tables={table: schemas.table(table, some) for table, some in rows.items()},
        warnings=[*found.warnings, *precision.shortfalls(study, line, length, found)],
        notes=[*found.notes, *cutter.notes.values()],
        chosen={
            "engine": study.engine,
            study.length_key: length,
            "warmup": found.warmup,
            "segments": len(found.segments),
        },
        pictures=distribution("cycle_time", {scenario.name: times} if times else {}),
    )
