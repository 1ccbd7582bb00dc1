"""Running replications of lines, from Python."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from parsim.core import work
from parsim.errors import ParsimError
from parsim.kernels import simd
from parsim.kernels.arrays import Reals, aligned
from parsim.kernels.aside import compiling_aside
from parsim.kernels.random.draws import Tables
from parsim.kernels.tally import sketch
from parsim.kernels.tally.block import Block, quantile_name, sections
from parsim.kernels.tap.plan import Tapping
from parsim.kernels.tap.taps import Taps
from parsim.models.line.controls import worked_name
from parsim.models.line.lines import Lines, lines_of
from parsim.models.line.recursion import runner
from parsim.models.line.recursion.path import load_recursion_kernels
from parsim.models.line.recursion.streams import SAMPLERS
from parsim.models.line.recursion.tallies import KINDS
from parsim.models.line.replications import driver
from parsim.models.line.replications.batch import HANDOVERS, Batch, batch_of
from parsim.models.line.replications.group import Group, group_for
from parsim.models.line.replications.plan import Plan
from parsim.models.line.replications.results import (
    AREA,
    ELAPSED,
    HELD,
    JOBS,
    QUANTILES,
    Results,
    results_for,
)
from parsim.models.line.replications.traits import traits_of
from parsim.models.line.spec import LineSpec, exponential_line
from parsim.models.line.stream_keys import PILOT_STREAM
from parsim.runtime.cores import usable_cores

_CALL_SECONDS = 0.05
"""The driver returns about this often, since Python sees Ctrl-C only between calls."""
_ONLY_TO_BEGIN = 1e-12
"""Emptying a line uses up more seconds than this."""
_LONGEST_SECONDS = 10.0


def replicate(
    lines: Lines,
    plan: Plan,
    scenarios: range,
    replications: range,
    section: int = 0,
    tapping: Tapping | None = None,
    skips: dict[int, int] | None = None,
    worked: int = 0,
) -> Block:
    """Run some replications of each line. The lines are those of the job's `scenarios`.

    The values are "jobs" that left in the window, its length "elapsed", their cycle times' sum
    "held", the "area" under wip, and each quantile. Sums and sketches are in `ticks`. Given a
    `section`, replications of several can share lanes. `tapping` needs some quantiles. `skips`
    gives some lines their own `Plan.skip`. So many stations have a value for `controls`.
    """
    traits, levels = traits_of(lines, plan), sorted(plan.quantiles)
    stations = int(np.diff(lines.starts).max()) if plan.stations else 0
    sizes = [*map(len, sections(replications, section))]
    results = results_for(len(lines), sizes, stations, levels, worked)
    sketches: list[Any] = [None] * len(lines)
    taps = Taps(tapping, scenarios, replications) if tapping else None
    reported = done = 0.0
    for power in np.unique(traits.powers).tolist():
        batch = batch_of(lines, traits, power, plan, scenarios.start, replications)
        for line, jobs in (skips or {}).items():
            batch.first_steps[line] = jobs
        for group, line, finished in _calls(batch, results, bool(taps)):
            if taps:
                _drain(group, taps, line, len(replications), Fraction(10) ** power)
            if levels and finished:
                taken = [*map(sketch.take, results.pooled)]
                sketches[line] = taken if section else taken[0]
            now = max(reported, done + _progress(batch, group))
            work.report(now - reported)
            reported = now
        done = reported

    kinds = {"jobs": JOBS, "elapsed": ELAPSED, "held": HELD, "area": AREA}
    kinds |= {quantile_name("cycle_time", q): QUANTILES + levels.index(q) for q in plan.quantiles}
    kinds |= {worked_name(j): QUANTILES + len(levels) + j for j in range(worked)}
    sums = {
        "stations": results.stations.reshape(len(lines), stations, KINDS, 2),
        "window": results.windows,
    }
    return Block(
        scenarios,
        replications,
        {name: results.values[kind] for name, kind in kinds.items()},
        sums if plan.stations else {},
        {"cycle_time": sketches} if levels else {},
        section,
        taps.tapped if taps else {},
    )


def together(seconds: float) -> int:
    """Return how many replications this long a task should take at a time.

    That is a whole set of lanes, unless one takes very long.
    """
    return simd.LANES if simd.LANES * seconds < _LONGEST_SECONDS else 1


def ticks(lines: Lines, plan: Plan) -> list[Fraction]:
    """Return the tick that `replicate` uses for each line."""
    return [Fraction(10) ** power for power in traits_of(lines, plan).powers.tolist()]


def profile(
    line: LineSpec, seed: int, replications: int, period: int, periods: int
) -> tuple[Reals, Reals]:
    """Return how long each successive `period` jobs take to leave, and their mean cycle time.

    Both are means over replications that start empty, on the pilot's stream.
    """
    lines = lines_of([line])
    traits = traits_of(lines, Plan(seed, period * periods, None, 0))
    plan, power = Plan(seed, period, None, 0), int(traits.powers[0])
    batch = batch_of(lines, traits, power, plan, 0, range(replications), PILOT_STREAM, periods)
    results = results_for(1, [replications * periods], 0, [])
    for _ in _calls(batch, results):
        pass
    means = results.values.reshape(-1, replications, periods).mean(axis=1)
    return means[ELAPSED], means[HELD] / period


def begun(line: LineSpec, plan: Plan, scenario: int) -> tuple[Group, Tables, Fraction]:
    """Return a scenario's first replication before its first step, with its tables and its tick."""
    lines = lines_of([line])
    traits = traits_of(lines, plan)
    batch = batch_of(lines, traits, int(traits.powers[0]), plan, scenario, range(1))
    group, _, _ = next(_calls(batch, results_for(1, [1], 0, []), seconds=_ONLY_TO_BEGIN))
    return group, batch.tables, Fraction(10) ** int(traits.powers[0])


