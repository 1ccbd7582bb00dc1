"""The answer of a `sensitivity` study: what to fix first."""

from collections.abc import Mapping
from typing import Any

from parsim.core.figures import estimate_cells
from parsim.core.words import capitalised, count, duration
from parsim.report.document import Block, Illustrations, Rest, Table
from parsim.studies.answer.model import Leading
from parsim.studies.answer.study import StudyAnswer
from parsim.studies.answer.view import Row, View
from parsim.studies.job import JobSpec
from parsim.studies.sensitivity import plan
from parsim.studies.sensitivity.keys import KEPT, SECONDS
from parsim.studies.sensitivity.spec import SensitivitySpec

_LEAGUES = {
    "options": ("option",),
    "times": ("process", "delay"),
    "parameters": ("real",),
    "counts": ("count",),
    "machines": ("machine",),
    "places": ("place",),
}
"""The families that are shown together, by the name of their chart."""
_HEADINGS = {
    "options": "each option",
    "times": "1% off each time",
    "parameters": "1% more of each parameter",
    "counts": "raising each count",
    "machines": "one more machine or person",
    "places": "one more place",
}
_SHOWN = 12
_BAND = ("estimate", "low", "high")


class SensitivityAnswer(StudyAnswer):
    """Ranked improvements. A time's figure is for the way that helps: less time, or more uptime."""

    def question(self, execution: Mapping[str, Any]) -> str:
        metric = execution.get("metric") or self.keys.get("metric")
        aim = self.model.noun(metric) if metric else "its first metric"
        asked = f"what each factor does to {aim}"
        if not execution:
            return asked
        runs = f"{asked}, from {execution['runs']:,} replications"
        in_jobs = type(self)({**self.keys, "jobs": execution["jobs"]}, self.model)
        return in_jobs.length(runs, execution["jobs"] or execution["horizon"], execution["warmup"])

    def check(self, job: JobSpec[Any, SensitivitySpec]) -> list[str]:
        study, others = job.study, job.study.by_differences(job.model)
        texts = [f"It has {count(len(study.factors), 'factor')}."]
        if priced := len(study.factors) - len(others):
            texts.append(f"{priced:,} of them are priced from the runs of the model as it is.")
        if others and study.screen is not False and len(others) > KEPT:
            texts.append(f"A screen may pick {KEPT} of each family to measure.")
        return [" ".join(texts)]

    def cost(self, job: JobSpec[Any, SensitivitySpec]) -> list[str]:
        study = job.study
        calls = study.runs().replications * (1 + plan.designs(study.factors))
        first = super().cost(job) or [f"Estimated cost: {calls:,} {self.model.runs}."]
        if not study.max_replications:
            return first
        if study.precision or not job.cost:
            reason = "The precision" if study.precision else "Skewness or rare events"
            return [*first, f"{reason} may take up to {study.max_replications:,} of each design."]
        if job.cost.seconds >= SECONDS:
            return first
        return [*first, f"Narrowing the intervals may take it to about {duration(SECONDS)}."]

    def leading(self, view: View) -> Leading:
        goal = view.execution["goal"]
        return Leading(view.execution["metric"], goal and goal == "max")

    def sentences(self, view: View) -> list[str]:
        metric, higher = self.leading(view)
        texts = []
        for rows in self._leagues(view).values():
            clear = [row for row in rows if _is_clear(row, higher)]
            texts += [self._sentence(view, row) for row in clear[:1]]
            stops = [row for row in clear if row["family"] != clear[0]["family"]]
            texts += [self._sentence(view, row) for row in stops[:1]]
        if not texts:
            aim = "changes" if higher is None else "improves"
            texts = [f"No one factor clearly {aim} {self.model.noun(metric)}."]
        return [*filter(None, [self.model.trouble(view)]), *texts, *self.alone(view)]

    def _sentence(self, view: View, row: Row) -> str:
        """Say what a change gives, as in: 1% less time at Mill gives 0.6% more throughput."""
        metric, rises = row["metric"], row["estimate"] > 0
        size = row if rises else _negated(row)
        value, interval = self.model.said(size)
        noun, way = self.model.noun(metric), "more" if rises else "less"
        within = f"{view.interval} {interval}" if row["low"] != row["high"] else "in every run"
        if row["kind"] == "elasticity":
            text = f"{row['change']} gives {value}% {way} {noun} ({within})"
            level = view.metrics[metric]["estimate"]
            if self.model.time_unit and (unit := self.model.unit_of(metric)) and level:
                text += f", which is {_short(size['estimate'] * level / 100)} {unit}"
            return f"{text}."
        amount = f"{value} {self.model.unit_of(metric)}".rstrip()
        text = f"{capitalised(row['change'])} {'raises' if rises else 'lowers'} {noun} by {amount}"
        return f"{text} ({within})" + (
            f", for a cost of {row['cost']:,.12g}." if row["cost"] else "."
        )

    def _leagues(self, view: View) -> dict[str, list[Row]]:
        """Return the measured rows of the leading metric, as changes, in the answer's units."""
        metric, higher = self.leading(view)
        found = view.where("sensitivity", metric=metric).to_pylist()
        rows = [self._as_change(view, row, higher) for row in found if row["estimate"] is not None]
        leagues = {n: [r for r in rows if r["family"] in own] for n, own in _LEAGUES.items()}
        return {name: own for name, own in leagues.items() if own}

    def _as_change(self, view: View, row: Row, higher: bool | None) -> Row:
        label, step = row["label"], row["step"]
        if row["kind"] == "elasticity":
            less = higher is not None and row["estimate"] != 0 and (row["estimate"] > 0) != higher
            if row["family"] != "real" and not _differs(row):
                less = not row["factor"].endswith(".uptime")
            change = f"1% {'less' if less else 'more'} {label}"
            return (_negated(row) if less else row) | {"change": change}
        change = f"one more {label}"
        if row["family"] == "option":
            change = f'the option "{label}"'
        elif row["family"] == "count" or step not in (1, None):
            change = f"raising {row['factor']} by {step:g}"
        return view.scaled(row, _BAND, row["metric"]) | {"change": change}

    def _unit(self, view: View, row: Row) -> str:
        noun = self.model.noun(row["metric"])
        if row["kind"] == "elasticity":
            return f"change in {noun} (%)"
        return f"change in {self.model.axis_title(row['metric'])}"

    def figures(self, view: View) -> list[Block]:
        tables = list[Block]()
        for name, rows in self._leagues(view).items():
            cells = []
            for row in rows[:_SHOWN]:
                value, interval = estimate_cells(row)
                cost = f"{row['cost']:,.12g}" if row["cost"] else ""
                cells.append({"change": row["change"], "effect": value, view.interval: interval})
                cells[-1]["cost"] = cost
            title = f"{capitalised(_HEADINGS[name])}: the {self._unit(view, rows[0])}"
            rest = Rest(len(rows) - len(cells), table="sensitivity")
            tables.append(Table(cells, ("change", view.interval), title, rest))
        as_it_is, _ = self.model.overall(view, "summary")
        cells = [view.about(row) | view.estimate(row) for row in as_it_is]
        return [*tables, Table(cells, ("metric", "unit", view.interval), "As it is")]

    def illustrations(self, view: View) -> Illustrations:
        from parsim.report import rows as drawn
        from parsim.report.chart import BLUE, FAINT

        charts = {}
        for name, rows in self._leagues(view).items():
            points = []
            for row in rows[:_SHOWN]:
                value, low, high = (row[key] for key in _BAND)
                colour = BLUE if _differs(row) else FAINT
                points.append(drawn.Estimate(row["change"], value, low, high, colour))
            caption = f"Each bar is a {view.interval}, and a grey one could be chance."
            if len(rows) > _SHOWN:
                caption += f" These are the first {_SHOWN} of {len(rows):,}."
            title = f"What {_HEADINGS[name]} gives"
            charts[name] = drawn.estimates(points, self._unit(view, rows[0]), title, caption, True)
        return {**charts, **self.model.illustrations(view)}

    def appendix(self, view: View) -> Illustrations:
        return {}


def _negated(row: Row) -> Row:
    estimate, low, high = (None if row[key] is None else 0.0 - row[key] for key in _BAND)
    return row | {"estimate": estimate, "low": high, "high": low}


def _differs(row: Row) -> bool:
    """Tell whether a row's interval leaves out 0."""
    return row["low"] is not None and not row["low"] <= 0 <= row["high"]


def _is_clear(row: Row, higher: bool | None) -> bool:
    """Tell whether a change is clearly for the better, or has a clear effect if none is better."""
    return _differs(row) and (higher is None or (row["estimate"] > 0) == higher)


def _short(value: float) -> str:
    return f"{value:.2g}" if value < 10 else f"{value:,.0f}"
