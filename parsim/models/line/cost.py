"""About what each study of a line takes, and how long its paths are. Nothing is slow to import."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from parsim.core.portable import square
from parsim.models.line.markov import cost as markov
from parsim.models.line.recursion import cost as recursion
from parsim.models.line.replications.plan import Plan
from parsim.models.line.shared_draws import cost as shared_draws
from parsim.models.line.spec import LineSpec
from parsim.models.line.warmup import sizes
from parsim.models.line.warmup.guess import guessed_span, guessed_warmup
from parsim.studies.model import Cost
from parsim.studies.rounding import rounded

if TYPE_CHECKING:
    from parsim.studies.curve.spec import CurveSpec
    from parsim.studies.path.spec import PathSpec
    from parsim.studies.replicate.spec import ReplicateSpec
    from parsim.studies.select.spec import SelectSpec

_MOST_OPERATIONS = 1e11
"""By default, a run for a precision stops after about this many process times: some minutes."""
_FIRST_JOBS, _MOST_FIRST_JOBS = 30_000, 1_000_000
_JOBS_FOR_UNIT_PRECISION = 30
"""A typical line needs this many jobs, over the squares of the precision and of any idle share."""
_SPANS_IN_A_TRIAL = 1.5
"""The steps of both lines in a trial of coupling."""
_FIRST_PILOT_SECONDS, _PILOT_SECONDS = 0.04, 2e-3
"""What it takes to load the pilots' kernels, and to ready each line for them."""
_SKETCH_SECONDS = 2e-9
"""What quantiles add to each job."""
_STEP_SHARE = 0.75
"""A replication's step, against a path's. It costs less in full lanes, and more without them."""
_SPARE_STEPS = 150
"""What starting a replication and ending it cost, in steps."""
_COUPLING_OPERATIONS = 5e7
"""By default, a trial of coupling is given up after about this many: under a second."""
_AGE_SPANS, _AGEING_LIVES = 6, 60
"""A running line is about so many spans old, and ages take up to about so many lives to meet."""
_MEETING_SECONDS = 5e-4
"""What the calls of one such trial take."""
_MARKOV_EVENTS, _RECURSION_EVENTS = "potential events", "process times and failures"


def default_most_jobs(line: LineSpec) -> float:
    """Return how many jobs a run for a precision may take, if its study does not say."""
    return _MOST_OPERATIONS / len(line.stations)


def of_replications(study: "ReplicateSpec", warmup: float, line: LineSpec) -> Cost:
    """Return about what a scenario's first replications take, without their pilots."""
    plan = Plan(0, study.jobs, study.horizon, warmup, study.quantiles)
    steps = line.entering(plan.length, in_jobs=bool(study.jobs))
    once = scenario_seconds(line) + study.estimating_seconds(study.jobs or steps)
    events = study.runs * steps * recursion.step_events(line)
    return Cost(events, _RECURSION_EVENTS, study.runs * replication_seconds(line, plan) + once)


def of_selection(study: "SelectSpec", warmup: float, line: LineSpec) -> Cost:
    """Return about what a scenario's first stage takes, without its pilots."""
    plan = Plan(0, study.jobs, study.horizon, warmup, study.levels)
    steps = line.entering(plan.length, in_jobs=bool(study.jobs))
    events = study.runs * steps * recursion.step_events(line)
    return Cost(events, _RECURSION_EVENTS, study.runs * selecting_seconds(study, line, plan))


def warmup_of(study: "ReplicateSpec", lines: Sequence[LineSpec]) -> float:
    """Return a study's warm-up, or else a guess at the one that all these lines will take."""
    if study.warmup is not None:
        return study.warmup
    timed = not study.jobs
    return max(guessed_warmup(line, timed) * (line.pace if timed else 1) for line in lines)


def pilot_seconds(lines: Sequence[LineSpec], timed: bool) -> float:
    """Estimate the time to find one warm-up for some lines."""
    spans = [guessed_span(line) for line in lines]
    first = spans.index(max(spans))
    seconds = _FIRST_PILOT_SECONDS
    for i, (line, span) in enumerate(zip(lines, spans, strict=True)):
        trials = sizes.AGE_SPANS + (sizes.TRIALS if i == first else sizes.FEW_TRIALS)
        steps = _SPANS_IN_A_TRIAL * trials * span
        unlike = i == first or line.stations != lines[first].stations
        if unlike and any(station.ages or station.machines > 1 for station in line.stations):
            jobs = max(sizes.FIRST_JOBS, 2 * math.ceil(guessed_warmup(line, timed)))
            steps += _STEP_SHARE * sizes.pilot_count(line, jobs) * jobs
        seconds += _PILOT_SECONDS + steps * recursion.step_seconds(line)
    return seconds


