"""The `path` study: one long run of a line, split by time.

A model's `PathRun` (see `capability`) makes a `measurement` of a length, and `precision` says
whether to go on. Its engines cut the path with `segments`, and join it with `splice`.
"""

import dataclasses

from parsim.core.work import Procedure
from parsim.results import schemas
from parsim.studies.collector import Collector
from parsim.studies.each import each_scenario
from parsim.studies.outputs import Output, summary_row
from parsim.studies.path import precision
from parsim.studies.path.segments import Cutter
from parsim.studies.path.spec import PathJob
from parsim.studies.pictures import distribution
from parsim.studies.replicate.plan import Plan
from parsim.studies.trace.procedure import traced
from parsim.studies.trace.terms import FirstRun


def run(job: PathJob, workers: int, stored: object) -> Procedure[Output]:
    """Study each scenario by itself."""
    memory, runs = job.model.path_memory(job.study), dict[int, FirstRun]()
    output = yield from each_scenario(
        lambda i: _measured(job, i, workers, runs), job.scenarios, memory, workers
    )
    ran = output.execution["scenarios"][job.scenarios.name(0)]
    lengths = {key: ran[key] for key in (job.study.length_key, "warmup")}
    as_run = job.with_study(dataclasses.replace(job.study, precision=None, **lengths))
    yield from job.model.explain(as_run, output, 0)
    if job.study.engine != "markov":
        output.pictures |= runs[0].picture(job.scenarios.name(0))
    if job.study.trace:
        collector, in_order = Collector(job.scenarios), [runs[i] for i in sorted(runs)]
        output.tables |= yield from traced(job.model, in_order, job.study.trace, collector)
        output.findings += collector.findings()
    return output


def _measured(
    job: PathJob, scenario: int, workers: int, runs: dict[int, FirstRun]
) -> Procedure[Output]:
    """Measure a scenario's path, at greater lengths for any precision. Add it to the `runs`."""
    study, cutter = job.study, Cutter(job.study.segments, workers, len(job.scenarios))
    path = job.model.path_run(job, scenario, cutter)
    length = path.first_length
    found = yield from path.measure(length)
    while longer := precision.next_length(study, path, length, found):
        length = longer
        found = yield from path.measure(length)

    jobs, horizon = (int(length), None) if study.jobs else (None, length)
    runs[scenario] = FirstRun(Plan(job.seed, jobs, horizon, found.warmup), True, found.tick_power)
    name, times = job.scenarios.name(scenario), found.cycle_times
    rows = {
        "summary": [summary_row(name, m, e) for m, e in found.estimates.items()],
        **path.rows(found),
        "segments": [
            {"scenario": name, "segment": i, **row} for i, row in enumerate(found.segments)
        ],
    }
    return Output(
        tables={table: schemas.table(table, some) for table, some in rows.items()},
        findings=[
            *found.findings,
            *precision.diagnose(study, path, length, found),
            *cutter.notes.values(),
        ],
        execution={
            "engine": study.engine,
            study.length_key: length if found.length is None else found.length,
            "warmup": found.warmup,
            "segments": len(found.segments),
        },
        pictures=distribution("cycle_time", {name: times} if times else {}),
    )
