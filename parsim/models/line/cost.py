"""About what each study of a line takes, and how long its paths are. Nothing is slow to import."""

from typing import TYPE_CHECKING

from parsim.core.portable import square
from parsim.models.line.markov import cost as markov
from parsim.models.line.recursion import cost as recursion
from parsim.models.line.replications.plan import Plan
from parsim.models.line.shared_draws import cost as shared_draws
from parsim.models.line.spec import LineSpec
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
"""A typical line needs this many jobs, over the square of the precision."""
_WARMUP_JOBS_PER_PLACE = 50
"""A guess at an automatic warm-up."""
_STEP_SHARE = 0.5
"""A replication's step, against a path's. It costs less in full lanes, and more without them."""
_SPARE_STEPS = 150
"""What starting a replication and ending it cost, in steps."""
_MARKOV_EVENTS, _RECURSION_EVENTS = "potential events", "process times and failures"


def default_most_jobs(line: LineSpec) -> float:
    """Return how many jobs a run for a precision may take, if its study does not say."""
    return _MOST_OPERATIONS / len(line.stations)


def of_replications(study: "ReplicateSpec", line: LineSpec) -> Cost:
    """Return about what a scenario's first replications take."""
    steps = _replication_steps(study, line)
    plan = Plan(0, study.jobs, study.horizon, _warmup(study, line), study.quantiles)
    once = scenario_seconds(line) + study.estimating_seconds(study.jobs or steps)
    events = study.runs * steps * recursion.step_events(line)
    return Cost(events, _RECURSION_EVENTS, study.runs * replication_seconds(line, plan) + once)


def of_selection(study: "SelectSpec", line: LineSpec) -> Cost:
    """Return about what a scenario's first stage takes."""
    plan = Plan(0, study.jobs, study.horizon, _warmup(study, line), study.levels)
    events = study.runs * _replication_steps(study, line) * recursion.step_events(line)
    return Cost(events, _RECURSION_EVENTS, study.runs * selecting_seconds(study, line, plan))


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
    return seconds + (1e-6 + 2e-9 * steps if plan.quantiles else 0.0)


def scenario_seconds(line: LineSpec) -> float:
    """Estimate what a line adds to a block, however few its replications."""
    return 1e-6 + 2e-7 * len(line.stations)


def _replication_steps(study: "ReplicateSpec", line: LineSpec) -> float:
    """Return at most about how many jobs enter the line, in one replication."""
    length = (study.jobs or study.horizon or 0) + _warmup(study, line)
    return line.entering(length, in_jobs=bool(study.jobs))


def _warmup(study: "ReplicateSpec", line: LineSpec) -> float:
    if study.warmup is not None:
        return study.warmup
    return _WARMUP_JOBS_PER_PLACE * line.places * (1 if study.jobs else line.pace)


def of_curve(study: "CurveSpec", line: LineSpec) -> Cost:
    """Return about what a scenario's curve takes."""
    jobs = study.guessed_jobs(default_most_jobs(line))
    events, seconds = jobs * recursion.step_events(line), jobs * recursion.step_seconds(line)
    return Cost(events, _RECURSION_EVENTS, seconds)


def of_coupling(line: LineSpec) -> Cost:
    """Return about what one replication of the bounding paths takes."""
    return Cost(markov.coupling_events(line), _MARKOV_EVENTS, markov.coupling_seconds(line))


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
    if study.precision:
        jobs: float = most_jobs(study, line)
        if not at_most:
            jobs = min(jobs, _JOBS_FOR_UNIT_PRECISION / square(study.precision))
        seconds *= max(1, jobs / steps)
    return Cost(events, unit, seconds + fixed)


def path_memory(study: "PathSpec", line: LineSpec) -> int:
    """Return the driver's memory for a path, in units of what one station takes: about 20 kB."""
    memory = len(line.stations)
    if study.engine == "recursion":
        sketches = min(500, path_steps(study, line) // 2000) if study.quantiles else 0
        memory += 10 + min(3000, line.places // 6) + int(sketches)
    return memory * (1 + (study.segments or 1) // 50)
