"""What an answer says of a factory."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from parsim.core.words import count, some_of
from parsim.models.factory.answer import static, tables
from parsim.models.plant.answer import BEHIND, PlantAnswer
from parsim.report.document import MOST_ROWS, Block, Illustrations
from parsim.studies.answer.view import Row, View
from parsim.studies.job import JobSpec
from parsim.studies.pictures import Pictures


class FactoryAnswer(PlantAnswer):
    """The answer of a factory: its products, its tools and what limits it."""

    item = "lot"
    path_keys = ("data",)
    nouns: ClassVar[Mapping[str, str]] = {**PlantAnswer.nouns, "on_time": "share on time"}
    troubles: ClassVar[Mapping[str, str]] = {
        "factory_overloaded": BEHIND,
        "factory_without_working_time": BEHIND,
        "factory_queue_grows": BEHIND,
        "factory_full": BEHIND,
        "factory_deadlocked": "comes to a standstill",
    }

    def __init__(self, job: Mapping[str, Any]) -> None:
        super().__init__(job)
        if "data" in self.keys and not self.time_unit:
            self.time_unit = "day"

    def subject(self, job: JobSpec[Any, Any]) -> str:
        factory = job.model.scenarios.factory(0)
        groups = count(len(factory.groups), "tool group")
        return f"A factory of {groups} and {count(len(factory.products), 'product')}"

    def outline(self, job: JobSpec[Any, Any], scenario: int) -> str:
        return static.outline(job.model.scenarios.factory(scenario), self)

    def engine(self, job: JobSpec[Any, Any]) -> str:
        return "The event engine runs this job, as it does every factory."

    def check(self, job: JobSpec[Any, Any]) -> list[Block]:
        title = f'In the scenario "{job.scenarios.name(0)}"' if len(job.scenarios) > 1 else ""
        return static.analysis(job.model.scenarios.factory(0), self, title)

    def check_warnings(self, job: JobSpec[Any, Any]) -> list[str]:
        return [] if job.study.sets_load else static.overloads(job.model.scenarios)

    def facts(self, job: JobSpec[Any, Any], featured: int, others: Sequence[int]) -> Pictures:
        if job.study.sets_load:
            return {}
        return {"limit": static.limit(job.model.scenarios.factory(featured))}

    def overall(self, view: View, table: str) -> tuple[list[Row], int]:
        """Return the first estimates that are of all the lots, and not of one product."""
        rows = [
            *itertools.islice((r for r in view.each(table) if "[" not in r["metric"]), MOST_ROWS)
        ]
        products = {name.partition("[")[2] for name in view.metrics if "[" in name}
        if 0 < len(rows) < MOST_ROWS and (table == "summary" or len(products) < 2):
            return rows, view.result.table(table).num_rows
        return rows, len(rows)

    def diagnosis(self, view: View) -> list[str]:
        if "limit" in view.pictures:
            return static.limit_sentences(view.pictures["limit"], self, view.of(end=","))
        tools, crews = view.featured_rows("tools"), view.featured_rows("crews")
        names = [row["tool"] for row in tools if row["bottleneck"]]
        names += [f"the crew {row['crew']}" for row in crews if row["bottleneck"]]
        return [f"The bottleneck{view.of(end=',')} is {some_of(names)}."] if names else []

    def figures(self, view: View) -> list[Block]:
        return tables.of_run(view) if view.has("tools") else []

    def illustrations(self, view: View) -> Illustrations:
        from parsim.models.factory.answer import charts

        return {"tools": charts.tools(view)}
