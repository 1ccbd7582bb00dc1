"""A job of a line."""

import math
from collections.abc import Iterator
from typing import Any

from parsim.core.findings import Finding
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.columns import read_columns
from parsim.keys.files import file_path
from parsim.models.line import engines, findings
from parsim.models.line.keys import FILE_KEYS, LABEL_KEYS, SHEET_KEYS, Line
from parsim.models.line.labels import check_labels
from parsim.models.line.model import LineModel
from parsim.models.line.on_events.model import EventLineModel
from parsim.models.line.overlay import read_overlay
from parsim.models.line.scenarios.changes import Changer
from parsim.models.line.scenarios.keys import LineKeys
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.settings import LineForm
from parsim.models.line.spec import LineSpec
from parsim.models.plant.keys import words
from parsim.models.reader import ModelReader
from parsim.sheets.column import Choices
from parsim.space.settings import Settings
from parsim.studies.model import Model
from parsim.studies.study import Study


class LineReader(ModelReader):
    """A line is written out, or read from a table of stations."""

    keys, model_class = Line, LineModel
    _has_table = False

    def scenario_keys(self) -> LineKeys:
        form = LineForm(self.keys, self.times)
        columns = read_columns("model.columns", self.document["model"], "table")
        if "table" in self.document["model"]:
            self._expand_table(form, columns)
        elif key := next((key for key in FILE_KEYS if key in self.document["model"]), None):
            fix = "Name that too, or write shifts and products as keys."
            raise Fault(f"model.{key}", f"goes with a station table, but table is missing. {fix}")
        model = self.document["model"]
        given = form.read_all("model", model)
        overlay = read_overlay(form, given, model["station"]) if "station" in model else {}
        words.check(self.model_keys())
        if model.keys() & {"station", *LABEL_KEYS}:
            check_labels(self.model_keys(), form.names(given))
        changer = Changer(form, given, overlay)
        match self.document:
            case {"allocate": {"machines": {"total": _}}}:
                _check_no_delay(form, changer.base)
        keys = LineKeys(changer)
        self.flatten_scenarios(keys)
        return keys

    def model_of(self, scenarios: Any) -> Model:
        """Take the event engine only if it is asked for, or no faster one has all the features."""
        asked = self.document["study"].get("engine") == "events"
        needed = asked or engines.needs_events(scenarios)
        if needed and issubclass(EventLineModel, self.study_class.needs):
            return EventLineModel(scenarios)
        return LineModel(scenarios)

    def _expand_table(self, form: LineForm, columns: Choices) -> None:
        """Put a station table's lists in its place, so that the stored job has them."""
        from parsim.models.line import sheet as stations  # Reading sheets is slow to import.

        model = self.document["model"]
        given, folder = self.model_keys(), self.folders.of_key
        named = {key: f"model.{key}" for key in FILE_KEYS if key in model}
        paths = {key: file_path(at, given[key], folder(at)) for key, at in named.items()}
        own = {key: value for key, value in model.items() if key not in SHEET_KEYS}
        overridden = self.folders.overridden
        self.document["model"], book = stations.read_stations(paths, columns, own, form, overridden)
        self.inputs |= book.inputs
        self.findings += book.findings()
        self._has_table = True

    def study(self, given: dict[str, Any], model: Any) -> Study:
        scenarios: LineScenarios = model.scenarios
        if self._has_table:
            from parsim.models.line.sheet.changes import check_changes

            self.findings += check_changes(scenarios, self.times.unit)
        allocates_buffers = scenarios.keys == ["buffer"] and "allocate" in self.document
        if allocates_buffers and _never_varies(scenarios[0].line):
            from parsim.models.line.sheet.findings import buffers_without_variation

            self.findings.append(buffers_without_variation())
        if self.study_class.sketched(given) and model.products:
            _check_sketches(len(scenarios), len(model.products))
        study = super().study(given, model)
        self.findings += _unused(scenarios)
        return study


def _check_no_delay(form: LineForm, base: Settings) -> None:
    """Refuse to share a total of machines among stations of which one has none."""
    for name, machines in zip(form.names(base), form.entries(base, "machines"), strict=True):
        if machines == math.inf:
            cause = f"would share machines with {shown(name)}, which is a plain delay."
            raise Fault("allocate.machines.total", f"{cause} Use add, which passes it over.")


def _check_sketches(scenarios: int, products: int) -> None:
    most = min(limits.QUANTILE_PRODUCTS, limits.SKETCHED_PRODUCTS // scenarios - 1)
    if products > most:
        cause = f"are kept for each of {products:,} products in {scenarios:,} scenarios"
        raise Fault("study.quantiles", f"{cause}, which is too many. Remove them, or use fewer.")


def _unused(scenarios: LineScenarios) -> Iterator[Finding]:
    """Yield warnings of the crews that no scenario uses, and refuse such changeovers."""
    if not scenarios.extras.keys() & {"crews", "changeover"}:
        return
    crews, changes = dict[str, bool](), False
    for plant in map(scenarios.plant, range(len(scenarios))):
        needed = {crew for group in plant.groups for crew in group.operators}
        for c, crew in enumerate(plant.crews):
            crews[crew.name] = crews.get(crew.name, False) or c in needed
        changes |= any(step.setup for product in plant.products for step in product.route)
    for name in (name for name, needed in crews.items() if not needed):
        yield findings.line_crew_unused(crew=shown(name)).at(f"model.crews.{name}")
    if "changeover" in scenarios.extras and not changes:
        cause = "has no effect, as no machine works on two products."
        raise Fault(
            "model.changeover", f"{cause} Add products, each with its run, or leave it out."
        )


def _never_varies(line: LineSpec) -> bool:
    """Tell whether every job is known to take the same times. An extra key may add chance."""
    return not (line.random or line.extras or line.stops or line.transit)
