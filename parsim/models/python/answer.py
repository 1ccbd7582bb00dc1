"""What an answer says of a user's own function. Its metrics keep their author's names."""

import reprlib
from collections.abc import Mapping
from typing import Any

from parsim.studies.answer.model import ModelAnswer
from parsim.studies.job import JobSpec


class FunctionAnswer(ModelAnswer):
    """The answer of a python model."""

    runs = "calls of the function"
    path_keys = ("function", "files")

    def __init__(self, job: Mapping[str, Any]) -> None:
        super().__init__(job)
        self.name = self.keys["function"].replace("\\", "/").rpartition("/")[2]

    def subject(self, job: JobSpec[Any, Any]) -> str:
        return self.name

    def outline(self, job: JobSpec[Any, Any], scenario: int) -> str:
        (given,) = job.model.scenarios.parameters(scenario, scenario + 1)
        texts = [
            f"{name}={' '.join(reprlib.repr(value).split())}"
            for name, value in given.items()
            if name != job.document["study"].get("load_parameter")
        ]
        return ", ".join(texts) or "no parameters"

    def how_to_rerun(self) -> str:
        if ":" in self.keys["function"]:
            return ""
        return "Its model was passed from Python. Pass the same function to parsim.run."
