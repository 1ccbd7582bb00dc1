"""A job of a python model."""

import dataclasses
import os
import re
import sys
from pathlib import Path
from typing import Any, cast

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.keys.files import file_path
from parsim.models.python import data_files
from parsim.models.python.faults import Unusable
from parsim.models.python.keys import KEY, PythonModel
from parsim.models.python.model import FunctionModel
from parsim.models.python.scenarios import FunctionKeys, FunctionScenarios
from parsim.models.python.sources import locate
from parsim.models.python.spec import UserFunction, from_callable, from_file
from parsim.models.reader import ModelReader
from parsim.space import data
from parsim.studies.study import Study

_LOAD_KEY = "study.load_parameter"
_FORM = 'Give a file and a function in it, as in function = "model.py:simulate"'
_DEFINED = re.compile(rb"^def ([A-Za-z]\w*)", re.MULTILINE)


class PythonReader(ModelReader):
    """Reads a python model, which has the user's file imported."""

    keys, model_class, varied_in = PythonModel, FunctionModel, "model.parameters."

    def scenario_keys(self) -> FunctionKeys:
        if "week" in self.document:
            raise Fault("week", "is for a line or a factory. Remove it, and give times in hours.")
        given = self.document["model"]
        function, text = _read_function(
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


def _read_function(given: Any, folder: Path, seed: int) -> tuple[UserFunction, str]:
    """Load the model. Also return text for it that means the same in any directory."""
    try:
        if callable(given):
            function = from_callable(given, int(seed))
            return function, function.label
        path, name = _located(given, folder)
        return from_file(path, name, int(seed)), f"{path}:{name}"
    except Unusable as error:
        raise Fault(KEY, str(error)) from None


def _located(given: Any, folder: Path) -> tuple[Path, str]:
    if given is None:
        raise Fault(KEY, f"is missing. {_FORM}.")
    if not isinstance(given, str | os.PathLike) or not (text := str(given).strip()):
        raise Fault(KEY, f"{shown(given)} is not a function. {_FORM}, or from Python a callable.")
    file, colon, name = (part.strip() for part in text.rpartition(":"))
    if not colon or re.search(r"[/\\]|\.py$", name):  # The only colon may be a drive's.
        file, name = text, ""
    file = file.rstrip(":")  # As pytest names a function.
    if not file or not (name or file.endswith(".py")):
        raise Fault(KEY, f"{shown(text)} does not name both a file and a function. {_FORM}.")
    path = file_path(KEY, file, folder)
    if not name:
        raise Fault(KEY, f"{shown(text)} names no function. {_advice(path, file)}")
    if not all(part.isidentifier() for part in name.split(".")):
        fix = "Give only its name, and its arguments in [model.parameters]."
        raise Fault(KEY, f"{shown(name)} is not the name of a function. {fix}")
    if not os.path.isfile(path) and os.path.isfile(f"{path}.py"):
        path = Path(f"{path}.py")
    elif not os.path.isfile(path) and not file.endswith(".py"):
        path = _module(file, folder) or path
    return path, name


def _module(name: str, folder: Path) -> Path | None:
    """Return the file of a module such as `shop.model`, beside the job or on the import path."""
    *packages, last = name.split(".")
    if not all(part.isidentifier() for part in (*packages, last)):
        return None
    places = (Path(root, *packages).resolve() for root in [str(folder), *sys.path])
    source = locate(last, places)
    return source.path if source and source.text is not None else None


def _advice(path: Path, file: str) -> str:
    """Offer one of the file's functions, without running it."""
    readable = os.path.isfile(path) and os.access(path, os.R_OK)
    names = [name.decode() for name in _DEFINED.findall(path.read_bytes() if readable else b"")]
    likeliest = "simulate" if "simulate" in names or not names else names[-1]
    return f"Add its name after a colon, as in {shown(f'{Path(file).name}:{likeliest}')}."


def _load_parameter(study: dict[str, Any], function: UserFunction) -> str:
    if "load_parameter" not in study:
        raise Fault(
            _LOAD_KEY,
            "is missing. Name the parameter that is the model's rate of arrivals, as in "
            'load_parameter = "arrival_rate". It is set to each load times study.capacity.',
        )
    name = values.name(_LOAD_KEY, study["load_parameter"])
    accepted = function.keywords.accepted
    if accepted is not None and name not in accepted:
        advice = "Add it to the function's signature."
        if accepted:
            advice = values.suggestion(name, sorted(accepted))
        raise Fault(_LOAD_KEY, f"{shown(name)} is not a parameter of {function.label}. {advice}")
    return name


def _stored(value: Any, depth: int = 3) -> Any:
    """Return a job as JSON. A parameter, which may be any object, is three levels down."""
    if depth and isinstance(value, dict):
        return {key: _stored(entry, depth - 1) for key, entry in value.items()}
    if depth and isinstance(value, list):
        return [_stored(entry, depth - 1) for entry in value]
    return data.stored(value)
