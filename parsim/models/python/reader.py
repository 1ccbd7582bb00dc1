"""A job of a python model."""

import dataclasses
from typing import Any, cast

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.models.python import data_files
from parsim.models.python.keys import KEY, PythonModel, read_function
from parsim.models.python.model import FunctionModel
from parsim.models.python.scenarios.keys import FunctionKeys
from parsim.models.python.scenarios.product import FunctionScenarios
from parsim.models.python.spec import UserFunction
from parsim.models.reader import ModelReader
from parsim.space import data
from parsim.studies.study import Study

_LOAD_KEY = "study.load_parameter"


class PythonReader(ModelReader):
    """Reading it loads the user's file."""

    keys, model_class, varied_in = PythonModel, FunctionModel, "model.parameters."

    def scenario_keys(self) -> FunctionKeys:
        given = self.document["model"]
        function, text = read_function(
            given.get("function"), self.folders.of_key(KEY), self.document["seed"]
        )
        if seeds := self.model_keys()["seeds"]:
            function = dataclasses.replace(function, seeds=seeds)
        self.document["model"] = {**given, "function": text}
        if "files" in given:
            function, self.document["model"]["files"] = data_files.with_files(
                function, given["files"], self.folders.of_key(data_files.KEY)
            )
        self.inputs |= function.digests
        base, study = given.get("parameters", {}), self.document["study"]
        if self.study_class.sets_load and isinstance(base, dict):
            base = base | {_load_parameter(study, function): 0.0}  # Each load replaces it.
        return FunctionKeys(function, base)

    def study(self, given: dict[str, Any], model: Any) -> Study:
        scenarios: FunctionScenarios = model.scenarios
        if (name := given.get("load_parameter")) in scenarios.keys:
            raise Fault(
                _LOAD_KEY,
                f"{shown(name)} is set by each load, so no scenario can. Remove it there.",
            )
        study = super().study(given, model)
        if scenarios.function.kit:
            from parsim.models.python import event_kits

            replicated = study.as_replications(model)
            declared = replicated[0].scenarios if replicated else scenarios
            self.times = event_kits.check(
                scenarios, cast(FunctionScenarios, declared), self.times.unit
            )
        return study

    def stored(self) -> Any:
        return _stored(self.document)


def _load_parameter(study: dict[str, Any], function: UserFunction) -> str:
    if "load_parameter" not in study:
        raise Fault(
            _LOAD_KEY,
            "is missing. Name the parameter that is the model's rate of arrivals, as in "
            'load_parameter = "arrival_rate". It is set to each load times study.capacity.',
        )
    name = values.name(_LOAD_KEY, study["load_parameter"])
    if function.accepted is not None and name not in function.accepted:
        advice = "Add it to the function's signature."
        if function.accepted:
            advice = values.suggestion(name, sorted(function.accepted))
        raise Fault(_LOAD_KEY, f"{shown(name)} is not a parameter of {function.label}. {advice}")
    return name


def _stored(value: Any, depth: int = 3) -> Any:
    """Parameters are three levels down."""
    if depth and isinstance(value, dict):
        return {key: _stored(entry, depth - 1) for key, entry in value.items()}
    if depth and isinstance(value, list):
        return [_stored(entry, depth - 1) for entry in value]
    return data.stored(value)
