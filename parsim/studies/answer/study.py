"""A study's part in an answer."""

from collections.abc import Mapping
from typing import Any, ClassVar

from parsim.core.figures import cell, percent
from parsim.core.words import count, duration, some_of
from parsim.report.document import MOST_ROWS, Block, Illustrations, KeyFigure
from parsim.studies.answer import comparison
from parsim.studies.answer.model import Leading, ModelAnswer
from parsim.studies.answer.view import View
from parsim.studies.job import JobSpec

_ESTIMATE = {"scenario", "metric", "estimate", "low", "high", "n", "method"}


class StudyAnswer:
    """What a kind of study asks and finds. These defaults suit a study that has a `summary`."""

    chooses = False
    """Whether it chooses one scenario, which `summary` is then about."""
    has_all: ClassVar[bool] = True
    """Whether the table `scenarios` has every design that the question is about."""
    if_close: ClassVar[str] = "A select study says which is best."
    """What to do if the order of the scenarios is not clear."""

    def __init__(self, keys: Mapping[str, Any], model: ModelAnswer) -> None:
        """Take the keys of a `[study]`, with their defaults filled in."""
        self.keys, self.model = keys, model

    # What was asked.

    def question(self, execution: Mapping[str, Any]) -> str:
        """Return what the study asks. `execution` has what a run chose, and is empty before one."""
        return f"a {self.keys['kind']} study"

    def length(self, runs: str, length: float | None, warmup: float | None) -> str:
        """Return some `runs` with their length, precision and warm-up, as far as known."""
        in_items = bool(self.keys.get("jobs"))

        def amount(value: float) -> str:
            return count(int(value), self.model.item) if in_items else self.model.length(value)

        if length:
            runs += f" of {amount(length)}" if in_items else f" to a horizon of {amount(length)}"
        if precision := self.keys.get("precision"):
            runs += f", for a precision of {percent(precision)}"
        if not self.model.warms_up:
            return runs
        after = "an automatic warm-up" if self.keys.get("warmup") is None else "a warm-up"
        return f"{runs}, after {after}" + ("" if warmup is None else f" of {amount(warmup)}")

    # A job, for `check`.

    def check(self, job: JobSpec[Any, Any]) -> list[str]:
        """Return any sentences that `check` adds on the method."""
        return []

    def engine(self, job: JobSpec[Any, Any]) -> str:
        """Return a sentence on which engine runs a job and why, if its model has one."""
        return self.model.engine(job)

    def cost(self, job: JobSpec[Any, Any]) -> list[str]:
        """Say what a job will take, as far as that is known."""
        if not (cost := job.cost):
            return []
        time = duration(cost.seconds)
        return [f"Estimated cost: {cost.events:.2g} {cost.unit}, roughly {time} on one core."]

    # A run.

    def leading(self, view: View) -> Leading:
        """Return the metric that the answer leads with."""
        known = [name for name, row in view.metrics.items() if row["estimate"] is not None]
        # Other scenarios may have an estimate that the featured one lacks.
        return self.model.leading(known if known and view.count == 1 else [*view.metrics])

    def sentences(self, view: View) -> list[str]:
        """Return the answer first, and then what else a reader should take away."""
        trouble = self.model.trouble(view) if view.count == 1 or view.chosen else ""
        return [*filter(None, [trouble]), *self.found(view), *self.model.diagnosis(view)]

    def found(self, view: View) -> list[str]:
        """Say what the study found."""
        if view.count == 1:
            return self.alone(view)
        return comparison.sentences(view, *self.leading(view), self.if_close)

    def alone(self, view: View) -> list[str]:
        """Describe the featured scenario by itself."""
        known = {name: row for name, row in view.metrics.items() if row["estimate"] is not None}
        if not known:
            return ["The run gave no estimate."]
        return self.model.sentences(view, known, self.leading(view).metric)

    def key_figures(self, view: View) -> list[KeyFigure]:
        """Return the few figures that a page sets large, if there is only one scenario."""
        return self.model.key_figures(view) if view.count == 1 else []

    def figures(self, view: View) -> list[Block]:
        """Return the study's tables. Those of the model follow them."""
        return self.estimates(view, "", f'Each scenario less "{view.featured}"')

    def estimates(self, view: View, title: str, less: str) -> list[Block]:
        """Return the tables of `summary` and `differences`, with these titles."""
        tables = list[Block]()
        for name, heading, above in (
            ("summary", "estimate", title),
            ("differences", "difference", less),
        ):
            rows, shown = self.model.overall(view, name)
            cells = [view.about(row) | view.estimate(row, heading) for row in rows]
            tables.append(view.table(name, cells, title=above, shown=shown))
        return tables

    def illustrations(self, view: View) -> Illustrations:
        """Draw the answer."""
        from parsim.studies.answer import charts

        leading = self.leading(view)
        return {
            **charts.side_by_side(view, leading),
            **self.model.illustrations(view),
            **charts.spread(view, leading.metric),
        }

    def appendix(self, view: View) -> Illustrations:
        """Draw how the answer was reached."""
        from parsim.studies.answer import charts

        return {"warmup": charts.warmup(view), **self.model.appendix(view)}


class GenericAnswer(StudyAnswer):
    """The answer of a study that has none of its own: any estimates, and its other tables."""

    def sentences(self, view: View) -> list[str]:
        if _has_estimates(view):
            return super().sentences(view)
        return [f"The run gave these tables: {some_of(view.result.table_names, 20)}."]

    def figures(self, view: View) -> list[Block]:
        blocks, done = list[Block](), {"scenarios", "replications"}
        if _has_estimates(view):
            blocks, done = super().figures(view), done | {"summary", "differences"}
        for name in view.result.table_names:
            if name not in done:
                stored = view.where(name).slice(0, MOST_ROWS).to_pylist()
                rows = [{key: cell(value) for key, value in row.items()} for row in stored]
                words = (key for row in stored for key in row if isinstance(row[key], str))
                blocks.append(view.table(name, rows, *words, title=f"The table {name}"))
        return blocks

    def illustrations(self, view: View) -> Illustrations:
        return super().illustrations(view) if _has_estimates(view) else {}


def _has_estimates(view: View) -> bool:
    """Tell whether there is a `summary` with the usual columns, and with every scenario in it."""
    if not view.has("summary") or not set(view.result.summary.column_names) >= _ESTIMATE:
        return False
    return len(view.result.summary["scenario"].unique()) == view.count and bool(view.metrics)
