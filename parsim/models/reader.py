"""What the reader asks of a kind of model."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from parsim.core.findings import Finding
from parsim.keys import durations, limits, values
from parsim.keys.declared import Value, form_of
from parsim.keys.distribution import Times
from parsim.keys.files import Folders
from parsim.keys.given import Given
from parsim.space import vary
from parsim.space.keys import ScenarioKeys
from parsim.space.plain import PlainKeys
from parsim.space.scenarios import Scenarios
from parsim.studies.model import Model
from parsim.studies.study import Study


class ModelReader(ABC):
    """Reads one job's model. It may rewrite the job's keys, to mean the same in any directory."""

    keys: ClassVar[Any]
    """The `declared` class of its `[model]`."""
    model_class: ClassVar[type[Model]]
    varied_in: ClassVar[str] = "model."
    """The table whose keys scenarios replace."""
    varied_names: ClassVar[tuple[str, str]] = "model.parameters", "parameter"
    """The table of those things that users name and scenarios vary, and the word for one."""
    own_unit = False
    """Whether the model has brought a unit of time that no job can change, as a data set does."""

    def __init__(
        self, source: str, document: dict[str, Any], folders: Folders, study: type[Study]
    ) -> None:
        self.study_class = study
        self.source = source
        """The job's name in messages."""
        unit = durations.job_unit(document)
        self.document, self.folders, self.times = document, folders, Times(folders, unit)
        self.findings, self.inputs = list[Finding](), dict[str, str]()

    def model_keys(self) -> Given:
        """Return the `[model]` as it now stands."""
        return Given(form_of(self.keys), "model", self.document["model"], self.times)

    @abstractmethod
    def scenario_keys(self) -> ScenarioKeys:
        """Check the `[model]`, and return the keys that its scenarios may set."""

    def flatten_scenarios(self, keys: ScenarioKeys) -> None:
        """Give each key of the job's sources of scenarios as one dotted name."""
        document = self.document
        if "sweep" in document:
            document["sweep"] = keys.flattened("sweep", document["sweep"])
        if "vary" in document:
            document["vary"] = vary.flattened(document["vary"])
        for name in ("scenario", "option"):
            if isinstance(listed := document.get(name), list):
                document[name] = [
                    keys.flattened(f"{name}[{i}]", one) for i, one in enumerate(listed, 1)
                ]

    def model_of(self, scenarios: Scenarios) -> Model:
        """Return the model at some scenarios."""
        return self.model_class(scenarios)

    def scenario_limit(self, study: Mapping[str, Any]) -> limits.ScenarioLimit:
        """Return how many scenarios a study may have."""
        return self.study_class.scenario_limit(study)

    def study(self, given: dict[str, Any], model: Any) -> Study:
        """Check the `[study]`, and that it can run every scenario of the model."""
        keys = Given(self.study_class.form(), "study", given, self.times, completes=True)
        study = self.study_class.read(keys, model)
        keys.checked()  # No key may go unchecked, whichever the study has asked for.
        return study

    def also_set_by(self, key: str) -> str | None:
        """Return a scenario key that sets this one too, among others."""
        return None

    def stored(self) -> Any:
        """Return the checked job as strict JSON, which means the same in any directory."""
        forms = form_of(self.keys).nested()
        declared = [(f".{name}", key.value) for form in forms for name, key in form.keys.items()]
        times = tuple(ending for ending, value in declared if value.distribution)
        named = tuple(ending for ending, value in declared if value.named)

        def store(key: str, value: Any) -> Any:
            if type(value) is int or (type(value) is float and value != math.inf):
                return value
            if isinstance(value, dict) and key not in ("columns", "model.columns"):
                return {k: store(f"{key}.{k}".lstrip("."), v) for k, v in value.items()}
            if isinstance(value, list):
                by_name = key == "option" or (key.startswith("model.") and key.endswith(named))
                return [
                    store(f"{key}.{v['name']}" if by_name and "name" in v else key, v)
                    for v in value
                ]
            if isinstance(value, str) and key.endswith(times):
                return self.times.stored(key, value)
            return "inf" if value == math.inf else value

        return store("", self.document)


class PlainReader(ModelReader):
    """Reads a model whose keys are each checked alone. Its scenarios are dicts of their values."""

    @classmethod
    def of(cls, model: Any) -> type["PlainReader"]:
        """Return the reader of a kind of `Model` that names the `declared` class of its `keys`."""
        return type(f"{model.__name__}Reader", (cls,), {"keys": model.keys, "model_class": model})

    def scenario_keys(self) -> PlainKeys:
        given = self.model_keys()
        varied = given.form.varied
        checks = {name: functools.partial(self._check, key.value) for name, key in varied.items()}
        defaults = {name: key.default for name, key in given.form.keys.items()}
        with_units = [name for name, key in varied.items() if key.value.unit == "time"]
        return PlainKeys(checks, given.checked(), defaults | given.written, with_units)

    def study(self, given: dict[str, Any], model: Any) -> Study:
        """A scenario's values are added to the model's, so two keys for one thing both count."""
        form, varied = form_of(self.keys), model.scenarios.keys
        for name, other in itertools.product(varied, [*self.document["model"], *varied]):
            if name != other and form.subject(name) == form.subject(other):
                raise values.same_as(name, other)
        return super().study(given, model)

    def _check(self, value: Value, where: str, given: Any) -> Any:
        return value.check(where, given, self.times)
