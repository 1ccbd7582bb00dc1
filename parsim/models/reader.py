"""What the reader asks of a kind of model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from parsim.keys import durations, limits
from parsim.keys.distribution import Times
from parsim.keys.files import Folders
from parsim.space.keys import Model
from parsim.space.scenarios import Scenarios
from parsim.studies.curve.keys import read_curve
from parsim.studies.job import Study
from parsim.studies.quantiles.keys import read_quantiles_study
from parsim.studies.replicate.keys import read_replicate
from parsim.studies.select.keys import is_quantile, read_select

_READERS: dict[str, Callable[[dict[str, Any], Scenarios, int], Study]] = {
    "replicate": read_replicate,
    "quantiles": read_quantiles_study,
    "curve": read_curve,
    "select": read_select,
}
"""Of the studies that take any model."""


def sketched(study: Mapping[str, Any]) -> bool:
    """Tell whether a study keeps sketches. It need not be checked yet."""
    asked = bool(study.get("quantiles")) or is_quantile(study.get("metric"))
    return asked or study["kind"] == "quantiles"


class Kind(ABC):
    """Reads one job's model. It may rewrite the job's keys, to mean the same in any directory."""

    noun: ClassVar[str]
    studies: ClassVar[tuple[str, ...]] = tuple(_READERS)
    varied_in: ClassVar[str] = "model."
    """The table whose keys scenarios replace."""
    time_keys: ClassVar[tuple[str, ...]] = ()
    """How the keys end that may name a file of measured times."""
    products = 0
    """Only a factory has any."""

    def __init__(self, source: str, document: dict[str, Any], folders: Folders) -> None:
        self.source = source
        """The job's name in messages."""
        unit = durations.read_unit(document[durations.KEY]) if durations.KEY in document else None
        self.document, self.folders, self.times = document, folders, Times(folders, unit)
        self.notes, self.warnings, self.inputs = list[str](), list[str](), dict[str, str]()

    @staticmethod
    @abstractmethod
    def hints(model: Any) -> Mapping[str, str]:
        """Return what to say of unknown keys in a `[model]`."""

    @abstractmethod
    def model(self) -> Model:
        """Check the `[model]`."""

    def room(self, study: Mapping[str, Any]) -> limits.Room:
        """Return how many scenarios a study may have."""
        return limits.room(study["kind"], quantiles=sketched(study))

    def study(self, study: dict[str, Any], scenarios: Scenarios) -> Study:
        """Check the `[study]`, and that it can run every scenario."""
        return _READERS[study["kind"]](study, scenarios, self.products)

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
