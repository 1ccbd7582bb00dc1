"""The answer of a `path` study."""

from collections.abc import Mapping
from typing import Any

from parsim.core.words import duration
from parsim.report.document import Illustrations
from parsim.studies.answer.study import StudyAnswer
from parsim.studies.answer.view import View
from parsim.studies.path.spec import PathJob


class PathAnswer(StudyAnswer):
    """Estimates from one long run of each scenario."""

    def question(self, execution: Mapping[str, Any]) -> str:
        def alike(key: str, given: float | None) -> float | None:
            """Return the value that all the scenarios have, if they have the same."""
            chosen = {own.get(key) for own in execution.get("scenarios", {}).values()} or {given}
            return chosen.pop() if len(chosen) == 1 else None

        key = "jobs" if self.keys.get("jobs") else "horizon"
        length = alike(key, None if self.keys.get("precision") else self.keys.get(key))
        return self.length("one path", length, alike("warmup", self.keys.get("warmup")))

    def engine(self, job: PathJob) -> str:
        return self.model.path_engine(job)

    def cost(self, job: PathJob) -> list[str]:
        if not job.study.precision:
            return super().cost(job)
        most = duration(job.model.path_cost(job.study, at_most=True).seconds)
        longer = f"The precision may take longer: up to roughly {most}, at max_jobs."
        return [*super().cost(job), longer]

    def appendix(self, view: View) -> Illustrations:
        from parsim.studies.path.answer.charts import segments

        return {**super().appendix(view), "segments": segments(view)}
