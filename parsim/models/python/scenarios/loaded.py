"""The scenarios of a python model, at each load of a curve."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from parsim.space.scenarios import FunctionScenarios

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.studies.curve.spec import CurveSpec


class LoadedFunctions(FunctionScenarios):
    """Each scenario of a python model at each possible load, as a scenario of its own."""

    def __init__(self, scenarios: FunctionScenarios, study: "CurveSpec") -> None:
        self.function, self._scenarios, self._study = scenarios.function, scenarios, study

    def __len__(self) -> int:
        return len(self._scenarios) * len(self._study.possible_loads)

    def name(self, i: int) -> str:
        scenario, place = divmod(i, len(self._study.possible_loads))
        return f"{self._scenarios.name(scenario)}, load={self._study.possible_loads[place]!r}"

    def find(self, name: str) -> int | None:
        return next((i for i in range(len(self)) if self.name(i) == name), None)

    def parameters(self, first: int, last: int) -> Sequence[Mapping[str, Any]]:
        study, loads, found = self._study, self._study.possible_loads, []
        assert study.load_parameter
        assert study.capacity
        for scenario, place in (divmod(i, len(loads)) for i in range(first, last)):
            (own,) = self._scenarios.parameters(scenario, scenario + 1)
            found.append({**own, study.load_parameter: loads[place] * study.capacity})
        return found

    def names(self) -> "pa.Array":
        import pyarrow as pa

        return pa.array(map(self.name, range(len(self))), pa.string())

    def table(self) -> "pa.Table":
        import pyarrow as pa

        return pa.table({"scenario": self.names()})

    def identity(self) -> Iterator[Any]:
        yield from self._scenarios.identity()
        yield self._study.identity()
