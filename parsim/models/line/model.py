"""A line, as studies see it. Nothing here is slow to import, so methods import their kernels."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from parsim.core.findings import Finding
from parsim.core.work import Procedure, Task
from parsim.models.line import cost, engines
from parsim.models.line.any_line import AnyLine
from parsim.models.line.lowering import outlined
from parsim.models.line.on_events.model import EventLineModel
from parsim.models.line.prices.pricer import pricer_of
from parsim.models.line.recursion.cost import step_seconds
from parsim.models.line.spec import LineSpec
from parsim.models.plant.model import PlantModel
from parsim.models.plant.shifts import Shift, first_shift
from parsim.models.plant.spec import PlantSpec
from parsim.space.design import Design
from parsim.studies.coupling.capability import Coupled, Trials
from parsim.studies.curve.capability import Loadable
from parsim.studies.model import Cost, total_cost
from parsim.studies.optimize.capability import PricesPlaces
from parsim.studies.path.capability import PathRun, SplitByTime
from parsim.studies.pictures import PilotTerms
from parsim.studies.select.capability import OwnObserver
from parsim.studies.sensitivity.capability import Factor, Pricer
from parsim.studies.trace.terms import Size

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.models.line.path.run import LinePath
    from parsim.studies.coupling.spec import CouplingSpec
    from parsim.studies.curve.loader import Loader
    from parsim.studies.curve.spec import CurveSpec
    from parsim.studies.job import JobSpec
    from parsim.studies.path.segments import Cutter
    from parsim.studies.path.spec import PathSpec
    from parsim.studies.replicate.replicator import Replicator
    from parsim.studies.replicate.spec import ReplicateSpec
    from parsim.studies.select.observer import Observer
    from parsim.studies.select.spec import SelectSpec
    from parsim.studies.trace.terms import FirstRun, Span


@dataclass(frozen=True)
class LineModel(AnyLine, Loadable, SplitByTime, Coupled, PricesPlaces, OwnObserver):
    """A job's lines, on the recursion and the markov engine. Every study takes them."""

    gains_from_antithetic = True

    def at(self, designs: Sequence[Design], names: Sequence[str] | None = None) -> Any:
        model = super().at(designs, names)
        return EventLineModel(model.scenarios) if engines.needs_events(model.scenarios) else model

    def _cost(self, cost_of: Callable[[LineSpec], Cost]) -> Cost:
        return total_cost(cost_of(scenario.line) for scenario in self.scenarios)

    def _warmed_cost(self, study: "ReplicateSpec", cost_of: Callable[..., Cost]) -> Cost:
        """Estimate a study's runs from a sample of the scenarios, and add any pilots."""
        lines = [self.scenarios[i].line for i in self.scenarios.sample(engines.SAMPLED)]
        warmup = cost.warmup_of(study, lines)
        costs = (cost_of(study, warmup, line) for line in lines)
        runs = total_cost(costs, len(self.scenarios) / len(lines))
        if study.warmup is not None:
            return runs
        return runs._replace(seconds=runs.seconds + cost.pilot_seconds(lines, not study.jobs))

    # Replications.

    def check_replications(self, study: "ReplicateSpec") -> None:
        engines.check_replicated(self.scenarios)

    def replication_cost(self, study: "ReplicateSpec") -> Cost:
        return self._warmed_cost(study, cost.of_replications)

    def replicator(self, job: "JobSpec[Any, ReplicateSpec]") -> "Replicator":
        from parsim.models.line.replicator import LineReplicator

        return LineReplicator(job)

    def with_plants(self, scenario: int, plants: Mapping[str, PlantSpec]) -> PlantModel:
        from parsim.models.line.variants import LineVariants

        lines = LineVariants(self.scenarios, plants)
        return EventLineModel(lines) if engines.needs_events(lines) else LineModel(lines)

    def warmup_pictures(self, terms: PilotTerms) -> Task | None:
        from parsim.models.line.replications.run import profile

        return self._cycle_time_pictures(profile, terms)

    def step_seconds(self, scenario: int) -> float:
        line = self.scenarios[scenario].line
        return step_seconds(line) / len(line.stations)

    def _cycle_time_pictures(self, profile: Callable[..., Any], terms: PilotTerms) -> Task | None:
        from parsim.models.line.picture_pilots import of_cycle_times

        line = self.scenarios[terms.scenario].line
        return Task(of_cycle_times, (profile, line, terms)) if terms.warmup else None

    # Traces.

    def first_shift(self, scenario: int, unit: str | None, after: float = 0.0) -> Shift | None:
        return first_shift(outlined(self.scenarios[scenario].given), unit, after)

    def _trace_size(self, scenario: int, span: "Span", horizon: float, jobs: int | None) -> Size:
        line = self.scenarios[scenario].line
        time = min(span.length, jobs * line.pace if jobs else horizon)
        stops = sum(stop.per_job for station in line.stations for stop in station.stoppages)
        return Size(
            time / line.entry_pace + time / line.pace * (len(line.stations) - 1 + stops), time
        )

    def trace_task(self, scenario: int, run: "FirstRun", span: "Span") -> Task:
        from parsim.models.line.trace.run import trace

        line, plant = self.scenarios[scenario].line, outlined(self.scenarios[scenario].given)
        return Task(trace, (line, plant, scenario, run, span), kept=False)

    # Selection.

    def selection_cost(self, study: "SelectSpec") -> Cost:
        return self._warmed_cost(study, cost.of_selection)

    def selection_preparation(self, study: "SelectSpec") -> Task | None:
        from parsim.models.line.observer import preparation

        return preparation(study, self.scenarios)

    def observer(self, job: "JobSpec[Any, SelectSpec]", replicator: Any) -> "Observer":
        from parsim.models.line.observer import LineObserver

        return LineObserver(job, replicator.plan)

    def shared_capacity_pace(self) -> float | None:
        return max(self.scenarios[0].line.paces) if self.varies_only_buffers else None

    # Sensitivity.

    def pricer(self, factors: Sequence[Factor], metric: str) -> Pricer | None:
        return pricer_of(self.scenarios[0].given, factors) if metric == "throughput" else None

    # Search.

    def place_prices(
        self, seed: int, runs: "ReplicateSpec", stage: str
    ) -> Procedure[tuple[float, Any]]:
        from parsim.models.line.prices.places import place_prices

        return place_prices(self.scenarios[0].line, seed, runs, stage)

    # Curves.

    def check_loads(self, study: "CurveSpec") -> None:
        engines.check_replicated(self.scenarios)

    def curve_cost(self, study: "CurveSpec") -> Cost:
        return self._cost(lambda line: cost.of_curve(study, line))

    def loader(self, job: "JobSpec[Any, CurveSpec]", stored: "Iterable[Block]") -> "Loader":
        from parsim.models.line.curve import LineLoader

        return LineLoader(job)

    # Paths.

    def choose_engine(self, study: "PathSpec") -> "PathSpec":
        return replace(study, engine=engines.choose(study, self.scenarios).engine)

    def path_cost(self, study: "PathSpec", *, at_most: bool = False) -> Cost:
        return self._cost(lambda line: cost.of_path(study, line, at_most=at_most))

    def path_memory(self, study: "PathSpec") -> int:
        return max(cost.path_memory(study, scenario.line) for scenario in self.scenarios)

    def path_preparation(self, study: "PathSpec") -> Task:
        return _path_class(study).preparation

    def path_run(self, job: "JobSpec[Any, PathSpec]", scenario: int, cutter: "Cutter") -> PathRun:
        return _path_class(job.study)(self.scenarios[scenario], job.seed, job.study, cutter)

    def path_pictures(self, study: "PathSpec", terms: PilotTerms) -> Task | None:
        if study.engine == "markov":
            return self.coupling_pictures(terms)
        from parsim.models.line.recursion.pilots import profile

        return self._cycle_time_pictures(profile, terms)

    # Coupling.

    def check_coupling(self) -> None:
        engines.check_coupling(self.scenarios)

    def coupling_limit(self) -> int | None:
        if not engines.why_not("markov", self.scenarios):
            return None
        return cost.default_coupling_jobs(self.scenarios.longest)

    def coupling_cost(self, scenario: int, study: "CouplingSpec") -> Cost:
        line = self.scenarios[scenario].line
        if study.max_jobs:
            return cost.of_meeting(line, cost.guessed_age(line, study.max_jobs))
        return cost.of_coupling(line)

    def coupling_memory(self) -> int:
        return max(len(scenario.line.stations) for scenario in self.scenarios)

    def coupling_preparation(self, study: "CouplingSpec") -> Task:
        from parsim.models.line.markov.coupling import load_coupling_kernels
        from parsim.models.line.recursion.path import load_recursion_kernels

        return Task(load_recursion_kernels if study.max_jobs else load_coupling_kernels)

    def coupling_trials(
        self, scenario: int, seed: int, study: "CouplingSpec"
    ) -> Procedure[Trials | Finding]:
        from parsim.models.line import coupling

        line = self.scenarios[scenario].line
        if study.max_jobs:
            return (yield from coupling.on_recursion(line, seed, study))
        return coupling.of_bounds(line, seed)

    def coupling_pictures(self, terms: PilotTerms) -> Task:
        from parsim.models.line.markov.pictures import of_bounds

        return Task(of_bounds, (self.scenarios[terms.scenario].line, terms))


def _path_class(study: "PathSpec") -> "type[LinePath]":
    from parsim.models.line.path.markov import MarkovRun
    from parsim.models.line.path.recursion import RecursionRun

    return MarkovRun if study.engine == "markov" else RecursionRun
