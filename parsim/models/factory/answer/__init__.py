"""What an answer says of a factory."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from parsim.core.words import count, some_of
from parsim.models.event_engine.overload import overloads
from parsim.models.factory.answer import inputs, static, tables
from parsim.models.plant import limit
from parsim.models.plant.answer import PlantAnswer
from parsim.models.plant.losses import answer as losses
from parsim.report.document import Block, Illustrations, KeyFigure, Section
from parsim.studies.answer.model import Leading
from parsim.studies.answer.view import Row, View
from parsim.studies.job import JobSpec
from parsim.studies.pictures import Pictures


class FactoryAnswer(PlantAnswer):
    """The answer of a factory: its products, its tools and what limits it."""

    item = "lot"
    path_keys = ("data",)
    nouns: ClassVar[Mapping[str, str]] = {
        **PlantAnswer.nouns,
        "on_time": "share on time",
        "wait_outside": "wait outside",
        "customer_time": "customer's lead time",
    }

    def __init__(self, job: Mapping[str, Any]) -> None:
        super().__init__(job)
        products = self.keys.get("products", ())
        timed = ("arrivals", "schedule", "releases", "initial")
        products = [products] if isinstance(products, Mapping) else products
        self.fed = not products or any(key in product for product in products for key in timed)
        self._routes = len(products) != 1  # A file's products are not among the keys.

    def unit_by_default(self) -> str:
        return "day" if "data" in self.keys else ""

    def subject(self, job: JobSpec[Any, Any]) -> str:
        factory = job.model.scenarios.plant(0)
        groups = count(len(factory.groups), "tool group")
        return f"A factory of {groups} and {count(len(factory.products), 'product')}"

    def outline(self, job: JobSpec[Any, Any], scenario: int) -> str:
        return static.outline(job.model.scenarios.plant(scenario), self)

    def engine(self, job: JobSpec[Any, Any]) -> str:
        return "The event engine runs this job, as it does every factory."

    def check(self, job: JobSpec[Any, Any]) -> list[Block]:
        title = f'In the scenario "{job.scenarios.name(0)}"' if len(job.scenarios) > 1 else ""
        return static.analysis(job.model.scenarios.plant(0), self, title)

    def check_warnings(self, job: JobSpec[Any, Any]) -> list[str]:
        return [] if job.study.sets_load else overloads(job.model.scenarios)

    def facts(self, job: JobSpec[Any, Any], featured: int, others: Sequence[int]) -> Pictures:
        if job.study.sets_load:
            return {}
        return {"limit": static.limit(job.model.scenarios.plant(featured))}

    def sentences(self, view: View, known: Mapping[str, Row], leading: str) -> list[str]:
        texts = super().sentences(view, known, leading)
        if (row := known.get("customer_time")) and row["estimate"]:
            texts.append(f"With its wait outside, the customer waits {view.amount(row)}.")
        if row := known.get("on_time"):
            texts.append(
                f"Of {self.items} with a due date, {view.amount(_percent(row), '%')} meet it."
            )
        return texts

    def key_figures(self, view: View) -> list[KeyFigure]:
        found, row = super().key_figures(view), view.metrics.get("on_time")
        if not found or not row or row["estimate"] is None:
            return found
        on_time = KeyFigure(f"{self.said(_percent(row))[0]}%", f"of {self.items} are on time")
        return [*found[:2], on_time, *found[2:]]

    def leading(self, metrics: Sequence[str]) -> Leading:
        """A lower cap always shortens the time inside, so that alone must not rank scenarios."""
        if "customer_time" in metrics:
            return Leading("customer_time", higher=False)
        return super().leading(metrics)

    def diagnosis(self, view: View) -> list[str]:
        return self._limits(view) + losses.sentences(view)

    def _limits(self, view: View) -> list[str]:
        rows, where = view.featured_rows("tools") + view.featured_rows("crews"), view.of(end=",")
        if "limit" not in view.pictures:  # The first release flagged those of least capacity.
            names = [_name(row) for row in rows if row["bottleneck"] and "critical" not in row]
            return [f"The least capacity{where} is that of {some_of(names)}."] if names else []
        found = view.pictures["limit"]
        if found and not found["decides"] and limit.is_measured(rows):
            worth = limit.measured(view, rows, _name, self.fed, routes=self._routes)
            return worth + static.limit_sentences(found, self)
        return static.limit_sentences(found, self, where) + limit.unmeasured(view)

    def figures(self, view: View) -> list[Block]:
        return tables.of_run(view) if view.has("tools") else []

    def illustrations(self, view: View) -> Illustrations:
        from parsim.models.factory.answer import charts
        from parsim.models.plant.replay.answer import illustration

        layout = illustration(view, {}, {})
        return {**losses.illustrations(view), "layout": layout, "tools": charts.tools(view)}

    def inputs(self, view: View) -> Section | None:
        return inputs.section(view)


def _percent(share: Row) -> Row:
    return share | {end: share[end] and 100 * share[end] for end in ("estimate", "low", "high")}


def _name(row: Row) -> str:
    return f'the group "{row["tool"]}"' if "tool" in row else f'the crew "{row["crew"]}"'
