"""The task that traces a plain line's first replication, or its path."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.kernels.random.draws import SLACK, in_ticks
from parsim.kernels.registers import LONG_AGO
from parsim.kernels.tally import wide
from parsim.keys import limits
from parsim.models.line.recursion import chunks, failures
from parsim.models.line.recursion.layout import layout_of
from parsim.models.line.recursion.streams import AGEING, Streams, streams_of
from parsim.models.line.replications import run as replications
from parsim.models.line.replications.plan import Plan
from parsim.models.line.spec import LineSpec
from parsim.models.line.stream_keys import PATH_STREAM
from parsim.models.line.trace import stops
from parsim.models.line.trace.steps import LATEST, Start, Stepper, Steps
from parsim.models.line.trace.visits import Visits, visits_of
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.trace.codes import DONE, NEXT, NONE, PART
from parsim.models.plant.trace.table import trace_of
from parsim.studies.trace.terms import FirstRun, Span, Trace

_NEVER = 2**63 - 1
_MOST_KEPT = 2 * limits.TRACE_ROWS
"""Steps times stations, with those before the window."""
_BLANK = dict.fromkeys(("part", "source", "cause", "origin", "outcome"), NONE)
_BLANK |= dict.fromkeys(("left", "released"), _NEVER)
"""The columns that only visits have, or only stops."""


class _Run(NamedTuple):
    """A run that has not begun. Its measured part is between two steps, or else two ticks."""

    start: Start
    tick: Fraction
    edges: tuple[int, int]


def trace(line: LineSpec, plant: PlantSpec, scenario: int, run: FirstRun, span: Span) -> Trace:
    """Run a line to its window, and keep the steps from far enough back to know all its parts.

    `plant` is the same line, and has its names.
    """
    plan = replace(Plan(**vars(run.plan)), skip=run.skip)
    begun, tick, edges = (
        _path(line, plan, run.tick_power) if run.path else _replication(line, plan, scenario)
    )
    scout, (start, end), last = Stepper(begun), edges, _NEVER
    if plan.jobs:
        scout.run(edges[0])
        start, end, last = scout.exit if scout.step == edges[0] else LATEST, _NEVER, edges[1]
    if span.length < math.inf:
        end = min(end, start + in_ticks(span.length, tick))
    if start:
        scout.run(until=min(start, LATEST))

    near, back = scout.step if start else begun.step, line.places + 2 * begun.shape.chunk
    while True:
        stepper, first = Stepper(begun), max(begun.step, near - back)
        stepper.run(first)
        back *= 4
        if stepper.reach > start:
            continue
        stop = min(near + span.rows // len(line.stations), first + _MOST_KEPT // len(line.stations))
        steps, end = stepper.kept(end, last, stop + 1)
        visits = [*visits_of(begun, steps)]
        strangers = visits[-1].left[visits[-1].part == NONE]
        if first == begun.step or (strangers <= start).all():
            break

    cut, end = stepper.floor <= end, max(start, min(end, stepper.floor - 1))
    pieces = [*_pieces(plant, begun, steps, visits, end)]
    rows = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    if stepper.floor <= start:  # It holds too many parts for even one instant to be whole.
        rows = {name: column[:0] for name, column in rows.items()}
    return trace_of(plant, rows, tick, start, end, cut=cut)


def _pieces(
    plant: PlantSpec, begun: Start, steps: Sequence[Steps], visits: Sequence[Visits], end: int
) -> Iterator[dict[str, Integers]]:
    """Yield the rows of each station's visits, and of its stops."""
    for j, (group, own, visited) in enumerate(zip(plant.groups, steps[1:], visits, strict=True)):
        real = visited.part != NONE
        columns = {name: column[real] for name, column in visited._asdict().items()}
        outcome = NEXT if j + 1 < len(visits) else DONE
        yield _filled(columns, kind=PART, station=j, source=0, origin=j - 1, outcome=outcome)
        for spells in (
            *stops.repairs(begun, j, own, visited, group.stops, end),
            *stops.tool_changes(begun, j, own, visited, group.stops),
        ):
            yield _filled(spells._asdict(), station=j, entered=spells.start, arrived=spells.start)


def _filled(columns: dict[str, Any], **more: Any) -> dict[str, Integers]:
    count, every = len(columns["start"]), _BLANK | columns | more
    return {name: np.broadcast_to(column, count) for name, column in every.items()}


def _replication(line: LineSpec, plan: Plan, scenario: int) -> _Run:
    group, tables, tick = replications.begun(line, plan, scenario)
    at = group.cursor[0]
    shape = chunks.Shape(at["space"] - SLACK, at["space"], at["run"], bool(line.arrivals))
    streams = Streams(group.samplers, tables, 0)
    start = Start(streams, group.rows, group.times, shape, group.scratch, int(at["step"]))
    if plan.jobs:
        first = line.phantoms + int(at["warmup"])
        return _Run(start, tick, (first, first + plan.jobs))
    since, closes = wide.integers(group.edges[0])
    return _Run(start, tick, (min(since, LATEST), closes))


def _path(line: LineSpec, plan: Plan, tick_power: int) -> _Run:
    tick, layout = Fraction(10) ** tick_power, layout_of(line)
    streams, rows = streams_of(line, plan.seed, PATH_STREAM, tick), layout.rows.copy()
    times = np.full(layout.size, LONG_AGO)
    chunks.load_state(rows, times, layout.spans, np.zeros(layout.words, np.int64))
    if rows["failing"].max() >= AGEING:
        chunks.first_lives(streams, rows, times, 1, 0)
    shape = chunks.Shape(layout.chunk, layout.entries, layout.run, bool(line.arrivals))
    start = Start(streams, rows, times, shape, failures.scratch_for(layout.chunk), 0)
    if plan.jobs:
        first = line.phantoms + int(plan.warmup)
        return _Run(start, tick, (first, first + plan.jobs))
    since = in_ticks(plan.warmup, tick)
    return _Run(start, tick, (min(since, LATEST), since + in_ticks(plan.horizon or 0, tick)))
