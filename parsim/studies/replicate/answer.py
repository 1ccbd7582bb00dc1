"""The answer of a `replicate` study."""

from collections.abc import Mapping
from typing import Any

from parsim.core.words import count
from parsim.report.document import Illustrations, KeyFigure
from parsim.studies.answer.model import Leading
from parsim.studies.answer.study import StudyAnswer
from parsim.studies.answer.view import View
from parsim.studies.job import JobSpec
from parsim.studies.replicate import output
from parsim.studies.replicate.periods import shifts_in
from parsim.studies.replicate.spec import ReplicateSpec


class ReplicateAnswer(StudyAnswer):
    """Estimates from independent runs of each scenario."""

    def question(self, execution: Mapping[str, Any]) -> str:
        number = execution.get("replications") or self.keys["replications"]
        runs = f"{number:,} replications"
        if self.keys.get("antithetic"):
            runs = f"{number // 2:,} antithetic pairs of replications"
        if self.keys.get("max_replications") and not execution:
            runs = f"at least {runs}"
        return self.each(runs, execution)

    def each(self, runs: str, execution: Mapping[str, Any]) -> str:
        """Return some `runs` with the length and the warm-up of each."""
        length, period = self.keys.get("jobs") or self.keys.get("horizon"), self.keys.get("period")
        if shifts := period.shifts if period else shifts_in(length):
            runs, length = f"{runs} of {count(shifts, 'shift')}", None
        return self.length(runs, length, execution.get("warmup", self.keys.get("warmup")))

    def cost(self, job: JobSpec[Any, ReplicateSpec]) -> list[str]:
        runs = job.study.runs * len(job.scenarios)
        first = super().cost(job) or [f"Estimated cost: {runs:,} {self.model.runs}."]
        return first + self.further_cost(job.study)

    def further_cost(self, study: Any) -> list[str]:
        """Say what may follow the first replications."""
        if not (most := study.max_replications):
            return []
        reason = "The precision" if study.precision else "Skewness or rare events"
        return [f"{reason} may take up to {most:,} replications, which is max_replications."]

    # A run.

    def leading(self, view: View) -> Leading:
        """Scenarios with a quota go by their chance of it, or else by their output."""
        if view.count == 1 or "quota" not in self.keys:
            return super().leading(view)
        return Leading("quota_met" if output.chances_differ(view) else "output", higher=True)

    def found(self, view: View) -> list[str]:
        if view.count == 1 or "quota" not in self.keys:
            return super().found(view)
        first = output.compared(view) if output.chances_differ(view) else super().found(view)
        return first + output.sentences(view)

    def alone(self, view: View) -> list[str]:
        """A period's output stands with the throughput, and comes first if there is a quota."""
        others, own = super().alone(view), output.sentences(view)
        if not (mean := output.mean(view)):
            return others + own
        others = [text for text in others if mean not in text]
        first = "quota" in self.keys or self.leading(view).metric == "throughput"
        return own + others if first else others + own

    def key_figures(self, view: View) -> list[KeyFigure]:
        figures = super().key_figures(view)
        return [*figures[:1], *output.key_figures(view), *figures[1:]] if figures else []

    def illustrations(self, view: View) -> Illustrations:
        drawn, chart = super().illustrations(view), output.chart(view)
        return {"output": chart, **drawn, "replications": None} if chart else drawn
