"""A job of a factory."""

import math
from collections.abc import Mapping
from typing import Any

from parsim.core.findings import Finding
from parsim.core.words import alike_but_for_case, shown
from parsim.errors import Fault
from parsim.keys import durations, limits
from parsim.keys.columns import read_columns
from parsim.keys.files import file_path
from parsim.keys.given import Given
from parsim.keys.values import quoted
from parsim.models.factory.keys import Factory, as_list
from parsim.models.factory.model import FactoryModel
from parsim.models.factory.reader import findings
from parsim.models.factory.reader.mistakes import BuiltScenarios, likely_mistakes
from parsim.models.factory.reader.variants import Variants
from parsim.models.factory.scenario_keys import FactoryKeys
from parsim.models.factory.scenarios import FactoryScenarios
from parsim.models.plant.keys import words
from parsim.models.plant.spec import PlantSpec
from parsim.models.reader import ModelReader
from parsim.sheets.column import Choices
from parsim.studies.study import Study

_DATA, _DATA_UNIT, _TABLE = "model.data", "day", "model.table"


class FactoryReader(ModelReader):
    """Reads a factory that is written out, or that is in a data set."""

    keys, model_class = Factory, FactoryModel
    varied_names = "model.tools", "tool group"
    _data_set: PlantSpec | None = None

    def scenario_keys(self) -> FactoryKeys:
        if "table" in self.document["model"]:
            self._expand_table(self.model_keys())
        document, model = self.document, self.model_keys()
        if isinstance(products := model.written.get("products"), dict):
            model.written["products"] = as_list(model.at("products"), products)
        columns = read_columns("model.columns", model.written, "data")
        if "data" in model:
            self._data_set = self._read_data(model["data"], columns)
        words.check(model)
        variants = Variants(model, self._data_set, capped=_may_have_conwip(document))
        self._products = len(variants.builder.fixed.products)
        keys = FactoryKeys(variants, self.times, self.source)
        self.flatten_scenarios(keys)
        return keys

    def _expand_table(self, model: Given) -> None:
        """Put tools and products in place of the table, so that the stored job has them."""
        from parsim.models.factory.sheet import read_shop  # Reading sheets is slow to import.

        if "data" in model:
            raise Fault(_TABLE, "cannot go with data. Keep one of the two.")
        names = model["table"] if isinstance(model["table"], list | tuple) else [model["table"]]
        paths = [file_path(_TABLE, name, self.folders.of_key(_TABLE)) for name in names]
        shop = read_shop(model, paths, read_columns("model.columns", model.written, "table"))
        self.document["model"] = shop.model
        self.findings += shop.findings
        self.inputs |= shop.inputs

    def _read_data(self, path: str, columns: Choices) -> PlantSpec:
        from parsim.models.factory.autosched import read_data

        if "week" in self.document:
            raise Fault("week", "cannot go with a data set, which has a calendar. Remove it.")
        if self.times.unit not in (None, _DATA_UNIT):
            raise Fault(
                durations.KEY,
                f"is {shown(self.document[durations.KEY])}, but a data set's times and results are "
                'in days. Remove it. Any time may still have a unit of its own, as in "8 h".',
            )
        self.times.unit, self.own_unit = _DATA_UNIT, True
        folder = file_path(_DATA, path, self.folders.of_key(_DATA))
        data = read_data(_DATA, folder, columns)
        self.document["model"] = {**self.document["model"], "data": str(folder)}
        self.findings += data.findings
        self.inputs |= data.inputs
        return data.factory

    def scenario_limit(self, study: Mapping[str, Any]) -> limits.ScenarioLimit:
        quantiles, most = self.study_class.sketched(study), limits.QUANTILE_PRODUCTS
        if quantiles and self._products > most:
            raise Fault(
                "study.quantiles",
                f"are kept for each product, and there are {self._products:,}, over the limit of "
                f"{most:,} with quantiles. Remove them, or use fewer products.",
            )
        most, scope = limits.SCENARIOS, " for a factory"
        if super().scenario_limit(study).sketched:
            most = limits.SKETCHED_PRODUCTS // (self._products + 1)
            scope = f"{limits.for_factory(self._products)} with quantiles"
        return limits.ScenarioLimit(most, limits.SCENARIO_GROUPS, scope)

    def study(self, given: dict[str, Any], model: Any) -> Study:
        if cause := alike_but_for_case(model.products):  # Their names become those of columns.
            raise Fault("model.products", f"{cause}. Give one of them another name.")
        study = super().study(given, model)
        scenarios: FactoryScenarios = model.scenarios
        factories = scenarios.built or {0: scenarios.plant(0)}
        if not study.sets_load:
            self.findings += _unequal_releases(scenarios, factories)
        elif "load" in self.document["model"]:
            self.findings.append(findings.load_unused())
        self.findings += likely_mistakes(BuiltScenarios(scenarios, factories), self._data_set)
        return study

    def also_set_by(self, key: str) -> str | None:
        return "machines" if key.endswith(".machines") else None


def _may_have_conwip(document: Mapping[str, Any]) -> bool:
    """Tell whether the model, or any source of its scenarios, gives the whole factory a conwip."""
    tables = [document.get(name) for name in ("model", "sweep", "vary")]
    for listed in (document.get("scenario"), document.get("option")):
        tables += listed if isinstance(listed, list) else ()
    tables += [table.get("changes") for table in tables if isinstance(table, dict)]
    return any(isinstance(table, dict) and "conwip" in table for table in tables)


def _unequal_releases(scenarios: FactoryScenarios, built: Mapping[int, PlantSpec]) -> list[Finding]:
    """Return a note if one load gives two scenarios different rates of release."""
    firsts: dict[float, int] = {}
    for i, factory in built.items():
        if not (load := scenarios.builder.setting(scenarios.changes(i), "load")):
            continue
        first = firsts.setdefault(load.value, i)
        if not math.isclose(ratio := built[first].stretch / factory.stretch, 1, rel_tol=1e-6):
            name, other = quoted(scenarios.name(i)), quoted(scenarios.name(first))
            return [findings.load_gives_unequal_releases(scenario=name, other=other, ratio=ratio)]
    return []
