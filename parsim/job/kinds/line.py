"""A job of a line."""

from collections.abc import Mapping
from typing import Any

from parsim.job import keys, line
from parsim.job.engine import check_replicated, settle_engine
from parsim.job.kinds.kind import Kind
from parsim.job.scenarios.line_keys import LineKeys
from parsim.job.scenarios.lines import LineProduct
from parsim.job.study import read_study
from parsim.studies.scenarios import Scenarios
from parsim.studies.specs import Study


class LineKind(Kind):
    """Every study takes one."""

    noun, studies, time_keys = "line", tuple(keys.STUDIES), line.TIME_KEYS

    @staticmethod
    def hints(model: Any) -> Mapping[str, str]:
        return keys.HINTS

    def model(self) -> LineKeys:
        return LineKeys(line.read_settings("model", self.document["model"], self.times), self.times)

    def study(self, study: dict[str, Any], scenarios: Scenarios) -> Study:
        assert isinstance(scenarios, LineProduct)
        if study["kind"] in ("path", "coupling"):
            return settle_engine(read_study(study), scenarios)
        spec = super().study(study, scenarios)
        check_replicated(scenarios)
        return spec
