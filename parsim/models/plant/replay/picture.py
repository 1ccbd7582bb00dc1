"""The task that makes the picture "replay": a floor, and the frames of what can be afforded."""

import contextlib
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pyarrow.compute as pc

from parsim.core.work import Task
from parsim.errors import Fault, ParsimError
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.demand import demand
from parsim.models.plant.replay.frames import sampled
from parsim.models.plant.replay.period import STEPS, Period, choices
from parsim.models.plant.shifts import roster
from parsim.models.plant.spec import PlantSpec
from parsim.report.replay.floor import Floor
from parsim.results.result import Result
from parsim.studies.answer.view import Row
from parsim.studies.job import JobSpec
from parsim.studies.pictures import Pictures, PilotTerms, pilot_terms
from parsim.studies.trace.terms import Span, Trace, featured_task

FloorOf = Callable[[int, list[Row]], Floor]
"""Gives a scenario's floor, from its number and its rows of `stations` or `tools`."""

_SECONDS_PER_ROW = 2e-7
"""What it takes to trace and sample one visit."""
_MOST_ROWS = 2_000_000
"""This bounds its memory."""
_MOST_LETTERS = 700_000
"""With tracks of about so many, a page stays under 2 MB."""


class _Run(NamedTuple):
    """A run that can be traced."""

    tracer: Task
    """Its last argument is a `Span`."""
    plant: PlantSpec
    unit: str | None
    terms: PilotTerms
    step_seconds: float
    """What its engine takes for one visit, when that is not traced."""


def picture_task(
    job: JobSpec[Any, Any],
    result: Result,
    table: str,
    floor_of: FloorOf,
    step_seconds: Callable[[int], float],
) -> Task | None:
    """Return the task for a finished job's featured scenario, if that has rows in a `table`."""
    if table not in result.table_names or job.study.sets_load:
        return None
    stored, number = result.table(table), job.study.featured(result)
    if job.study.searches and job.scenarios.find(stored["scenario"][0].as_py()) != number:
        return None  # The run was opened again, so the job lacks the designs that it found.
    terms, run = pilot_terms(job, result), None
    if result.info["execution"].get("jobs"):  # The study has chosen to count them.
        terms = terms._replace(in_jobs=True)
    rows = stored.filter(pc.equal(stored["scenario"], job.scenarios.name(terms.scenario)))
    with contextlib.suppress(Fault):  # A line on the recursion may be too large to trace.
        if tracer := featured_task(job, result, Span(0)):
            plant = job.model.scenarios.plant(terms.scenario)
            run = _Run(tracer, plant, job.time_unit, terms, step_seconds(terms.scenario))
    return Task(picture, (floor_of(terms.scenario, rows.to_pylist()), run))


def picture(floor: Floor, run: _Run | None) -> Pictures:
    """Return a floor, with the frames of a run if there is one to play."""
    found: Pictures = floor._asdict()
    if run and (played := _played(run)):
        trace, period = played
        frames = sampled(trace.table, floor, period)
        if (letters := sum(map(len, frames["tracks"].values()))) > _MOST_LETTERS:
            length = (period.end - period.start) * _MOST_LETTERS / letters
            period = period.until(period.start + length)
            frames = sampled(trace.table, floor, period)
        if ("busy", "") in frames["looks"]:
            found |= {"period": period, **frames}
    return {"replay": found}


def _played(run: _Run) -> tuple[Trace, Period] | None:
    """Trace as much of the best period as can be afforded, by estimates that no clock bears on."""
    plant, terms, found = run.plant, run.terms, loading(run.plant)
    if not 0 < (rate := min(found.rate or math.inf, found.capacity)) < math.inf:
        return None
    visits = sum(n * len(plant.products[p].route) for (p, _), n in demand(plant).mix.items())
    warmup = terms.warmup / rate if terms.in_jobs else terms.warmup
    seconds = terms.seconds - warmup * rate * visits * run.step_seconds
    rows = min(_MOST_ROWS, round(seconds / _SECONDS_PER_ROW))
    wanted = choices(plant, run.unit, rate, warmup)
    if not (best := next((own for own in wanted if 3 * own.each * rate * visits < rows), None)):
        return None
    shifts = int(best.whole == "shift" and bool(roster(plant, run.unit)))
    # Only the trace knows just when the warm-up ends, so it is asked for a unit more.
    span = Span(best.end - warmup + best.each, shifts, run.unit, rows)
    try:
        trace: Trace = run.tracer.function(*run.tracer.args[:-1], span)
    except ParsimError:
        return None
    for period in (own.until(trace.end) for own in choices(plant, run.unit, rate, trace.start)):
        if period.whole or period.steps >= 2 * STEPS:
            return trace, period
    return None
