"""A job of a factory."""

import math
from collections.abc import Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, limits
from parsim.keys.columns import read_columns
from parsim.keys.files import file_path
from parsim.keys.names import MODELS
from parsim.keys.values import quoted
from parsim.models.factory import keys
from parsim.models.factory.reader.doubts import doubts
from parsim.models.factory.reader.model import read_factory
from parsim.models.factory.reader.needless import Seen
from parsim.models.factory.reader.table import Table
from parsim.models.factory.scenario_keys import FactoryKeys, flattened
from parsim.models.factory.scenarios import FactoryProduct
from parsim.models.factory.spec import FactorySpec
from parsim.models.reader import Kind, sketched
from parsim.sheets.column import Choices
from parsim.space.scenarios import Scenarios
from parsim.studies.job import Study
from parsim.studies.replicate.spec import ReplicateSpec

_DATA, _DATA_UNIT = "model.data", "day"


class FactoryKind(Kind):
    """It is written out, or read from a data set."""

    noun, time_keys = "factory", keys.TIMES
    _data_set: FactorySpec | None = None

    @staticmethod
    def hints(model: Any) -> Mapping[str, str]:
        return keys.HINTS

    def model(self) -> FactoryKeys:
        document = self.document
        model = Table("model", document["model"], keys.Form(MODELS["factory"], "", {}), self.times)
        columns = read_columns("model.columns", document["model"], "data")
        self._data_set = self._data(columns) if "data" in model else None
        draft = read_factory(model, self._data_set)
        self.products = len(draft.fixed.products)
        if "sweep" in document:
            document["sweep"] = flattened("sweep", document["sweep"])
        if isinstance(listed := document.get("scenario"), list):
            document["scenario"] = [flattened(f"scenario[{i}]", s) for i, s in enumerate(listed, 1)]
        return FactoryKeys(draft, self.times)

    def _data(self, columns: Choices) -> FactorySpec:
        from parsim.models.factory.autosched import read_data

        if not isinstance(given := self.document["model"]["data"], str) or not given.strip():
            fix = 'Name the directory of a data set, as in data = "HVLM".'
            raise Fault(_DATA, f"must be a path, not {shown(given)}. {fix}")
        if self.times.unit not in (None, _DATA_UNIT):
            raise Fault(
                durations.KEY,
                f"is {shown(self.document[durations.KEY])}, but a data set's times and results are "
                'in days. Remove it. Any time may still have a unit of its own, as in "8 h".',
            )
        self.times.unit = _DATA_UNIT
        folder = file_path(_DATA, given, self.folders.of_key(_DATA))
        data = read_data(_DATA, folder, columns)
        self.document["model"] = {**self.document["model"], "data": str(folder)}
        self.notes += data.notes
        self.warnings += data.warnings
        self.inputs |= data.inputs
        return data.factory

    def room(self, study: Mapping[str, Any]) -> limits.Room:
        quantiles, most = sketched(study), limits.QUANTILE_PRODUCTS
        if quantiles and self.products > most:
            raise Fault(
                "study.quantiles",
                f"are kept for each product, and there are {self.products:,}, over the limit of "
                f"{most:,} with quantiles. Remove them, or use fewer products.",
            )
        return limits.factory_room(self.products, quantiles=quantiles and study["kind"] != "select")

    def study(self, study: dict[str, Any], scenarios: Scenarios) -> Study:
        assert isinstance(scenarios, FactoryProduct)
        spec = super().study(study, scenarios)
        varied = {key for axis in scenarios.axes for key in axis.columns}
        if isinstance(spec, ReplicateSpec):
            built = scenarios.check(spec, self.source)
            self.notes += _unequal_releases(scenarios, built)
        else:  # A curve sets its own lengths and loads.
            built = scenarios.check(ReplicateSpec(0, horizon=0, warmup=0), self.source)
            if "load" in varied:
                raise Fault("study.loads", "sets the load, so no scenario can. Remove their load.")
            if "load" in self.document["model"]:
                self.notes.append("model.load has no effect on a curve, which runs at study.loads.")
        unseen = varied if len(built) < len(scenarios) else ()
        seen = Seen([*built.values()], [*map(scenarios.changes, built)], varied, unseen)
        self.warnings += doubts(scenarios.draft, seen, self._data_set)
        return spec

    def also_set_by(self, key: str) -> str | None:
        return "machines" if key.endswith(".machines") else None


def _unequal_releases(scenarios: FactoryProduct, built: Mapping[int, FactorySpec]) -> list[str]:
    """Return a note if one load gives two scenarios different rates of release."""
    firsts: dict[float, int] = {}
    for i, factory in built.items():
        if not (load := scenarios.draft.setting(scenarios.changes(i), "load")):
            continue
        first = firsts.setdefault(load.value, i)
        if not math.isclose(ratio := built[first].stretch / factory.stretch, 1, rel_tol=1e-6):
            return [
                f"load is a share of each scenario's own capacity, so {quoted(scenarios.name(i))} "
                f"releases {100 * abs(ratio - 1):.3g}% {'more' if ratio > 1 else 'fewer'} lots "
                f"than {quoted(scenarios.name(first))}. To compare them at the same releases, "
                "remove load."
            ]
    return []
