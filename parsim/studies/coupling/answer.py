"""The answer of a `coupling` study."""

from collections.abc import Mapping
from typing import Any

from parsim.studies.answer.study import StudyAnswer
from parsim.studies.answer.view import View
from parsim.studies.job import JobSpec


class CouplingAnswer(StudyAnswer):
    """How long a model takes to forget how it started."""

    if_close = ""

    def question(self, execution: Mapping[str, Any]) -> str:
        return f"coupling times over {self.keys['replications']:,} replications"

    def engine(self, job: JobSpec[Any, Any]) -> str:
        return self.model.coupling_engine(job)

    def alone(self, view: View) -> list[str]:
        if (row := view.metrics["coupling_time"])["estimate"] is None:
            return super().alone(view)
        kind = self.model.keys["kind"]
        return [f"On average the {kind} forgets how it started after {view.amount(row)}."]
