"""A job of a factory."""

from collections.abc import Mapping
from typing import Any

from parsim.job import limits
from parsim.job.factory import keys
from parsim.job.factory.model import read_factory
from parsim.job.factory.table import Table
from parsim.job.files import file_path
from parsim.job.keys import MODELS
from parsim.job.kinds.kind import Kind
from parsim.job.replicate import read_replicate
from parsim.job.scenarios.factories import FactoryProduct
from parsim.job.scenarios.factory_keys import FactoryKeys, flattened
from parsim.job.values import Fault, shown
from parsim.models.factory.spec import FactorySpec
from parsim.studies.scenarios import Scenarios
from parsim.studies.specs import Study

_DATA = "model.data"


class FactoryKind(Kind):
    """It is written out, or read from a data set."""

    noun, time_keys = "factory", keys.TIMES
    _products = 1

    @staticmethod
    def hints(model: Any) -> Mapping[str, str]:
        return keys.HINTS

    def model(self) -> FactoryKeys:
        document = self.document
        model = Table("model", document["model"], keys.Form(MODELS["factory"], "", {}), self.times)
        draft = read_factory(model, self._data() if "data" in model else None)
        self._products = len(draft.fixed.products)
        if "sweep" in document:
            document["sweep"] = flattened("sweep", document["sweep"])
        if isinstance(listed := document.get("scenario"), list):
            document["scenario"] = [flattened(f"scenario[{i}]", s) for i, s in enumerate(listed, 1)]
        return FactoryKeys(draft, self.times)

    def _data(self) -> FactorySpec:
        from parsim.job.factory.autosched import read_data

        if not isinstance(given := self.document["model"]["data"], str) or not given.strip():
            fix = 'Name the directory of a data set, as in data = "HVLM".'
            raise Fault(_DATA, f"must be a path, not {shown(given)}. {fix}")
        folder = file_path(_DATA, given, self.folders.of_key(_DATA))
        data = read_data(_DATA, folder)
        self.document["model"] = {**self.document["model"], "data": str(folder)}
        self.notes += data.notes
        self.warnings += data.warnings
        self.inputs |= data.inputs
        return data.factory

    def room(self, study: Mapping[str, Any]) -> limits.Room:
        return limits.factory_room(self._products, quantiles=bool(study.get("quantiles")))

    def study(self, study: dict[str, Any], scenarios: Scenarios) -> Study:
        assert isinstance(scenarios, FactoryProduct)
        spec = read_replicate(study, scenarios, self._products)
        for i in scenarios.sample(20):
            scenarios.built(i)
        return spec

    def also_set_by(self, key: str) -> str | None:
        return "machines" if key.endswith(".machines") else None
