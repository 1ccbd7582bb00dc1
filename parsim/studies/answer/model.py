"""A model's part in an answer."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from parsim.core.figures import estimate_cells, plain
from parsim.core.words import capitalised, plural
from parsim.report.document import Block, Illustrations, KeyFigure, Section
from parsim.studies.answer.view import Row, View
from parsim.studies.job import JobSpec
from parsim.studies.pictures import Pictures


class Leading(NamedTuple):
    """The metric that an answer leads with, and whether more is better, if that is known."""

    metric: str
    higher: bool | None = None


class ModelAnswer:
    """The words, units, tables and pictures of a kind of model. These defaults suit any model."""

    item = "observation"
    """What a run counts, such as "part"."""
    warms_up: ClassVar[bool] = False
    """Whether a study gives its runs a warm-up."""
    runs: ClassVar[str] = "replications"
    """What the cost of a model is counted in, if it gives no estimate of its own."""
    shares: ClassVar[tuple[str, ...]] = ()
    """The metrics that a chart gives as percentages."""
    path_keys: ClassVar[tuple[str, ...]] = ()
    """The keys of its `[model]` that hold paths."""

    def __init__(self, job: Mapping[str, Any]) -> None:
        """Take a job's keys, as a run stores them."""
        self.keys: Mapping[str, Any] = job["model"]
        self.name = f"a {self.keys['kind']} model"
        self.time_unit = ""
        """The unit of its times, in the singular, if that is known."""
        self.title = ""
        """What its owner calls it."""

    # Words and units.

    @property
    def items(self) -> str:
        """The plural of `item`."""
        return plural(self.item)

    def words(self) -> list[Any]:
        """Return the values of the keys that change only how the answer is worded."""
        return []

    def suit(self, estimates: Sequence[Row]) -> None:
        """Choose the units that suit some of a run's stored estimates."""

    def noun(self, metric: str) -> str:
        """Return a metric in people's words."""
        return metric

    def unit_of(self, metric: str) -> str:
        """Return the unit in which the answer gives a metric, if that is known."""
        return ""

    def scale(self, metric: str) -> float:
        """Return the factor that turns a metric's stored value into that unit."""
        return 1.0

    def units(self) -> str:
        """Return a sentence on the units, if they are known."""
        return ""

    def label(self, metric: str) -> str:
        """Return a metric for a table, where its name must be found too."""
        return metric if self.noun(metric) == metric else f"{self.noun(metric)} ({metric})"

    def axis_title(self, metric: str) -> str:
        """Return a metric for a chart, with its unit."""
        unit = self.unit_of(metric) if self.time_unit else ""
        return f"{self.noun(metric)} ({unit})" if unit else self.noun(metric)

    def amount(self, stored: float, metric: str, form: str = "") -> str:
        """Return a stored value of a metric in the answer's unit, by default to sensible digits."""
        value = stored * self.scale(metric)
        number = format(value, form) if form else self.number(value)
        return self.with_unit(number, self.unit_of(metric))

    def number(self, value: float) -> str:
        """Return a figure that has no interval."""
        return plain(value) if self.time_unit else f"{value:.4g}"

    def with_unit(self, number: str, unit: str) -> str:
        """Return a number and a unit, which is in the singular after 1."""
        if number == "1" and unit.startswith(self.items):
            unit = self.item + unit.removeprefix(self.items)
        elif number == "1":
            unit = re.sub(r"s\b", "", unit, count=1)
        return number + unit if unit == "%" else f"{number} {unit}".rstrip()

    def said(self, row: Row) -> list[str]:
        """Return an estimate and its interval, to the digits that a sentence gives."""
        return estimate_cells(row)

    def length(self, time: float) -> str:
        """Return a time that a job gives, such as its horizon."""
        return f"{time:,.12g}" + (f" {self.time_unit}s" if self.time_unit else "")

    # A job, for `check`.

    def subject(self, job: JobSpec[Any, Any]) -> str:
        """Return what a job of one scenario is about, as it begins a sentence."""
        return capitalised(self.name)

    def outline(self, job: JobSpec[Any, Any], scenario: int) -> str:
        """Return the main facts of one scenario."""
        return ""

    def check(self, job: JobSpec[Any, Any]) -> list[Block]:
        """Return any sentences and tables that `check` adds after the scenarios."""
        return []

    def engine(self, job: JobSpec[Any, Any]) -> str:
        """Return a sentence on which engine runs a job's replications and why, if there is one."""
        return ""

    def path_engine(self, job: JobSpec[Any, Any]) -> str:
        """Return the sentence on the engine of one long path."""
        return self.engine(job)

    def coupling_engine(self, job: JobSpec[Any, Any]) -> str:
        """Return the sentence on the engine of a coupling study."""
        return self.engine(job)

    def selection_engine(self, job: JobSpec[Any, Any]) -> str:
        """Return the sentence on the engine of a selection."""
        return self.engine(job)

    def check_warnings(self, job: JobSpec[Any, Any]) -> list[str]:
        """Return the warnings that a run would give, as far as they are known before it."""
        return []

    def facts(self, job: JobSpec[Any, Any], featured: int, others: Sequence[int]) -> Pictures:
        """Return, as JSON, what the answer needs that no table has. It joins `View.pictures`."""
        return {}

    # A run.

    def leading(self, metrics: Sequence[str]) -> Leading:
        """Return the one of some metrics that scenarios are compared by."""
        return Leading(metrics[0])

    def overall(self, view: View, table: str) -> tuple[list[Row], int]:
        """Return the first rows of a table of estimates, and how many rows they stand for.

        That is more than their number, if the model's `figures` have some of the others.
        """
        rows = view.rows(table)
        return rows, len(rows)

    def trouble(self, view: View) -> str:
        """Return a headline that outranks the estimates, if the featured scenario calls for one."""
        return ""

    def sentences(self, view: View, known: Mapping[str, Row], leading: str) -> list[str]:
        """Describe the featured scenario, from those of its metrics that have an estimate."""
        row = known.get(leading) or next(iter(known.values()))
        return [f"The estimate of {self.noun(row['metric'])} is {view.amount(row)}."]

    def choice(self, view: View, plain: list[str], reason: str) -> list[str]:
        """Say what to do about a winner, given the `plain` way to say so and the `reason`."""
        return plain

    def diagnosis(self, view: View) -> list[str]:
        """Say what limits the featured scenario, and what may help."""
        return []

    def key_figures(self, view: View) -> list[KeyFigure]:
        """Return the few figures of the featured scenario that a page sets large."""
        return []

    def figures(self, view: View) -> list[Block]:
        """Return what follows the estimates."""
        return []

    def illustrations(self, view: View) -> Illustrations:
        """Draw the featured scenario."""
        return {}

    def inputs(self, view: View) -> Section | None:
        """Return the figures that went in, for a report's reader to check."""
        return None

    def appendix(self, view: View) -> Illustrations:
        """Draw how the model was simulated."""
        return {}

    def how_to_rerun(self) -> str:
        """Say how to run the job again, if saving it as a file will not do."""
        return ""
