"""Trials of how soon a line that starts empty joins one that is running, on the same draws."""

import dataclasses
from typing import NamedTuple

from parsim.kernels.random.distributions import exponential
from parsim.models.line.recursion.cost import step_events
from parsim.models.line.recursion.path import PathDraws
from parsim.models.line.recursion.pilots import Walk
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.spec import Failures, LineSpec, Station
from parsim.models.line.stream_keys import PILOT_STREAM
from parsim.models.line.warmup.sizes import (
    AGE_SPANS,
    FEW_TRIALS,
    FEW_TRIALS_MARGIN,
    SPAN_MARGIN,
    TRIALS,
    first_span,
    longest_span,
)

_STRIDES = 8
"""The two lines are compared this often in a span. One that is too short grows by such a part."""
_STRIDE_WORK = 2**14
"""Fewer operations take less time than a comparison does."""


class Coupling(NamedTuple):
    """What a line's trials found."""

    span: int
    """Steps within which the lines joined, in every trial."""
    margin: int
    """How many spans make a warm-up. Fewer trials need more."""
    steps: int
    """How many the running line took in all."""
    pace: float
    """The mean time between its jobs."""
    passage: float
    """How long after the start of a step its job leaves."""


def coupling(line: LineSpec, seed: int, known_span: int = 0) -> Coupling | None:
    """Run trials, one after another, unless one outlasts the longest span.

    A young line is itself nearly empty, so its first trials do not count. Fewer are enough if they
    fit well within the warm-up that another line's `known_span` has already asked for.
    """
    like = _forgetful(line)
    source = PathDraws(like, seed, tick_of(like))
    walk, longest = Walk(source, PILOT_STREAM), longest_span(line)
    least_stride = 1 + int(_STRIDE_WORK / step_events(line))
    fitting = SPAN_MARGIN * known_span // FEW_TRIALS_MARGIN
    span = max(first_span(line), min(fitting, least_stride))
    starts: list[int] = []
    while span <= longest:
        counted = sum(start >= AGE_SPANS * span for start in starts)
        margin, needed = (
            (FEW_TRIALS_MARGIN, FEW_TRIALS) if span <= fitting else (SPAN_MARGIN, TRIALS)
        )
        if counted >= needed:
            pace = max(line.pace, source.time(walk.exit) / walk.step)
            passage = max(0.0, source.time(walk.exit - walk.clock))
            return Coupling(span, margin, walk.step, pace, passage)
        starts.append(walk.step)
        span = _trial(walk, span, len(starts) % TRIALS, least_stride, longest)
    return None


def _trial(walk: Walk, span: int, extra: int, least_stride: int, longest: int) -> int:
    """Take a span of steps, which grows until an empty start has joined the walk. Return it.

    The `extra` steps make trials start at uneven steps, to miss any rhythm. The walk always goes to
    the span's end: where the two have just joined, it is nearer to empty than is usual.
    """
    fresh, start = walk.empty, walk.step + extra
    while span <= longest:
        left, stride = start + span - walk.step, max(least_stride, span // _STRIDES)
        steps = left if left < 2 * stride else stride
        fresh, _ = walk.runner.run(fresh, walk.step, walk.step + steps)
        walk.take(steps)
        if (fresh == walk.state).all():
            walk.take(left - steps)
            break
        if steps == left:
            span += span // _STRIDES
    return span


def _forgetful(line: LineSpec) -> LineSpec:
    """Return a line that can couple, and whose queues move much as those of the given line do.

    Machines never forget their age, and busy parallel ones never forget their order. So each
    station becomes one quicker machine, which does not age.
    """

    def like(station: Station) -> Station:
        service, machines, failures, *_ = station
        if failures:
            uptime = exponential(machines / failures.uptime.mean)
            failures = Failures(uptime, failures.repair.quicker(machines))
        return station._replace(service=service.quicker(machines), machines=1, failures=failures)

    stations = {station: like(station) for station in set(line.stations)}
    return dataclasses.replace(line, stations=tuple(map(stations.__getitem__, line.stations)))
