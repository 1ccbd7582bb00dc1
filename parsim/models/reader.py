"""What the reader asks of a kind of model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from parsim.core.findings import Finding
from parsim.keys import durations, limits
from parsim.keys.distribution import Times
from parsim.keys.files import Folders
from parsim.space.keys import ScenarioKeys
from parsim.studies.model import Model
from parsim.studies.study import Study


class ModelReader(ABC):
    """Reads one job's model. It may rewrite the job's keys, to mean the same in any directory."""

    model_class: ClassVar[type[Model]]
    varied_in: ClassVar[str] = "model."
    """The table whose keys scenarios replace."""
    varied_names: ClassVar[tuple[str, str]] = "model.parameters", "parameter"
    """The table of those things that users name and scenarios vary, and the word for one."""
    time_keys: ClassVar[tuple[str, ...]] = ()
    """How the keys end that may name a file of measured times."""

    def __init__(
        self, source: str, document: dict[str, Any], folders: Folders, study: type[Study]
    ) -> None:
        self.study_class = study
        self.source = source
        """The job's name in messages."""
        unit = durations.read_unit(document[durations.KEY]) if durations.KEY in document else None
        self.document, self.folders, self.times = document, folders, Times(folders, unit)
        self.findings, self.inputs = list[Finding](), dict[str, str]()

    @staticmethod
    @abstractmethod
    def hints(model: Any) -> Mapping[str, str]:
        """Return what to say of unknown keys in a `[model]`."""

    @abstractmethod
    def scenario_keys(self) -> ScenarioKeys:
        """Check the `[model]`, and return the keys that its scenarios may set."""

    def scenario_limit(self, study: Mapping[str, Any]) -> limits.ScenarioLimit:
        """Return how many scenarios a study may have."""
        return self.study_class.scenario_limit(study)

    def study(self, given: dict[str, Any], model: Any) -> Study:
        """Check the `[study]`, and that it can run every scenario of the model."""
        return self.study_class.read(given, model)

    def also_set_by(self, key: str) -> str | None:
        """Return a scenario key that sets this one too, among others."""
        return None

    def stored(self) -> Any:
        """Return the checked job as strict JSON, which means the same in any directory."""
        return self._stored("", self.document)

    def _stored(self, key: str, value: Any) -> Any:
        if type(value) is int or (type(value) is float and value != math.inf):
            return value
        if isinstance(value, dict) and key not in ("columns", "model.columns"):
            return {k: self._stored(f"{key}.{k}".lstrip("."), v) for k, v in value.items()}
        if isinstance(value, list):
            named = key.startswith("model.") and key.endswith((".tools", ".products", ".releases"))
            return [
                self._stored(f"{key}.{v['name']}" if named and "name" in v else key, v)
                for v in value
            ]
        if isinstance(value, str) and key.endswith(self.time_keys):
            return self.times.stored(key, value)
        return "inf" if value == math.inf else value
