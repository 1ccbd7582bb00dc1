"""What pilot runs say of a job's lines: a warm-up for them all, and any that are unstable."""

from collections.abc import Mapping

from parsim.core.work import Ask, Procedure, Task
from parsim.models.line import findings
from parsim.models.line.path.stability import overload
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.line.spec import LineSpec
from parsim.models.line.warmup.extremes import extremes
from parsim.models.line.warmup.guess import guessed_span
from parsim.models.line.warmup.pilot_run import Earlier, find_warmup
from parsim.models.plant.findings import pilots_unsettled, warmup_from_sample
from parsim.models.plant.warmups import MOST_PILOTED, FoundWarmup, Warmup, longest_of
from parsim.studies.collector import Collector
from parsim.studies.replicate.spec import ReplicateSpec


class Pilots:
    """The pilot runs of a job's lines. Of many, they take a sample and the slowest to settle."""

    def __init__(self, scenarios: LineScenarios, seed: int, study: ReplicateSpec) -> None:
        self._seed, self._study = seed, study
        chosen, self._count = set(scenarios.sample(MOST_PILOTED)), len(scenarios)
        self._sampled = len(chosen) < len(scenarios)
        if self._sampled and (study.warmup is None or study.max_replications):
            chosen |= extremes(scenarios)
        self.lines = {i: scenarios[i].line for i in sorted(chosen)}
        self.growing: list[int] = []
        """With an automatic warm-up, the scenarios that are known to be unstable."""
        self.unsteady: set[int] = set()
        """The scenarios that an automatic warm-up is not known to bring to a steady state."""
        self.enough: dict[int, int] = {}
        """The jobs after which some scenarios are the same as after any longer warm-up."""

    def warmup(self, collector: Collector) -> Procedure[Warmup]:
        """Look for unstable lines, and return the job's warm-up, or else the one that is found."""
        unstable = yield from self._unstable(collector)
        if self._study.warmup is not None:
            return Warmup(self._study.warmup, self._study.stagger)
        self.growing, self.unsteady = sorted(unstable), set(unstable)
        stable = {i: line for i, line in self.lines.items() if i not in unstable}
        return (yield from self._automatic(stable, collector)) if stable else Warmup(0)

    def _jobs(self, line: LineSpec) -> float:
        """Return at most about how many jobs a replication measures."""
        return self._study.jobs or (self._study.horizon or 0) / line.pace

    def _unstable(self, collector: Collector) -> Procedure[set[int]]:
        confidence = self._study.confidence
        tasks = {
            i: Task(overload, (line, self._seed, self._jobs(line), confidence))
            for i, line in self.lines.items()
            if line.arrivals or len(line.sections) > 1
        }
        if not tasks:
            return set()
        outcomes = yield Ask([*tasks.values()], "Checking that the line is stable", may_recur=True)
        found = {i: o.value for i, o in zip(tasks, outcomes, strict=True) if o.value}
        for i, unstable in found.items():
            collector.add(unstable.warning(replicated=True), [i])
        if self._sampled:
            collector.add(
                findings.stability_from_sample(checked=len(self.lines), scenarios=self._count)
            )
        return set(found)

    def _automatic(self, lines: Mapping[int, LineSpec], collector: Collector) -> Procedure[Warmup]:
        timed = not self._study.jobs
        found = yield from self._find(lines, timed)
        unsettled = [i for i in lines if not found[i].settled]
        self.unsteady.update(unsettled)
        self.enough = {i: one.jobs for i, one in found.items() if one.exact and len(found) > 1}
        fix = "Give a longer study.warmup, or use a path study."
        collector.add(pilots_unsettled(fix=fix), unsettled)
        if self._sampled:
            collector.add(warmup_from_sample(piloted=len(self.lines), scenarios=self._count))
        return longest_of([one.rounded(in_jobs=not timed) for one in found.values()])

    def _find(
        self, lines: Mapping[int, LineSpec], timed: bool
    ) -> Procedure[dict[int, FoundWarmup]]:
        """Pilot the line that looks slowest to settle. Most others then only have to fit."""

        def task(line: LineSpec, earlier: Earlier | None = None) -> Task:
            return Task(find_warmup, (line, self._seed, timed, self._jobs(line), earlier))

        def unit(line: LineSpec) -> float:
            return line.pace if timed else 1.0

        first = max(lines, key=lambda i: guessed_span(lines[i]) * unit(lines[i]))
        slowest = lines[first]
        (outcome,) = yield Ask([task(slowest)], "Finding the warm-up", may_recur=True)
        found: dict[int, FoundWarmup] = {first: outcome.value}

        def earlier(line: LineSpec) -> Earlier | None:
            if not found[first].settled:
                return None
            span = int(found[first].span * (unit(slowest) / unit(line)))
            return Earlier(
                span, (line.stations, line.arrivals) == (slowest.stations, slowest.arrivals)
            )

        if tasks := {i: task(line, earlier(line)) for i, line in lines.items() if i != first}:
            outcomes = yield Ask([*tasks.values()], "Checking the warm-up in the other scenarios")
            found |= {i: outcome.value for i, outcome in zip(tasks, outcomes, strict=True)}
        return found
