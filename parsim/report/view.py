"""A run as the report looks at it. No table is read whole: one may have millions of rows."""

import functools
from typing import Any

import pyarrow.compute as pc

from parsim.core.figures import estimate_cells, percent
from parsim.core.units import SECONDS, unit_named
from parsim.report.paths import without_private_paths
from parsim.results.result import Result, pictures_of

Row = dict[str, Any]

_HOUR = SECONDS["hour"]
_NOUNS = {
    "throughput": "throughput",
    "cycle_time": "cycle time",
    "wip": "work in process",
    "on_time": "share on time",
    "coupling_time": "coupling time",
    "upper_coupling_time": "coupling time of the full starts",
    "jobs_done": "jobs done",
    "jobs_in_process": "jobs in process at the end",
}
_RATES = ("throughput", "capacity")
_ESTIMATE = ("estimate", "low", "high")
_THROUGHPUTS = {
    "curve": ("throughput",),
    "fine_curve": ("throughput",),
    "limits": ("throughput", "low", "high", "least"),
}
"""The columns that hold one, whatever a row's metric."""


def could_be_chance(difference: Row) -> str:
    """Return what to add to a difference whose interval holds zero."""
    low, high = difference["low"], difference["high"]
    return " That could be chance." if low <= 0 <= high and low < high else ""


class View:
    """The facts that several parts of a report need. A run of any format has them.

    In the rows that it gives, a throughput per minute or less has been made hourly. Nothing
    that it gives has an absolute path.
    """

    def __init__(self, result: Result) -> None:
        result = without_private_paths(result)
        self.result, self.info, self.pictures = result, result.info, pictures_of(result)
        self.record = "run.json" if result.directory else "result.info"
        """Where a reader finds what the report has no room for."""
        self.job: dict[str, Any] = result.info["job"]
        self.model, self.study = self.job["model"], self.job["study"]
        self.execution: dict[str, Any] = result.info["execution"]
        self.python, self.factory = (self.model["kind"] == kind for kind in ("python", "factory"))
        self.fed = self.factory or "arrivals" in self.model
        """Whether work comes at a pace of its own, which then sets the throughput."""
        self.item = "lot" if self.factory else "job"
        self.level = percent(self.study.get("confidence", 0.95))
        stated = unit_named(str(self.job.get("time_unit", "")))
        self.unit = stated or ("day" if self.factory and "data" in self.model else "")
        """That of time, in the singular, if it is known."""
        self.units = f"{self.unit}s" if self.unit else "units of time"
        self._hourly = max(1.0, float(_HOUR / SECONDS.get(self.unit, _HOUR)))
        self.count = result.table("scenarios").num_rows

    def has(self, table: str) -> bool:
        """Whether there is such a table, with any rows."""
        return table in self.result.table_names and self.result.table(table).num_rows > 0

    def rows(self, table: str, most: int, **equal: Any) -> list[Row]:
        """Return a table's first rows, of those that have some values."""
        if not self.has(table):
            return []
        return self._listed(table, self._where(table, equal).slice(0, most))

    def top(self, table: str, most: int, by: str, highest: bool, **equal: Any) -> list[Row]:
        """Return the rows that are highest, or lowest, in a column. Ties keep their order."""
        found = self._where(table, equal)
        order = pc.array_sort_indices(found[by], "descending" if highest else "ascending")
        return [row for row in self._listed(table, found.take(order[:most])) if row[by] is not None]

    def column(self, table: str, name: str, **equal: Any) -> Any:
        """Return one column, of the rows that have some values."""
        return self._where(table, equal)[name]

    def _listed(self, table: str, found: Any) -> list[Row]:
        rows: list[Row] = found.to_pylist()
        for row in rows:
            if table in ("summary", "differences"):
                columns, scale = [*_ESTIMATE], self.scale(row["metric"])
            else:
                columns, scale = [*_THROUGHPUTS.get(table, ())], self.scale("throughput")
            row |= {name: row[name] * scale for name in columns if row[name]}
        return rows

    def _where(self, table: str, equal: dict[str, Any]) -> Any:
        found = self.result.table(table)
        for column, value in equal.items():
            found = found.filter(pc.equal(found[column], value))
        return found

    @functools.cached_property
    def first(self) -> str:
        """The scenario that gets a closer look: the winner, the baseline or else the first."""
        baseline = [] if self.has("selection") else self.rows("differences", 1)
        return str(baseline[0]["baseline"] if baseline else self.rows("summary", 1)[0]["scenario"])

    @functools.cached_property
    def metrics(self) -> dict[str, Row]:
        """That scenario's rows of `summary`."""
        return {row["metric"]: row for row in self.rows("summary", 2000, scenario=self.first)}

    @functools.cached_property
    def leading(self) -> tuple[str, bool | None]:
        """The metric that scenarios are compared by, and whether more is better if known."""
        names = [name for name, row in self.metrics.items() if row["estimate"] is not None]
        if self.count > 1 or not names:  # Other scenarios may have what this one lacks.
            names = [*self.metrics]
        if self.study["kind"] == "quantiles" and (levels := [n for n in names if "_q" in n]):
            if self.python:
                return levels[-1], None
            return max(levels, key=lambda name: ("[" not in name, name)), False
        if self.python or "throughput" not in names:
            return names[0], None
        return ("cycle_time", False) if self.fed and "cycle_time" in names else ("throughput", True)

    def of(self, scenario: str) -> str:
        """Return what a title adds, where there are other scenarios."""
        if self.count == 1:
            return ""
        return ", in the chosen design" if self.has("selection") else f', in "{scenario}"'

    @property
    def of_first(self) -> str:
        """That, for the scenario that gets a closer look."""
        return self.of(self.first)

    def noun(self, metric: str) -> str:
        """Return a metric's name in plain words. A python model's are its author's own."""
        name, _, product = metric.partition("[")
        name, _, level = name.partition("_q")
        if self.python or name not in _NOUNS:
            return metric
        text = f"{percent(float(level))} quantile of {_NOUNS[name]}" if level else _NOUNS[name]
        return text + f" of {product[:-1]}" * bool(product)

    def unit_of(self, metric: str) -> str:
        """Return what a metric counts in, if that is known."""
        if self.python:
            return ""
        if metric.startswith(_RATES):
            per = "an hour" if self._hourly > 1 else f"per {self.unit or 'unit of time'}"
            return f"{self.item}s {per}"
        if metric.startswith("wip"):
            return f"{self.item}s"
        return self.units if metric.startswith("cycle_time") or "coupling_time" in metric else ""

    def scale(self, metric: str) -> float:
        """Return what turns a metric's stored value into that unit."""
        return self._hourly if metric.startswith(_RATES) and not self.python else 1.0

    def axis_title(self, metric: str) -> str:
        """Return a metric with its unit."""
        unit = self.unit_of(metric)
        return self.noun(metric) + f" ({unit})" * bool(unit and self.unit)

    def amount(self, row: Row, unit: str | None = None) -> str:
        """Return an estimate with its unit and its interval."""
        value, interval = estimate_cells({"method": "", "n": 1, **row})
        unit = self.unit_of(row["metric"]) if unit is None else unit
        within = interval if row["high"] is None else f"{self.level} interval {interval}"
        if row["high"] is not None and row["low"] == row["high"]:
            within = "no chance variation was seen"
        return f"{value} {unit}".rstrip() + f" ({within})"
