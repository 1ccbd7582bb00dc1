"""The answer of a `select` study: its winner, its guarantee and its rivals."""

import math
from collections.abc import Mapping
from typing import Any

from parsim.core.figures import cell, percent
from parsim.core.words import count, duration
from parsim.report.document import Block, Illustrations
from parsim.studies.answer.model import Leading
from parsim.studies.answer.view import Row, View
from parsim.studies.job import JobSpec
from parsim.studies.replicate.answer import ReplicateAnswer
from parsim.studies.select.methods import METHODS, Promise, guarantee
from parsim.studies.select.spec import SelectSpec

_FEWEST_SHOWN, _MOST_SHOWN = 6, 20


class SelectAnswer(ReplicateAnswer):
    """The best scenario, by one metric."""

    chooses = True

    @property
    def _aim(self) -> str:
        extreme = "highest" if self.keys["goal"] == "max" else "lowest"
        return f"the {extreme} {self.model.noun(self.keys['metric'])}"

    def question(self, execution: Mapping[str, Any]) -> str:
        runs = ", in replications" if self.model.warms_up else ""
        return self.each(f"which has {self._aim}{runs}", execution)

    def _procedure(self, name: str, automatic: bool, scenarios: int) -> str:
        if automatic and self.keys.get("budget"):
            name += f", which auto picked for {count(scenarios, 'scenario')} and a budget"
        return f"Procedure: {name}."

    def _guarantee(self, promise: Promise, kept: int | None = None) -> str:
        metric, delta = self.keys["metric"], self.keys.get("delta") or 0
        level, least = percent(self.keys["confidence"]), self.model.amount(delta, metric, ".10g")
        text = guarantee(promise, level, self.model.noun(metric), least, kept)
        unused = delta and promise is Promise.NONE
        return f"{text} delta has no effect with a budget." if unused else text

    def engine(self, job: JobSpec[Any, SelectSpec]) -> str:
        return self.model.selection_engine(job)

    def check(self, job: JobSpec[Any, SelectSpec]) -> list[str]:
        procedure = self._procedure(job.study.procedure, job.study.automatic, len(job.scenarios))
        return [f"{procedure} {self._guarantee(job.study.method.promise)}"]

    def further_cost(self, study: SelectSpec) -> list[str]:
        if study.budget:
            return super().further_cost(study)
        return [
            "That is the first stage and the winner's own runs. The rest depends on the variances, "
            "and a run estimates it as soon as it has them."
        ]

    def leading(self, view: View) -> Leading:
        return Leading(self.keys["metric"], self.keys["goal"] == "max")

    def found(self, view: View) -> list[str]:
        if view.count == 1:
            return [f'The only design is "{view.featured}".', *self.alone(view)]
        plain = [f'Of {view.count:,} designs, choose "{view.featured}" for {self._aim}.']
        keys = [f"{key} = {cell(value)}" for key, value in view.varied.items() if value is not None]
        if keys and not all(f"{key}=" in view.featured for key in view.varied):
            plain.append(f"It has {', '.join(keys)}.")
        reason = f'Of {view.count:,} designs, "{view.featured}" was chosen for {self._aim}.'
        promise = Promise(view.execution["selection"]["guarantee"])
        texts = [*self.model.choice(view, plain, reason), self._guarantee(promise, _kept(view))]
        return texts if view.has("differences") else texts + self.alone(view)

    def figures(self, view: View) -> list[Block]:
        found = view.execution["selection"]
        baseline = view.rows("differences", 1)[0]["baseline"] if view.has("differences") else ""
        fresh = f"The winner, over {found['fresh']:,} fresh replications"
        estimates = self.estimates(view, fresh, f"The winner less {baseline}")
        if view.count == 1:
            return estimates
        shown = max(_FEWEST_SHOWN, min(_kept(view), _MOST_SHOWN))
        rows = view.top("selection", shown, "rank", highest=False)
        blocks = [self._standings(view, rows)]
        if tied := [row["scenario"] for row in rows[1:] if row["behind"] == 0]:
            blocks.append(f"{tied[0]}{' and others' if len(tied) > 1 else ''} did exactly as well.")
        if found["guarantee"] == Promise.GOOD.value and any((r["behind"] or 0) < 0 for r in rows):
            blocks.append("Those that are less than 0 behind may be better, but not by delta.")
        pilot = f", after a pilot of {found['pilot']:,}" if found["pilot"] else ""
        effort = (
            f"{self._procedure(found['procedure'], self.keys['procedure'] == 'auto', view.count)} "
            f"It took {count(found['selecting'], 'replication')}{pilot}, and "
            f"{duration(found['core_seconds'])} of one core."
        )
        return [*blocks, effort, *estimates]

    def _standings(self, view: View, rows: list[Row]) -> Block:
        metric, method = self.keys["metric"], METHODS[view.execution["selection"]["procedure"]]
        scale = self.model.scale(metric)
        gap = scale * (self.keys.get("delta") or max(abs(row["behind"] or 0) for row in rows))
        form = f"z.{max(0, 2 - math.floor(math.log10(gap)))}f" if 1e-9 < gap < 1e9 else ".7g"

        def number(value: float | None) -> str:
            return "-" if value is None else format(value * scale, form)

        # Means of different replications can stand in another order than their paired differences.
        comparable = not method.eliminates or len({row["n"] for row in rows}) == 1
        marks = {True: "yes", False: "no"} if method.promise is Promise.SUBSET else {}
        cells = [
            {
                "scenario": row["scenario"],
                "estimate": number(row["estimate"]) if comparable else "",
                "behind": "" if row is rows[0] else number(row["behind"]),
                "replications": f"{row['n']:,}",
                "selected": marks.get(row["selected"], ""),
            }
            for row in rows
        ]
        title = f"The winner and its rivals, by {self.model.axis_title(metric)}"
        return view.table("selection", cells, "selected", title=title)

    def illustrations(self, view: View) -> Illustrations:
        from parsim.studies.answer.charts import spread
        from parsim.studies.select.answer import charts

        field = {}
        if view.count > 1:
            field = {"standings": charts.standings(view), "survivors": charts.survivors(view)}
        return {**self.model.illustrations(view), **field, **spread(view, self.keys["metric"])}


def _kept(view: View) -> int:
    """Return how many scenarios were selected, which is 1 but for a subset."""
    return int(view.result.table("selection")["selected"].to_numpy().sum())
