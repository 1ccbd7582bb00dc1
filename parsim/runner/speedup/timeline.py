"""What one timed run spent its time on."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from parsim.core.work import Ask, Cut, Outcome
from parsim.runtime.pool import Traffic, Watcher

PHASES = ("coupling", "splicing")


class Stage(NamedTuple):
    """Tasks that were asked for at once."""

    simulating: list[float]
    """Each task's seconds, less its `extra`."""
    extra: list[float]
    """Each one's seconds of coupling and splicing, which a shorter one would need just the same."""
    costs: list[float]
    """All that a pool knows of each one's length beforehand."""
    cuts: Sequence[Cut]
    handling: float
    """The driver's seconds for each task, apart from the calls."""


@dataclass
class Run:
    """A job, once, on one pool."""

    workers: int
    cores: int = 1
    startup: float = 0.0
    seconds: float = 0.0
    work: float = 1.0
    """How much it simulated, in the study's own unit."""
    stages: list[Stage] = field(default_factory=list)
    staged: float = 0.0
    """The seconds that the stages took. For the rest, the driver worked alone."""
    phases: dict[str, float] = field(default_factory=lambda: dict.fromkeys(PHASES, 0.0))
    call: float = 0.0
    """The driver's CPU seconds for a call."""
    trip: float = 0.0
    """The seconds from making a call that does nothing, to having its reply."""

    @property
    def simulating(self) -> float:
        """The seconds of all its tasks, less their coupling and splicing."""
        return sum(sum(stage.simulating) for stage in self.stages)

    def split(self) -> dict[str, float]:
        """Return how the mean worker spent its `seconds`."""
        busy = {"simulating": self.simulating, **self.phases}
        each = {name: seconds / self.workers for name, seconds in busy.items()}
        return each | {"waiting": max(0.0, self.seconds - sum(each.values()))}


class Timeline(Watcher):
    """Fills in a run's stages, and passes its progress on."""

    def __init__(self, run: Run, traffic: Traffic, watcher: Watcher, title: str) -> None:
        self._run, self._traffic, self._watcher, self._title = run, traffic, watcher, title
        self._began = self._handled = 0.0

    def begin(self, stage: str, cost: float | None) -> None:
        """Start the clock."""
        self._watcher.begin(f"{self._title}. {stage}", cost)
        self._began, self._handled = time.perf_counter(), self._traffic.seconds

    def advance(self, cost: float) -> None:
        """Pass it on."""
        self._watcher.advance(cost)

    def end(self, ask: Ask, outcomes: Sequence[Outcome]) -> None:
        """Add the stage."""
        run, extra = self._run, [0.0] * len(outcomes)
        for i, outcome in enumerate(outcomes):
            for name, seconds in outcome.phases.items():
                run.phases[name] += seconds
                extra[i] += seconds
        own = [outcome.seconds - more for outcome, more in zip(outcomes, extra, strict=True)]
        handling = (self._traffic.seconds - self._handled) / max(1, len(outcomes))
        run.stages.append(Stage(own, extra, [task.cost for task in ask.need], ask.cuts, handling))
        run.staged += time.perf_counter() - self._began
