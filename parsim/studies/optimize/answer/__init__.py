"""The answer of an `optimize` study: what to change, what that gives, and what is guaranteed."""

from collections.abc import Mapping
from typing import Any

from parsim.core.words import capitalised, count, duration, some_of
from parsim.keys.limits import VAST
from parsim.report.document import Block, Illustrations
from parsim.studies.answer import gain
from parsim.studies.answer.model import Leading
from parsim.studies.answer.study import StudyAnswer
from parsim.studies.answer.view import Row, View
from parsim.studies.job import JobSpec
from parsim.studies.optimize.answer import design
from parsim.studies.optimize.findings import together
from parsim.studies.optimize.spec import MOST_CALLS

_METHODS = {
    "list": "Every design was listed",
    "prices": "The search followed the prices of the buffer places",
    "optuna": "Optuna's TPE sampler searched",
}
_MOST_RIVALS = 6


class OptimizeAnswer(StudyAnswer):
    """The best design that was found, or a frontier."""

    has_all = False

    def __init__(self, keys: Mapping[str, Any], model: Any) -> None:
        super().__init__(keys, model)
        self._metrics, self._goals = (_listed(keys[key]) for key in ("metric", "goal"))
        self.chooses = len(self._metrics) == 1

    def _aim(self, k: int = 0) -> str:
        extreme = "highest" if self._goals[k] == "max" else "lowest"
        return f"the {extreme} {self.model.noun(self._metrics[k])}"

    def question(self, execution: Mapping[str, Any]) -> str:
        text = f"which design has {self._aim()}"
        if not self.chooses:
            text = f"the frontier between {self._aim()} and {self._aim(1)}"
        if found := execution.get("search"):
            text += ", in replications" if self.model.warms_up else ""
            self.keys = {**self.keys, "jobs": found["in_jobs"]}
            return self.length(text, found["length"], execution["warmup"])
        return text

    def cost(self, job: JobSpec[Any, Any]) -> list[str]:
        most = f"about {job.study.budget or MOST_CALLS:,} {self.model.runs}"
        if seconds := job.study.most_seconds(job.model):
            most = f"roughly {duration(seconds)} on one core"
        return [f"Estimated cost: up to {most}. It takes less if pilots find little noise."]

    def leading(self, view: View) -> Leading:
        simulated = [name for name in self._metrics if not design.is_exact(view, name)]
        if simulated:
            return Leading(simulated[0], self._goals[self._metrics.index(simulated[0])] == "max")
        tested = [row["metric"] for row in _tested(view)]
        return Leading(tested[0]) if tested else super().leading(view)

    # Sentences.

    def sentences(self, view: View) -> list[str]:
        return super().sentences(view) if self.chooses else self._of_frontier(view)

    def found(self, view: View) -> list[str]:
        search, metric = view.execution["search"], self._metrics[0]
        if not search["met"]:
            return self._unmet(view)
        changes = design.changes(view)
        if design.is_exact(view, metric):
            best = "cheapest" if self._goals[0] == "min" else "dearest"
            sure = "" if search["method"] == "list" else " found"
            opening = [f"The {best} design{sure} {design.cost(view)}.", changes]
        elif _tested(view):  # The present design may do better only by breaking a constraint.
            opening = [changes]
        else:
            opening = gain.verdict(view, metric, self._goals[0], changes)
        texts = [*opening, *gain.sentences(view, self.leading(view).metric)]
        if not design.is_exact(view, metric) and design.varies_in_cost(view):
            texts.append(f"It {design.cost(view)}.")
        texts += [] if view.has("differences") or _tested(view) else self.alone(view)
        return [*texts, *self._confirmed(view), *self._guarantee(view)]

    def _unmet(self, view: View) -> list[str]:
        broken = [row for row in _tested(view) if not row["met"]]
        every = [*map(self._constraint, view.rows("constraints"))]
        wanted = together(every)
        reached = some_of([self._fresh(view, row) for row in broken])
        if view.execution["search"]["impossible"]:
            nearest = "nearest has" if len(every) > 1 else "best that can be reached is"
            texts = [
                f"No design can meet {wanted}, with {view.level} confidence.",
                f"The {nearest} {reached}.",
            ]
        else:
            texts = [
                f"No design was shown to meet {wanted}, though one may exist.",
                f"The nearest that was found has {reached}.",
            ]
        cost = [f"It {design.cost(view)}."] if design.varies_in_cost(view) else []
        return [*texts, f"For that, {design.changes(view, lower=True)}", *cost]

    def _constraint(self, row: Row) -> str:
        """A bare limit is in the job's unit, which may not be the answer's."""
        text: str = row["constraint"]
        if self.model.scale(row["metric"]) == 1 or not text[-1].isdigit():
            return text
        return f"{text} (which is {self.model.amount(row['limit'], row['metric'], '.6g')})"

    def _fresh(self, view: View, row: Row) -> str:
        own = view.metrics[row["metric"]]
        amount = "unknown" if own["estimate"] is None else view.amount(own)
        return f"{self.model.noun(row['metric'])} {amount}"

    def _confirmed(self, view: View) -> list[str]:
        if not (rows := _tested(view)):
            return []
        wanted = some_of([*map(self._constraint, rows)], len(rows))
        reached = some_of([self._fresh(view, row) for row in rows], len(rows))
        fresh = count(view.execution["selection"]["fresh"], "fresh replication")
        return [f"With {view.level} confidence it meets {wanted}: {fresh} gave {reached}."]

    def _guarantee(self, view: View) -> list[str]:
        search, selection = view.execution["search"], view.execution["selection"]
        listed, metric, texts = search["method"] == "list", self._metrics[0], []
        rivals = f"{search['rivals']:,} {'designs' if listed else 'finalists'}"
        if _tested(view):
            rivals += " that clearly meet the constraints"
        if self.model.trouble(view):
            return [] if listed else [_searched(view)]
        if delta := selection["delta"]:
            least = self.model.amount(delta, metric, ".10g")
            texts.append(
                f"With {view.level} confidence, its {self.model.noun(metric)} "
                f"is within {least} of the best of {'all' if listed else 'the'} {rivals}."
            )
        elif "procedure" in selection:
            texts.append(f"It looks the best of {rivals}, but a budget guarantees nothing of that.")
        if close := search["too_close"]:
            texts.append(
                f"{capitalised(count(close, 'design'))} that look{'s' if close == 1 else ''} "
                "better may meet the constraints too, but by too little to confirm"
                + (" on this budget." if self.keys.get("budget") else ".")
            )
        return texts if listed else [*texts, _searched(view)]

    def _of_frontier(self, view: View) -> list[str]:
        rows = view.rows("frontier")
        nouns = [
            design.title(view, metric) if design.is_exact(view, metric) else self.model.noun(metric)
            for metric in self._metrics
        ]
        if not view.execution["search"]["met"]:
            return ["No design was shown to meet the constraints. The table has the nearest."]

        def pair(row: Row) -> str:
            both = zip(nouns, self._metrics, strict=True)
            return " and ".join(f"{n} = {design.value(view, m, row[m])}" for n, m in both)

        texts = [f"One design is best in both {nouns[0]} and {nouns[1]}: it has {pair(rows[0])}."]
        if len(rows) > 1:
            texts = [
                f"{len(rows)} designs trade {nouns[0]} against {nouns[1]}.",
                f"They run from {pair(rows[-1])}, to {pair(rows[0])}.",
            ]
        texts.append(
            "Their figures are from fresh replications. None looked beaten in both by another "
            "design that was tried, but that is not guaranteed."
        )
        if doubtful := {row["scenario"] for row in view.rows("constraints", 10_000, met=False)}:
            texts.append(f"{len(doubtful)} of them are not shown to meet the constraints.")
        return texts if view.execution["search"]["method"] == "list" else [*texts, _searched(view)]

    # Tables and pictures.

    def figures(self, view: View) -> list[Block]:
        search, runs = view.execution["search"], view.execution["replications"]
        effort = (
            f"{_METHODS[search['method']]}. The study took {count(runs, 'replication')} in all."
        )
        if not self.chooses:
            return [design.frontier(view, self._metrics), effort]
        fresh = (
            f"The chosen design, over {view.execution['selection']['fresh']:,} fresh replications"
        )
        baseline = view.rows("differences", 1)[0]["baseline"] if view.has("differences") else ""
        estimates = self.estimates(view, fresh, f"The chosen design less {baseline}")
        return [design.beside_present(view), *estimates, self._finalists(view), effort]

    def _finalists(self, view: View) -> Block:
        """A winner by cost has no rival that is worth a look."""
        metric = self._metrics[0]
        if "procedure" not in view.execution["selection"]:
            return ""
        most = min(_MOST_RIVALS, view.execution["search"]["rivals"])
        cells = [
            {
                "scenario": row["scenario"],
                "behind": f"{row['behind'] * self.model.scale(metric):z.3g}"
                if row["behind"]
                else "",
                "replications": f"{row['n']:,}",
            }
            for row in view.top("selection", most, "rank", highest=False)
        ]
        title = f"The chosen design and its rivals, by {self.model.axis_title(metric)}"
        return view.table("selection", cells, title=title)

    def illustrations(self, view: View) -> Illustrations:
        from parsim.studies.answer.charts import spread
        from parsim.studies.optimize.answer import charts

        if not self.chooses:
            return {"frontier": charts.frontier(view, self._metrics)}
        return {
            "buffers": charts.buffers(view),
            **self.model.illustrations(view),
            **spread(view, self.leading(view).metric),
        }


def _listed(given: Any) -> list[str]:
    return [given] if isinstance(given, str) else [*given]


def _tested(view: View) -> list[Row]:
    """Return the rows of the constraints that took replications."""
    return [row for row in view.rows("constraints") if not design.is_exact(view, row["metric"])]


def _searched(view: View) -> str:
    search = view.execution["search"]
    size = search["designs"]
    designs = f"{size:,.0f}" if size < VAST else f"over {VAST:.0e}"
    return (
        f"The search tried {search['tried']:,} of {designs} designs, so nothing is guaranteed of "
        "the others."
    )
