"""The winner's own estimates, from fresh replications."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from parsim.studies import replicate
from parsim.studies.findings import Answer
from parsim.studies.only import only
from parsim.studies.replicate.remarks import Remarks
from parsim.studies.select_spec import SelectSpec
from parsim.studies.specs import JobSpec
from parsim.work import Ask, Procedure, Task


def estimated(job: JobSpec, winner: int, workers: int) -> Procedure[Answer]:
    """Run a job's `replicate` study on the winner alone."""

    def keyed(task: Task) -> Task:
        """A block does not say which winner it is of, and another delta may find another."""
        part = [arg for arg in task.args if isinstance(arg, range)]
        return task if task.lookup else dataclasses.replace(task, key=(winner, job.study, part))

    procedure = replicate.conduct(only(job, winner), workers, ())
    resume: Any = procedure.send
    reply: Any = None
    while True:
        try:
            ask = resume(reply)
        except StopIteration as stop:
            answer: Answer = stop.value
            break
        try:
            stage = f"The winner: {ask.stage[0].lower()}{ask.stage[1:]}"
            resume, reply = procedure.send, (yield Ask([*map(keyed, ask.need)], stage))
        except Exception as error:
            resume, reply = procedure.throw, error
    del answer.tables["differences"]
    answer.warnings = [f"Of the winner: {warning}" for warning in answer.warnings]
    return answer


def compare(study: SelectSpec, tables: Mapping[str, pa.Table], said: Remarks) -> None:
    """Say so if what was ranked, a mean of replications' own values, is not what is summed up."""
    own = tables["replications"][study.metric].drop_null().to_numpy()
    (row,) = (row for row in tables["summary"].to_pylist() if row["metric"] == study.metric)
    if row["high"] is None or not len(own):
        return
    if abs(own.mean() - row["estimate"]) > max(
        row["high"] - row["estimate"], (study.delta or 0) / 4
    ):
        said.notes.append(
            f"Scenarios are ranked by the mean of each replication's own {study.metric}. The "
            f"winner's is {own.mean():.5g}, against {row['estimate']:.5g} over all its "
            "replications together. Longer replications bring the two closer."
        )
