"""The words and units of any plant, whether it is a line or a factory."""

import functools
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from parsim.core.figures import percent, plain_cells
from parsim.core.units import unit_named
from parsim.models.plant.keys.words import KEYS
from parsim.models.plant.losses import answer as losses
from parsim.models.plant.units import Units
from parsim.report.document import MOST_ROWS, KeyFigure
from parsim.studies.answer.model import Leading, ModelAnswer
from parsim.studies.answer.view import Row, View

_RATES = ("throughput", "capacity", "scrap")
_LEAD_TIMES = ("cycle_time", "wait_outside", "customer_time")
_TIMES = ("time", "coupling_time", "upper_coupling_time")
_METRIC = re.compile(r"(\w+?)(?:_q(\d[\d.e-]*))?(?:\[(.*)\])?")
_KEY_FIGURES = {
    "throughput": "{}, in the long run",
    "cycle_time": "{} of lead time, on average",
    "wip": "{} in process, on average",
}
_BEHIND = "cannot keep up with its work"


class PlantAnswer(ModelAnswer):
    """A plant's answer is in its own words and units."""

    warms_up = True
    shares = ("quota_met", "on_time")
    nouns: ClassVar[Mapping[str, str]] = {
        "throughput": "throughput",
        "cycle_time": "lead time",
        "wip": "work in process",
        "scrap": "scrap",
        "quota_met": "chance of the quota",
    }
    troubles: ClassVar[Mapping[str, str]] = {
        "line_unstable": _BEHIND,
        "line_feeds_too_fast": _BEHIND,
        "plant_overloaded": _BEHIND,
        "plant_without_working_time": _BEHIND,
        "plant_queue_grows": _BEHIND,
        "plant_full": _BEHIND,
        "plant_deadlocked": "comes to a standstill",
    }
    """The codes of the findings that leave no steady state, each with the same in plain words."""
    fed = True
    """Whether work comes at a pace of its own, which then sets the throughput."""

    def __init__(self, job: Mapping[str, Any]) -> None:
        super().__init__(job)
        self.name = f"a {self.keys['kind']}"
        self.item, self.title = self.keys.get("item", self.item), self.keys.get("title", "")
        self.time_unit = unit_named(str(job.get("time_unit", ""))) or self.unit_by_default()
        self.times = Units(job, self.time_unit)

    def unit_by_default(self) -> str:
        """Return the unit of time of a job that states none."""
        return ""

    def words(self) -> list[Any]:
        return [self.keys.get(key) for key in KEYS]

    def suit(self, estimates: Sequence[Row]) -> None:
        times = (row["estimate"] for row in estimates if row["metric"].startswith("cycle_time"))
        self.times.of_lead_times = self.times.suited_to(next(filter(None, times), 0))

    def noun(self, metric: str) -> str:
        name, level, product = _parts(metric)
        if name not in self.nouns:
            return metric
        text = self.nouns[name]
        if level:
            text = f"{percent(float(level))} quantile of {text}"
        return f"{text} of {product}" if product else text

    def unit_of(self, metric: str) -> str:
        name, *_ = _parts(metric)
        if name in _RATES:
            return f"{self.items} {self.times.rate()}"
        if name in _LEAD_TIMES:
            return self.times.plural(self.times.of_lead_times)
        if name in _TIMES:
            return self.times.plural(self.time_unit)
        return self.items if name in ("wip", "output") else ""

    def scale(self, metric: str) -> float:
        name, *_ = _parts(metric)
        if name in _LEAD_TIMES:
            return 1 / self.times.length(self.times.of_lead_times)
        return self.times.length(self.times.per) if name in _RATES else 1.0

    def amount(self, stored: float, metric: str, form: str = "") -> str:
        if metric == "time" and self.time_unit and not form:
            return self.times.about(stored)
        return super().amount(stored, metric, form)

    def said(self, row: Row) -> list[str]:
        """A job with no unit of time is a researcher's, who gets all the digits that are known."""
        return plain_cells(row) if self.time_unit else super().said(row)

    def length(self, time: float) -> str:
        return self.times.exactly(time)

    def units(self) -> str:
        if not (unit := self.time_unit):
            return ""
        stored = f"in {self.times.plural(unit)}, and rates per {unit}"
        if self.times.per == self.times.of_lead_times == unit:
            return f"Times are {stored}."
        return f"The stored tables have times {stored}."

    def leading(self, metrics: Sequence[str]) -> Leading:
        if "throughput" not in metrics:
            return Leading(metrics[0], False if metrics[0].startswith("cycle_time_q") else None)
        if self.fed and "cycle_time" in metrics:
            return Leading("cycle_time", higher=False)
        return Leading("throughput", higher=True)

    def overall(self, view: View, table: str) -> tuple[list[Row], int]:
        """Return the first estimates that are of the whole plant, and not of one product."""
        rows = [
            *itertools.islice((r for r in view.each(table) if "[" not in r["metric"]), MOST_ROWS)
        ]
        products = {name.partition("[")[2] for name in view.metrics if "[" in name}
        if 0 < len(rows) < MOST_ROWS and (table == "summary" or len(products) < 2):
            return rows, view.result.table(table).num_rows
        return rows, len(rows)

    def key_figures(self, view: View) -> list[KeyFigure]:
        if self.trouble(view) or not self.time_unit:
            return []
        found = []
        for metric, words in _KEY_FIGURES.items():
            if (row := view.metrics.get(metric)) and row["estimate"]:
                found.append(KeyFigure(self.said(row)[0], words.format(self.unit_of(metric))))
        return found + losses.key_figures(view)

    def trouble(self, view: View) -> str:
        for finding in view.result.findings:
            if finding.code in self.troubles and finding.is_about(view.featured):
                subject = "chosen design" if view.count > 1 else self.keys["kind"]
                return (
                    f"The {subject} {self.troubles[finding.code]}, so the figures below hold only "
                    "for runs of this length."
                )
        return ""

    def sentences(self, view: View, known: Mapping[str, Row], leading: str) -> list[str]:
        texts, kind, item = dict[str, str](), self.keys["kind"], self.item
        if row := known.get("throughput"):
            if not row["estimate"]:
                return [f"No {item} left the {kind} while it was measured."]
            whose = "In that design, the" if view.chosen else "The"
            texts["throughput"] = f"{whose} {kind} makes {view.amount(row)}."
        if row := known.get("cycle_time"):
            closed = ", with any closed time" if self.times.has_shifts else ""
            texts["cycle_time"] = f"The mean lead time is {view.amount(row)}{closed}."
        levels = [name for name in known if name.startswith("cycle_time_q") and "[" not in name]
        for name in levels[-1:]:
            share = percent(float(name.removeprefix("cycle_time_q")))
            texts[name] = f"{share} of {self.items} take at most {view.amount(known[name])}."
        first = [texts.pop(leading)] if leading in texts and not view.chosen else []
        return [*first, *texts.values()] or super().sentences(view, known, leading)


@functools.lru_cache(maxsize=1024)
def _parts(metric: str) -> tuple[str, str, str]:
    """Return a metric's name, the level of any quantile, and any product."""
    found = _METRIC.fullmatch(metric)
    return (found[1], found[2], found[3]) if found else (metric, "", "")
