"""A job of a line."""

from collections.abc import Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import names as keys
from parsim.keys.columns import read_columns
from parsim.keys.files import file_path
from parsim.models.line import keys as line
from parsim.models.line import sheet as stations
from parsim.models.line.model import LineModel
from parsim.models.line.scenarios.keys import LineKeys
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.sheet.changes import check_changes
from parsim.models.line.sheet.findings import buffers_without_variation
from parsim.models.line.spec import LineSpec
from parsim.models.reader import ModelReader
from parsim.sheets.column import Choices
from parsim.studies.study import Study


class LineReader(ModelReader):
    """A line is written out, or read from a table of stations."""

    model_class, time_keys = LineModel, line.TIME_KEYS
    keys = line.Line
    _has_table = False

    @staticmethod
    def hints(model: Any) -> Mapping[str, str]:
        return keys.HINTS

    def scenario_keys(self) -> LineKeys:
        columns = read_columns("model.columns", self.document["model"], "table")
        if "table" in self.document["model"]:
            self._expand_table(columns)
        return LineKeys(line.read_settings("model", self.document["model"], self.times), self.times)

    def _expand_table(self, columns: Choices) -> None:
        """Put a station table's lists in its place, so that the stored job has them."""
        model = self.document["model"]
        if not isinstance(given := model["table"], str) or not given.strip():
            fix = 'Name a CSV or XLSX file, as in table = "line.csv".'
            raise Fault(stations.KEY, f"must be a path, not {shown(given)}. {fix}")
        path = file_path(stations.KEY, given, self.folders.of_key(stations.KEY))
        own = {key: value for key, value in model.items() if key not in ("table", "columns")}
        overridden = self.folders.overridden
        self.document["model"], table = stations.read_stations(
            path, columns, own, self.times, overridden
        )
        self.inputs[path.name], self._has_table = table.sheet.digest(), True
        self.findings += table.findings()

    def study(self, given: dict[str, Any], model: Any) -> Study:
        scenarios: LineScenarios = model.scenarios
        if self._has_table:
            self.findings += check_changes(scenarios, self.times.unit)
        if (
            scenarios.keys == ["buffer"]
            and "allocate" in self.document
            and _steady(scenarios[0].line)
        ):
            self.findings.append(buffers_without_variation())
        return super().study(given, model)


def _steady(spec: LineSpec) -> bool:
    random_arrivals = spec.arrivals and spec.arrivals.random
    return not random_arrivals and not any(s.service.random or s.failures for s in spec.stations)