def selecting_seconds(study: "SelectSpec", line: LineSpec, plan: Plan) -> float:
    """Return about how long one of the replications that select takes."""
    if study.common and shared_draws.shares_draws(line, plan, study.metric):
        return shared_draws.replication_seconds(line, plan)
    return replication_seconds(line, plan)


def replication_seconds(line: LineSpec, plan: Plan) -> float:
    """Estimate the time of one replication."""
    steps = line.entering(plan.length, in_jobs=bool(plan.jobs))
    filling = line.phantoms + min(steps, line.places)
    seconds = _STEP_SHARE * (steps + filling + _SPARE_STEPS) * recursion.step_seconds(line)
    seconds += 2e-10 * line.places
    return seconds + (1e-6 + _SKETCH_SECONDS * steps if plan.quantiles else 0.0)


def scenario_seconds(line: LineSpec) -> float:
    """Estimate what a line adds to a block, however few its replications."""
    return 1e-6 + 2e-7 * len(line.stations)


def of_curve(study: "CurveSpec", line: LineSpec) -> Cost:
    """Return about what a scenario's curve takes, with its pilots."""
    jobs = study.guessed_jobs(default_most_jobs(line))
    loaded = [line.fed(load / max(line.paces)) for load in study.loads]
    plan = Plan(0, math.ceil(jobs), None, 0, study.quantiles)
    seconds = pilot_seconds(loaded, bool(study.horizon)) + replication_seconds(loaded[-1], plan)
    return Cost(jobs * recursion.step_events(line), _RECURSION_EVENTS, seconds)


def of_coupling(line: LineSpec) -> Cost:
    """Return about what one replication of the bounding paths takes."""
    return Cost(markov.coupling_events(line), _MARKOV_EVENTS, markov.coupling_seconds(line))


def default_coupling_jobs(stations: int) -> int:
    """Return after how many jobs a trial of coupling is given up, if its study does not say."""
    return int(rounded(_COUPLING_OPERATIONS / stations, 1))


def guessed_age(line: LineSpec, most: int) -> float:
    """Guess at `meeting.running_age`."""
    ageing = (s for s in line.stations if s.ages and s.failures_per_job)
    life = max((s.machines / s.failures_per_job for s in ageing), default=0)
    return min(most, _AGE_SPANS * max(guessed_span(line), _AGEING_LIVES * life))


def of_meeting(line: LineSpec, age: float) -> Cost:
    """Return about what a trial of coupling takes on the recursion. Ageing a line is half of it."""
    seconds = _MEETING_SECONDS + 2 * age * recursion.step_seconds(line)
    return Cost(2 * age * recursion.step_events(line), _RECURSION_EVENTS, seconds)


def first_length(study: "PathSpec", line: LineSpec) -> float:
    """Return the jobs, or else the time, that a path measures first."""
    if given := study.jobs or study.horizon:
        return given
    jobs = min(max(_FIRST_JOBS, 256 * line.places), _MOST_FIRST_JOBS, most_jobs(study, line))
    return rounded(jobs * line.pace)


def most_jobs(study: "PathSpec", line: LineSpec) -> int:
    """Return how many jobs a path may measure, to reach its precision."""
    return study.max_jobs or int(rounded(default_most_jobs(line), 1))


def path_steps(study: "PathSpec", line: LineSpec) -> float:
    """Return at most about how many jobs enter the line, in a path's first length and warm-up."""
    length = first_length(study, line) + (study.warmup or 0)
    return line.entering(length, in_jobs=bool(study.jobs))


def of_path(study: "PathSpec", line: LineSpec, *, at_most: bool = False) -> Cost:
    """Return about what a scenario's path takes, or the seconds that it may take `at_most`."""
    steps, length = path_steps(study, line), first_length(study, line) + (study.warmup or 0)
    if study.engine == "markov":
        events, unit = length * line.event_rate, _MARKOV_EVENTS
        seconds, fixed = markov.path_seconds(line, length), 0.01
    else:
        events, unit = steps * recursion.step_events(line), _RECURSION_EVENTS
        seconds, fixed = steps * recursion.step_seconds(line), recursion.fixed_seconds(line)
        seconds += _SKETCH_SECONDS * steps if study.quantiles else 0.0
    if study.precision:
        jobs: float = most_jobs(study, line)
        if not at_most:
            idle = 1 - max(line.paces) / line.pace or 1.0
            jobs = min(jobs, _JOBS_FOR_UNIT_PRECISION / square(study.precision * idle))
        seconds *= max(1, jobs / steps)
    return Cost(events, unit, seconds + fixed)


def path_memory(study: "PathSpec", line: LineSpec) -> int:
    """Return the driver's memory for a path, in units of what one station takes: about 20 kB."""
    memory = len(line.stations)
    if study.engine == "recursion":
        sketches = min(500, path_steps(study, line) // 2000) if study.quantiles else 0
        memory += 10 + min(3000, line.places // 6) + int(sketches)
    return memory * (1 + (study.segments or 1) // 50)
