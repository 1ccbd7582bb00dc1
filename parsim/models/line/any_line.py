"""What studies see of a line on any engine. Nothing here is slow to import."""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from parsim.core.work import Ask, Procedure, Task
from parsim.errors import Fault
from parsim.models.line import as_read, engines
from parsim.models.line.factors import line_factors
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.spec import LineSpec
from parsim.models.plant.capacity.cost import step_seconds
from parsim.models.plant.model import PlantModel
from parsim.studies.pictures import Pictures
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.select.capability import Improvable
from parsim.studies.sensitivity.capability import Factor

if TYPE_CHECKING:
    from parsim.models.plant.bottleneck import Pilots
    from parsim.results.result import Result
    from parsim.studies.job import JobSpec
    from parsim.studies.outputs import Output

_AT_A_STATION = re.compile(r"station\..+\.buffer")


@dataclass(frozen=True)
class AnyLine(PlantModel, Improvable):
    """A job's lines."""

    scenarios: LineScenarios

    noun = "line"
    answer = "parsim.models.line.answer:LineAnswer"

    def __post_init__(self) -> None:
        engines.check_extras(self.scenarios)

    def as_read(self, scenario: int, time_unit: str | None) -> Pictures:
        shown = self.scenarios[scenario]
        title = f'The line, in "{shown.name}"' if len(self.scenarios) > 1 else "The line"
        return as_read.picture(shown.given, title, time_unit)

    def step_seconds(self, scenario: int) -> float:
        """Return about what a scenario's engine takes for one part at one station."""
        return step_seconds(self.scenarios.plant(scenario))

    def layout_pictures(self, job: "JobSpec[Any, Any]", result: "Result") -> Task | None:
        from parsim.models.line.floor import floor
        from parsim.models.plant.replay.picture import picture_task

        return picture_task(
            job,
            result,
            "stations",
            lambda i, rows: floor(self.scenarios[i].given, rows),
            self.step_seconds,
        )

    def factors(self) -> list[Factor]:
        return line_factors(self.scenarios)

    def bottleneck_pilots(self, scenario: int) -> "Pilots | None":
        """The recursion measures any line that it can run, whichever engine runs the study."""
        if (line := self.scenarios[scenario].line).extras:
            from parsim.models.event_engine import bottleneck as on_events

            return on_events.pilots(self.scenarios.plant(scenario))
        from parsim.models.line import bottleneck

        return bottleneck.pilots(line) if line.blocks else None

    def explain(self, job: "JobSpec[Any, Any]", output: "Output", featured: int) -> Procedure[None]:
        """Find the bottlenecks. For one plain line that sets its own pace, price its places too."""
        yield from super().explain(job, output, featured)
        line = self.scenarios[0].line
        if len(self.scenarios) > 1 or line.extras or line.arrivals or not line.blocks:
            return
        if "unmeasured" not in output.pictures:
            from parsim.models.line.bottleneck import best_gap, pilots
            from parsim.models.plant.bottleneck import seconds_for

            own = pilots(line)
            task = Task(best_gap, (own, job.seed, seconds_for(job, own)))
            (outcome,) = yield Ask([task], "Pricing the buffers")
            output.pictures["best_gap"] = outcome.value

    @property
    def varies_only_buffers(self) -> bool:
        """Whether the scenarios differ in nothing but their buffers."""
        keys = self.scenarios.keys
        return bool(keys) and all(key == "buffer" or _AT_A_STATION.fullmatch(key) for key in keys)

    def present(self) -> LineSpec | None:
        """Return the line that the scenarios would replace, if they change only its buffers."""
        if not self.varies_only_buffers:
            return None
        try:
            unchanged = self.at([self.scenarios.space.design({})])
            unchanged.check_replications(ReplicateSpec(0, horizon=0, warmup=0))
        except Fault:  # The model need not be whole by itself.
            return None
        present = unchanged.scenarios[0].given
        alike = present.stations == self.scenarios[0].given.stations
        return present if alike and math.inf not in present.buffers else None

    def present_as_read(self, time_unit: str | None) -> Pictures:
        present = self.present()
        assert present
        return as_read.picture(present, "The line as it is", time_unit)