def load_kernels(*others: Callable[[], None]) -> None:
    """Compile, or load from the cache, every kernel that replications use, and then some others.

    A spare core compiles the path's kernels, which the driver calls, and goes on to the others.
    """
    with compiling_aside([load_recursion_kernels, *others], usable_cores):
        profile(exponential_line((1.0,), ()), 0, 1, 1, 1)
        for load in others:
            load()


def _calls(
    batch: Batch, results: Results, tapping: bool = False, seconds: float = _CALL_SECONDS
) -> Iterator[tuple[Group, int, bool]]:
    """Run a batch. After each call of the driver, yield its last line and whether that is done.

    If there are sketches, a call stops at the end of each line.
    """
    sketching = bool(len(results.levels))
    width = simd.LANES if batch.settings["replications"] >= batch.fewest.min() else 1
    samplers = np.add.reduceat(SAMPLERS + batch.stations[HANDOVERS], batch.starts[:-1]).max() + 1
    group = group_for(int(np.diff(batch.starts).max()), int(samplers), width, sketching, tapping)
    cursor, count = group.cursor[0], len(batch.chosen) if batch.settings["replications"][0] else 0
    while cursor["line"] < count:
        until = int(cursor["line"]) + 1 if sketching else count
        why = driver.drive(batch, group, results, until, seconds)
        if why == driver.OVERLOADED:
            raise ParsimError(runner.OVERLOADED)
        if why == driver.NEEDS_MEMORY:
            group = group._replace(times=aligned((2 * int(cursor["needed"]),), np.int64))
        else:
            yield group, int(batch.chosen[until - 1]), cursor["line"] == until


def _drain(group: Group, taps: Taps, line: int, replications: int, tick: Fraction) -> None:
    """Pass on each lane's cycle times. A group that has begun again starts them afresh."""
    cursor = group.cursor[0]
    fresh, ended, column = cursor[["fresh", "ended", "column"]].item()
    lanes = ended or min(cursor["width"], replications - cursor["replication"])
    for lane, count in enumerate(group.taps[:lanes, 0].tolist()):
        tap = taps.open(lane)
        if fresh:
            tap.start(line, "cycle_time", tick)
        tap.add(group.taps[lane, 1 : 1 + count])
        if ended:
            tap.close(column + lane)
    group.taps[:, 0] = cursor["fresh"] = cursor["ended"] = 0


def _progress(batch: Batch, group: Group) -> float:
    """Return how many of a batch's replications are done, with a share of those under way."""
    count = int(batch.settings["replications"][0])
    line, first, width, step = group.cursor[["line", "replication", "width", "step"]].item()
    share = min(1.0, step / batch.steps[batch.chosen[line]]) if step > 0 else 0.0
    return float(line * count + first + min(width, count - first) * share)
