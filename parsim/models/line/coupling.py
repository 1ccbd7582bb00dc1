"""A line's trials in a `coupling` study, on either engine."""

from parsim.core.findings import Finding
from parsim.core.work import Ask, Procedure, Task
from parsim.models.line import cost, findings
from parsim.models.line.markov.coupling import coupling_times
from parsim.models.line.path.stability import overload
from parsim.models.line.recursion.meeting import meeting_times, running_age
from parsim.models.line.spec import LineSpec
from parsim.studies.coupling.capability import Trials
from parsim.studies.coupling.spec import CouplingSpec


def of_bounds(line: LineSpec, seed: int) -> Trials:
    """Return the trials of the markov engine's bounding paths."""
    seconds = cost.of_coupling(line).seconds

    def task(some: range) -> Task:
        return Task(coupling_times, (line, seed, some.start, some.stop), len(some) * seconds)

    return Trials(task, seconds)


def on_recursion(line: LineSpec, seed: int, study: CouplingSpec) -> Procedure[Trials | Finding]:
    """Return the trials of an empty start and a running line, or why they would not meet."""
    most = study.max_jobs
    assert most
    for name, station in zip(line.names, line.stations, strict=True):
        if station.keeps_age:
            return findings.ages_never_forgotten(station=name)
    task = Task(overload, (line, seed, most, study.confidence))
    (outcome,) = yield Ask([task], "Checking that the line is stable")
    if outcome.value and outcome.value.sure:
        return findings.queue_never_forgotten(station=outcome.value.station)
    task = Task(running_age, (line, seed, most))
    (outcome,) = yield Ask([task], "Finding how the line settles")
    if (age := outcome.value) is None:
        return findings.pilots_did_not_meet(jobs=most, causes=_causes(line))

    def trials(some: range) -> Task:
        return Task(meeting_times, (line, seed, age, most, some), len(some) * 2 * age)

    return Trials(trials, cost.of_meeting(line, age).seconds)


def _causes(line: LineSpec) -> list[str]:
    """Return what a line has that may keep two starts apart."""
    has = {
        "Fixed times can keep a rhythm for ever.": line.fixed_times,
        "Parallel machines that are always busy never fall into step.": line.phantoms,
        "A machine forgets its age only as it fails.": any(s.ages for s in line.stations),
        "Large buffers, and queues near their capacity, forget slowly.": True,
    }
    return [cause for cause, applies in has.items() if applies]
