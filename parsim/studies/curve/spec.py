"""A `curve` study that has been checked, and its models at each load. Nothing is slow to import."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from parsim.core.portable import square
from parsim.models.factory.capacity import at_load, loading, lot_steps
from parsim.models.factory.capacity.cost import LOT_STEP_SECONDS, pilot_seconds
from parsim.models.factory.capacity.demand import window
from parsim.models.factory.spec import FactorySpec
from parsim.models.line.recursion.cost import step_events, step_seconds
from parsim.models.line.spec import LineSpec
from parsim.space.scenarios import FunctionScenarios

if TYPE_CHECKING:
    import pyarrow as pa

MOST_OPERATIONS, MOST_LOT_STEPS, MOST_CALLS = 1e11, 1e10, 100_000
"""By default, a run for a precision stops after about this many process times of a line, steps of
a factory, or calls of a python model. The first two take some minutes."""
_JOBS_FOR_UNIT_PRECISION = 20
"""A queue needs about this many jobs, over the squares of the precision and of its idle share."""
_ROUND_LOADS = (*(k / 100 for k in range(1, 97)), *(k / 1000 for k in range(970, 1000)))


@dataclass(frozen=True)
class CurveSpec:
    """Cycle time against throughput, from runs at several loads."""

    loads: tuple[float, ...]
    """Shares of capacity, in rising order."""
    confidence: float
    budget: int | None
    """The most jobs for each scenario, warm-ups included."""
    precision: float | None
    shape: str
    strategy: str
    stopping: str
    common: bool
    antithetic: bool
    quantiles: tuple[float, ...]
    limits: tuple[float, ...]
    metric: str | None
    """None leaves it to what a python model returns."""
    horizon: float | None
    jobs: int | None
    """With either, every run has that length."""
    warmup: float | None
    """In time if there is a horizon, and otherwise in jobs."""
    load_parameter: str | None
    capacity: float | None

    @functools.cached_property
    def possible_loads(self) -> tuple[float, ...]:
        """The given loads, and then the round ones between them, which a curve may add."""
        inside = (load for load in _ROUND_LOADS if self.loads[0] < load < self.loads[-1])
        return (*self.loads, *(load for load in inside if load not in self.loads))

    @property
    def adds_loads(self) -> bool:
        """Whether the effort is parsim's to choose, so that it may run more loads than given."""
        return not self.budget and self.strategy == "adaptive" and self.stopping == "interval"

    def number(self, scenario: int, load: float) -> int:
        """Return the place of a scenario's load, among the possible loads of all the scenarios."""
        return scenario * len(self.possible_loads) + self.possible_loads.index(load)

    def identity(self) -> list[Any]:
        """Return what makes this the same study, whatever its effort and its limits."""
        free = dataclasses.replace(self, budget=None, precision=None, limits=())
        return ["curve", *dataclasses.astuple(free)]

    def events(self, line: LineSpec) -> float:
        """Return about how many process times and failures it takes."""
        return self._jobs(MOST_OPERATIONS / len(line.stations)) * step_events(line)

    def seconds(self, line: LineSpec) -> float:
        """Return about how long it takes one core."""
        return self._jobs(MOST_OPERATIONS / len(line.stations)) * step_seconds(line)

    def factory_cost(self, factory: FactorySpec) -> tuple[float, float]:
        """Return about how many lot-steps it takes, and one core's seconds with the pilots."""
        each = steps_per_lot(factory)
        steps = self._jobs(MOST_LOT_STEPS / each) * each
        pilots = sum(pilot_seconds(factory_at(factory, load)) for load in self.loads)
        return steps, steps * LOT_STEP_SECONDS + pilots

    def _jobs(self, most: float) -> float:
        """Return a guess at what the precision takes, or else the budget."""
        most = self.budget or most
        if not self.precision:
            return most
        return min(most, _JOBS_FOR_UNIT_PRECISION / square(self.precision * (1 - self.loads[-1])))


def steps_per_lot(factory: FactorySpec) -> float:
    """Return the mean number of steps of the lots that a factory goes on releasing."""
    steady = factory_at(factory, 1.0)
    lots = 1e12  # So many that the initial ones do not count.
    return lot_steps(steady, lots / loading(steady).rate) / lots


def factory_at(factory: FactorySpec, load: float) -> FactorySpec:
    """Return a factory at a load, whose lasting releases never end. Raises `ValueError`."""
    lasting = [window(release, factory.stretch).lasting for release in factory.releases]
    pairs = list(zip(factory.releases, lasting, strict=True))
    if not any(lasting) or any(goes and not release.interval for release, goes in pairs):
        raise ValueError(
            "The releases come to an end, so there is no steady state at any load. Release lots "
            "at intervals, with no count, in place of a schedule."
        )
    releases = tuple(r._replace(repeats=None) if goes else r for r, goes in pairs)
    return at_load(dataclasses.replace(factory, releases=releases), load)


class LoadedFunctions(FunctionScenarios):
    """Each scenario of a python model at each possible load, as a scenario of its own."""

    def __init__(self, scenarios: FunctionScenarios, study: CurveSpec) -> None:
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
