"""The words and units of any plant, whether it is a line or a factory."""

import functools
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from parsim.core.figures import percent
from parsim.core.units import SECONDS, unit_named
from parsim.report.document import MOST_ROWS
from parsim.studies.answer.model import Leading, ModelAnswer
from parsim.studies.answer.view import Row, View

_RATES = ("throughput", "capacity", "scrap")
_TIMES = (
    "time",
    "cycle_time",
    "wait_outside",
    "customer_time",
    "coupling_time",
    "upper_coupling_time",
)
_METRIC = re.compile(r"(\w+?)(?:_q(\d[\d.e-]*))?(?:\[(.*)\])?")
_BEHIND = "cannot keep up with its work"


class PlantAnswer(ModelAnswer):
    """A plant's answer is in its engineers' words. A rate per minute or less is made hourly."""

    warms_up = True
    nouns: ClassVar[Mapping[str, str]] = {
        "throughput": "throughput",
        "cycle_time": "lead time",
        "wip": "work in process",
        "scrap": "scrap",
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
        self.time_unit = unit_named(str(job.get("time_unit", ""))) or ""

    @functools.cached_property
    def _to_hourly(self) -> float:
        return max(1.0, float(SECONDS["hour"] / SECONDS[self.time_unit or "hour"]))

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
            hourly = self._to_hourly > 1 or self.time_unit == "hour"
            per = "an hour" if hourly else f"per {self.time_unit or 'unit of time'}"
            return f"{self.item}s {per}"
        if name in _TIMES:
            return f"{self.time_unit}s" if self.time_unit else "units of time"
        return f"{self.item}s" if name == "wip" else ""

    def scale(self, metric: str) -> float:
        name, *_ = _parts(metric)
        return self._to_hourly if name in _RATES else 1.0

    def units(self) -> str:
        if not (unit := self.time_unit):
            return ""
        if self._to_hourly == 1:
            return f"Times are in {unit}s, and rates per {unit}."
        return f"Times are in {unit}s. Throughput is per hour here, and stored per {unit}."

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
            texts["cycle_time"] = f"A {item}'s mean lead time is {view.amount(row)}."
        levels = [name for name in known if name.startswith("cycle_time_q") and "[" not in name]
        for name in levels[-1:]:
            share = percent(float(name.removeprefix("cycle_time_q")))
            texts[name] = f"{share} of {item}s take at most {view.amount(known[name])}."
        first = [texts.pop(leading)] if leading in texts and not view.chosen else []
        return [*first, *texts.values()] or super().sentences(view, known, leading)


@functools.lru_cache(maxsize=1024)
def _parts(metric: str) -> tuple[str, str, str]:
    """Return a metric's name, the level of any quantile, and any product."""
    found = _METRIC.fullmatch(metric)
    return (found[1], found[2], found[3]) if found else (metric, "", "")
