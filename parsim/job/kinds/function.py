"""A job of a python model."""

from collections.abc import Mapping
from typing import Any

from parsim.job import keys
from parsim.job.function import KEY, read_function
from parsim.job.kinds.kind import Kind
from parsim.job.scenarios import parameters
from parsim.job.scenarios.function_keys import FunctionKeys


class FunctionKind(Kind):
    """Reading it loads the user's file."""

    noun, varied_in = "python model", "model.parameters."

    @staticmethod
    def hints(model: Any) -> Mapping[str, str]:
        return keys.python_hints(model)

    def model(self) -> FunctionKeys:
        given = self.document["model"]
        function, text = read_function(given.get("function"), self.folders.of_key(KEY))
        self.document["model"] = {**given, "function": text}
        self.inputs |= function.digests
        return FunctionKeys(function, given.get("parameters", {}))

    def stored(self) -> Any:
        return _stored(self.document)


def _stored(value: Any, depth: int = 3) -> Any:
    """Parameters are three levels down."""
    if depth and isinstance(value, dict):
        return {key: _stored(entry, depth - 1) for key, entry in value.items()}
    if depth and isinstance(value, list):
        return [_stored(entry, depth - 1) for entry in value]
    return parameters.stored(value)
