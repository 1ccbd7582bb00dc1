"""The key `trace`, and its limits. Nothing here is slow to import."""

import math
from typing import TYPE_CHECKING, Any

from parsim.errors import Fault
from parsim.keys import durations, limits, shapes, takes
from parsim.keys.declared import Value, key
from parsim.keys.given import Given
from parsim.studies.model import Model
from parsim.studies.replicate.periods import shifts_in
from parsim.studies.trace.terms import Span

if TYPE_CHECKING:
    from parsim.keys.distribution import Times

KEY = "study.trace"
_LENGTH = takes.advising(takes.amount(limits.TIME), "For the whole run, give true.")


def _span(where: str, given: Any, times: "Times") -> Span | None:
    if isinstance(given, bool):
        return Span(math.inf) if given else None
    if shifts := shifts_in(given, where):
        return Span(math.nan, shifts)
    return Span(_LENGTH.check(where, given, times))


def _without_unit(where: str, given: Any, times: "Times") -> Any:
    as_it_is = isinstance(given, bool) or shifts_in(given)
    return given if as_it_is else durations.bare(where, given, times.unit)


def trace(more: str = "") -> Any:
    """Declare how much to trace."""
    shape = shapes.either(_LENGTH.shape, takes.TRUTH.shape)
    return key(
        Value(
            _span, shape, f"{_LENGTH.words}, a number of shifts, or `true`", "time", _without_unit
        ),
        'How much of the measured time to keep in the table `trace`, as in `"2 h"` or `"1 shift"`. '
        f"`true` is all of it.{more}",
        otherwise="no trace",
        changes="effort",
        aliases="log event_log history",
        gloss='as in trace = "1 shift"',
    )


def read_trace(study: Given, model: Model) -> Span | None:
    """Return how much a study traces, or raise `Fault` if its model cannot keep that much."""
    span: Span | None = study["trace"]
    if span and span.shifts and not model.black_box:
        span = of_shifts(model, span.shifts, study.times.unit)
        if not span:
            raise Fault(
                KEY,
                f"counts shifts, but the {model.noun} has none that recur, and the job has no "
                'unit. Add one such as time_unit = "minute", for shifts of 8 hours.',
            )
    return span


def of_shifts(model: Model, count: int, unit: str | None) -> Span | None:
    """Return the span of some of a plant's shifts, if it has any."""
    first = model.first_shift(0, unit)
    return Span(count * first[1], count, unit) if first else None


def check_trace(
    model: Model, span: Span, horizon: float | None, jobs: int | None, count: int
) -> None:
    """Refuse to trace `count` of a model's scenarios, if that would take too many rows."""
    rows, time = model.trace_size(span, horizon, jobs)
    if count > limits.TRACED_SCENARIOS:
        raise Fault(
            KEY,
            f"would trace {count:,} scenarios, over the limit of {limits.TRACED_SCENARIOS:,}. "
            "Trace those that matter in a job of their own.",
        )
    if (total := rows * count) > limits.TRACE_ROWS:
        fewer = ", or use fewer scenarios" if count > 1 else ""
        fitting = _roughly(0.9 * time * limits.TRACE_ROWS / total)
        raise Fault(
            KEY,
            f"would have about {_roughly(total):,.0f} rows, over the limit of "
            f"{limits.TRACE_ROWS:,}. Give a shorter time, such as trace = {fitting:g}{fewer}.",
        )


def _roughly(number: float) -> float:
    return float(f"{number:.2g}")
