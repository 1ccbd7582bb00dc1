"""What pilot runs say of a job's lines: a warm-up for them all, and reasons for doubt."""

from collections.abc import Mapping

from parsim.core.work import Ask, Procedure, Task
from parsim.models.line.spec import LineSpec
from parsim.models.line.warmup import pilot_run as scouting
from parsim.models.line.warmup.extremes import extremes
from parsim.models.plant.warmups import SCOUTED, Warmup
from parsim.space.scenarios import LineScenarios
from parsim.studies.remarks import Remarks
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.rounding import rounded


class Pilots:
    """The pilot runs of a job's lines. Of many, they take a sample and the slowest to settle."""

    def __init__(self, scenarios: LineScenarios, seed: int, study: ReplicateSpec) -> None:
        self._seed, self._study = seed, study
        chosen, self._some = set(scenarios.sample(SCOUTED)), ""
        if len(chosen) < len(scenarios):
            if study.warmup is None or study.max_replications:
                chosen |= extremes(scenarios)
            self._some = f"{len(chosen):,} of the {len(scenarios):,} scenarios"
        self.lines = {i: scenarios[i].line for i in sorted(chosen)}
        self.growing: list[int] = []
        """With an automatic warm-up, the scenarios that are known to be unstable."""
        self.unsteady: set[int] = set()
        """The scenarios that an automatic warm-up is not known to bring to a steady state."""

    def warmup(self, said: Remarks) -> Procedure[Warmup]:
        """Look for unstable lines, and return the job's warm-up, or else the one that is found."""
        unstable = yield from self._unstable(said)
        if self._study.warmup is not None:
            return Warmup(self._study.warmup)
        self.growing, self.unsteady = sorted(unstable), set(unstable)
        stable = {i: line for i, line in self.lines.items() if i not in unstable}
        return (yield from self._settled(stable, said)) if stable else Warmup(0)

    def _jobs(self, line: LineSpec) -> float:
        """Return at most about how many jobs a replication measures."""
        return self._study.jobs or (self._study.horizon or 0) / line.pace

    def _unstable(self, said: Remarks) -> Procedure[set[int]]:
        confidence = self._study.confidence
        tasks = {
            i: Task(scouting.instability, (line, self._seed, self._jobs(line), confidence))
            for i, line in self.lines.items()
            if line.arrivals or len(line.sections) > 1
        }
        if not tasks:
            return set()
        outcomes = yield Ask(list(tasks.values()), "Checking that the line is stable")
        found = {i: o.value for i, o in zip(tasks, outcomes, strict=True) if o.value}
        for i, warning in found.items():
            said.warn(warning, [i])
        if self._some:
            said.notes.append(f"Only {self._some} were checked for a queue that keeps growing.")
        return set(found)

    def _settled(self, lines: Mapping[int, LineSpec], said: Remarks) -> Procedure[Warmup]:
        timed = not self._study.jobs
        tasks = [
            Task(scouting.settling, (line, self._seed, timed, self._jobs(line)))
            for line in lines.values()
        ]
        outcomes = yield Ask(tasks, "Finding the warm-up")
        found = [outcome.value for outcome in outcomes]
        unsettled = [i for i, one in zip(lines, found, strict=True) if not one.settled]
        self.unsteady.update(unsettled)
        said.warn(
            "The pilot runs did not settle, so the warm-up may be too short and the estimates "
            "biased. Give a longer study.warmup, or use a path study.",
            unsettled,
        )
        if self._some:
            said.notes.append(f"The warm-up is the longest that {self._some} needed.")
        if timed:
            return Warmup(
                rounded(max(one.time for one in found)), max(one.stagger_time for one in found)
            )
        return Warmup(
            int(rounded(max(one.jobs for one in found))), max(one.stagger_jobs for one in found)
        )
