"""What studies know of any plant, whether it is a line or a factory."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from parsim.core.work import Procedure
from parsim.errors import Fault
from parsim.models.plant import shifts
from parsim.models.plant.capacity import loading
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.trace.size import size_of
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.sensitivity.capability import Factored
from parsim.studies.trace.terms import Size, Span

if TYPE_CHECKING:
    from parsim.models.plant.bottleneck import Pilots
    from parsim.studies.job import JobSpec
    from parsim.studies.outputs import Output

MOST_COMPARED = 10
"""The bottleneck is measured in so many scenarios, and in the featured one."""
_SIZED = 10
"""The size of a trace is estimated from so many scenarios."""


class PlantModel(Factored):
    """A model that runs on parsim's own engines, for as long as a study says."""

    scenarios: Any

    black_box = False
    goals: ClassVar[Mapping[str, str]] = {"throughput": "max", "wip": "min", "cycle_time": "min"}

    @property
    def why_no_antithetic(self) -> str:
        return ""

    def main_metric(self) -> str:
        """Releases fix the throughput of a plant that keeps up with them."""
        plant = self.scenarios.plant(0)
        if plant.pulled or loading(plant).overloaded:
            return "throughput"
        return "customer_time" if plant.keeps_out else "cycle_time"

    def first_shift(
        self, scenario: int, unit: str | None, after: float = 0.0
    ) -> shifts.Shift | None:
        return shifts.first_shift(self.scenarios.plant(scenario), unit, after)

    def trace_size(self, span: Span, horizon: float | None, jobs: int | None) -> Size:
        if span.length == math.inf and not (horizon or jobs):
            fix = "Give the time to trace, or give the run a horizon."
            raise Fault("study.trace", f"is the whole run, whose length is not yet known. {fix}")
        some = self.scenarios.sample(_SIZED)
        return max(self._trace_size(i, span, horizon or math.inf, jobs) for i in some)

    def _trace_size(self, scenario: int, span: Span, horizon: float, jobs: int | None) -> Size:
        return size_of(self.scenarios.plant(scenario), span, horizon, jobs)

    @abstractmethod
    def bottleneck_pilots(self, scenario: int) -> "Pilots | None":
        """Return the runs that find a scenario's bottleneck, unless its least capacity is that."""

    @abstractmethod
    def with_plants(self, scenario: int, plants: Mapping[str, PlantSpec]) -> "PlantModel":
        """Return a model whose scenarios are some named changes to one scenario's plant."""

    def explain(self, job: "JobSpec[Any, Any]", output: "Output", featured: int) -> Procedure[None]:
        yield from self._find_bottlenecks(job, output, featured)
        if isinstance(job.study, ReplicateSpec) and job.study.fixes:
            from parsim.models.plant.losses import gains

            yield from gains.measure(job, output, featured)

    def _find_bottlenecks(
        self, job: "JobSpec[Any, Any]", output: "Output", featured: int
    ) -> Procedure[None]:
        from parsim.models.plant import bottleneck

        if (table := output.tables.get("stations", output.tables.get("tools"))) is None:
            return
        first = range(min(MOST_COMPARED, len(self.scenarios)))
        names = table["scenario"]
        shown = [i for i in (featured, *first) if names.index(self.scenarios.name(i)).as_py() >= 0]
        wanted = {i: own for i in dict.fromkeys(shown) if (own := self.bottleneck_pilots(i))}
        yield from bottleneck.find(job, output, wanted)
