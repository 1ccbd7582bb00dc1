"""A run as its answer looks at it. No table is read whole: one may have millions of rows."""

import functools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from parsim.core.figures import estimate_cells, percent
from parsim.report.document import MOST_ROWS, Rest, Table
from parsim.results.result import Result, pictures_of

if TYPE_CHECKING:
    from parsim.studies.answer.model import ModelAnswer

Row = dict[str, Any]

_MOST_FEATURED, _BATCH = 10_000, 100
_ESTIMATES = ("summary", "differences")
_WORDS = ("scenario", "metric", "unit")


class View:
    """A run's facts. The rows of `summary` and `differences` are in the answer's units."""

    def __init__(self, result: Result, model: "ModelAnswer", chosen: bool) -> None:
        self.result, self.model, self.pictures = result, model, pictures_of(result)
        self.chosen = chosen
        """Whether the study chose one scenario, which `summary` is then about."""
        self.study: dict[str, Any] = result.info["job"]["study"]
        self.execution: dict[str, Any] = result.info["execution"]
        self.level = percent(self.study.get("confidence", 0.95))
        self.interval = f"{self.level} interval"
        self.count = result.table("scenarios").num_rows
        if self.has("summary"):
            model.suit(result.summary.slice(0, MOST_ROWS).to_pylist())

    # Rows.

    def has(self, table: str) -> bool:
        """Tell whether there is such a table, with any rows."""
        return table in self.result.table_names and self.result.table(table).num_rows > 0

    def where(self, table: str, **equal: Any) -> Any:
        """Return the part of a stored table whose columns have some values."""
        import pyarrow.compute as pc

        found = self.result.table(table)
        for column, value in equal.items():
            found = found.filter(pc.equal(found[column], value))
        return found

    def rows(self, table: str, most: int = MOST_ROWS, **equal: Any) -> list[Row]:
        """Return the first rows of that part. A table that the run lacks has none."""
        if not self.has(table):
            return []
        return self._listed(table, self.where(table, **equal).slice(0, most))

    def each(self, table: str) -> Iterator[Row]:
        """Yield a table's rows, for as long as they are asked for."""
        if self.has(table):
            for batch in self.result.table(table).to_batches(_BATCH):
                yield from self._listed(table, batch)

    def top(self, table: str, most: int, by: str, highest: bool, **equal: Any) -> list[Row]:
        """Return the rows that are highest, or lowest, in a column. Ties keep their order."""
        import numpy as np

        found = self.where(table, **equal)
        values = -found[by].to_numpy() if highest else found[by].to_numpy()
        places = np.flatnonzero(~np.isnan(values))
        if len(places) > most:
            places = np.flatnonzero(values <= np.partition(values, most - 1)[most - 1])
        places = places[np.argsort(values[places], kind="stable")[:most]]
        return [self._listed(table, found.slice(place, 1))[0] for place in places.tolist()]

    def _listed(self, table: str, found: Any) -> list[Row]:
        rows: list[Row] = found.to_pylist()
        if table not in _ESTIMATES:
            return rows
        return [self.scaled(row, ("estimate", "low", "high"), row["metric"]) for row in rows]

    def scaled(self, row: Row, columns: Iterable[str], metric: str) -> Row:
        """Return a row with some stored values of a metric in the answer's unit."""
        scale = self.model.scale(metric)
        return row | {name: row[name] * scale for name in columns if row.get(name)}

    # The scenario that gets a closer look.

    @functools.cached_property
    def featured(self) -> str:
        """The scenario that gets a closer look: the winner, the baseline or else the first."""
        if not self.chosen and self.has("differences"):
            return str(self.rows("differences", 1)[0]["baseline"])
        return str(self.rows("summary" if self.chosen else "scenarios", 1)[0]["scenario"])

    def featured_rows(self, table: str) -> list[Row]:
        """Return the featured scenario's rows of a table."""
        return self.rows(table, _MOST_FEATURED, scenario=self.featured)

    @functools.cached_property
    def metrics(self) -> dict[str, Row]:
        """The featured scenario's rows of `summary`, by metric."""
        return {row["metric"]: row for row in self.featured_rows("summary")}

    @functools.cached_property
    def varied(self) -> Row:
        """The featured scenario's value of each key that the job varies."""
        table = self.result.table("scenarios")
        number = table["scenario"].index(self.featured).as_py()
        rows = table.slice(number, 1).drop_columns("scenario").to_pylist() if number >= 0 else []
        return rows[0] if rows else {}

    # Words.

    def of(self, scenario: str | None = None, end: str = "") -> str:
        """Return the clause that names a scenario, by default the featured one, among several."""
        if self.count == 1:
            return ""
        name = "the chosen design" if self.chosen else f'"{scenario or self.featured}"'
        return f", in {name}{end}"

    def amount(self, row: Row, unit: str | None = None) -> str:
        """Return an estimate with its unit and its interval."""
        value, interval = self.model.said(row)
        unit = self.model.unit_of(row["metric"]) if unit is None else unit
        within = interval if row["high"] is None else f"{self.interval} {interval}"
        if row["high"] is not None and row["low"] == row["high"]:
            within = "no chance variation was seen"
        return f"{self.model.with_unit(value, unit)} ({within})"

    def about(self, row: Row) -> dict[str, str]:
        """Return the cells that name a stored row's scenario, if that is needed, and any metric."""
        cells = {"scenario": "" if self.count == 1 or self.chosen else row["scenario"]}
        return cells | {"metric": self.model.label(row["metric"])} if "metric" in row else cells

    def estimate(self, row: Row, heading: str = "estimate") -> dict[str, str]:
        """Return the cells of a row's estimate, its interval and its unit."""
        value, interval = estimate_cells(row)
        return {heading: value, self.interval: interval, "unit": self.unit(row)}

    def unit(self, row: Row) -> str:
        """Return the cell of a row's unit. It is empty if the job has no unit of time."""
        return self.model.unit_of(row["metric"]) if self.model.time_unit else ""

    def table(
        self, name: str, rows: list[dict[str, str]], *left: str, title: str = "", shown: int = 0
    ) -> Table:
        """Return some cells that stand for as many rows of a stored table, or else for `shown`."""
        more = self.result.table(name).num_rows - (shown or len(rows)) if rows else 0
        group = "scenario" if rows and {"scenario", "metric"} <= rows[0].keys() else ""
        return Table(rows, (*_WORDS, self.interval, *left), title, Rest(more, table=name), group)
