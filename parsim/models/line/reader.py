"""A job of a line."""

from typing import Any

from parsim.keys.columns import read_columns
from parsim.keys.files import file_path
from parsim.models.line.keys import SHEET_KEYS, Line
from parsim.models.line.model import LineModel
from parsim.models.line.scenarios.keys import LineKeys
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.settings import LineForm
from parsim.models.line.spec import LineSpec
from parsim.models.reader import ModelReader
from parsim.sheets.column import Choices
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
        return LineKeys(form.read_all("model", self.document["model"]), form)

    def _expand_table(self, form: LineForm, columns: Choices) -> None:
        """Put a station table's lists in its place, so that the stored job has them."""
        from parsim.models.line import sheet as stations  # Reading sheets is slow to import.

        model = self.document["model"]
        given = self.model_keys()["table"]
        path = file_path(stations.KEY, given, self.folders.of_key(stations.KEY))
        own = {key: value for key, value in model.items() if key not in SHEET_KEYS}
        overridden = self.folders.overridden
        self.document["model"], table = stations.read_stations(path, columns, own, form, overridden)
        self.inputs[path.name], self._has_table = table.sheet.digest(), True
        self.findings += table.findings()

    def study(self, given: dict[str, Any], model: Any) -> Study:
        scenarios: LineScenarios = model.scenarios
        if self._has_table:
            from parsim.models.line.sheet.changes import check_changes

            self.findings += check_changes(scenarios, self.times.unit)
        allocates_buffers = scenarios.keys == ["buffer"] and "allocate" in self.document
        if allocates_buffers and _never_varies(scenarios[0].line):
            from parsim.models.line.sheet.findings import buffers_without_variation

            self.findings.append(buffers_without_variation())
        return super().study(given, model)


def _never_varies(line: LineSpec) -> bool:
    """Tell whether every job is known to take the same times. An extra key may add chance."""
    return not (line.random or line.extras or any(station.failures for station in line.stations))
