"""From a group's totals to each replication's values, and to its scenario's sums."""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers, Reals
from parsim.kernels.jit import helper
from parsim.kernels.tally import sketch, wide
from parsim.models.line.recursion.tallies import (
    BUSY,
    CARRIED,
    CHANGING,
    CYCLE,
    DONE,
    DOWN,
    KINDS,
    LINE_KINDS,
    QUEUE,
    STARVED,
)
from parsim.models.line.replications.group import CLOSES, SINCE, Group

JOBS, ELAPSED, HELD, AREA, QUANTILES = range(5)


class Results(NamedTuple):
    """What a block has found so far."""

    values: Reals
    """The values by kind, line and replication. Kinds from `QUANTILES` on follow the `levels`.

    Any after those are the stations' times at work and in repair.
    """
    stations: Integers
    """For each line, its stations' totals, or none if they are not kept."""
    windows: Integers
    levels: Reals
    """The quantiles' levels, in rising order."""
    quantiles: Reals
    """Working memory for one replication's quantiles, in ticks."""
    pooled: Integers
    """The buckets of the line that is running, with a row for each section."""
    sections: Integers
    """Each replication's row of `pooled`."""


def results_for(
    lines: int, sections: list[int], stations: int, levels: list[float], worked: int = 0
) -> Results:
    """Return empty results, for sections of so many replications."""
    return Results(
        values=np.zeros((QUANTILES + len(levels) + worked, lines, sum(sections))),
        stations=wide.zeros(lines, KINDS * stations),
        windows=wide.zeros(lines),
        levels=np.array(levels, np.float64),
        quantiles=np.zeros(len(levels)),
        pooled=sketch.buckets(len(sections)) if levels else np.zeros((0, 0), np.int64),
        sections=np.repeat(np.arange(len(sections)), sections if levels else 0),
    )


@helper
def total(totals: Integers, kind: int, width: int, lane: int) -> tuple[int, int]:
    """Return the limbs of one of a lane's totals."""
    low = np.uint64(2 * kind * width + lane)
    return int(totals.flat[low]), int(totals.flat[low + np.uint64(width)])


@helper
def record(
    results: Results, group: Group, settings: Any, rows: Any, line: int, column: int, lane: int
) -> None:
    """Take in one lane's window."""
    totals, edges, values, width = group.totals, group.edges, results.values, group.cursor[0].width
    end = KINDS * (len(rows) - 1) + LINE_KINDS
    lows = edges[lane, CLOSES, 0] - edges[lane, SINCE, 0]
    highs = edges[lane, CLOSES, 1] - edges[lane, SINCE, 1]
    wide.add_limbs(results.windows, line, lows, highs)
    if results.stations.shape[1]:
        for kind in range(end - LINE_KINDS):
            wide.add_limbs(results.stations[line], kind, *total(totals, kind, width, lane))

    # A job is in the line while it waits, is carried, or is on a machine.
    area_lows = area_highs = 0
    for r in range(1, len(rows)):
        area_lows += rows[r].machines * lows
        area_highs += rows[r].machines * highs
        for kind, sign in (STARVED, -1), (CHANGING, -1), (QUEUE, 1), (CARRIED, 1):
            low, high = total(totals, KINDS * (r - 1) + kind, width, lane)
            area_lows, area_highs = area_lows + sign * low, area_highs + sign * high

    done = total(totals, end + DONE, width, lane)
    jobs = done[0] + (done[1] << wide.SHIFT)
    held = wide.real(*total(totals, end + CYCLE, width, lane))
    values[JOBS, line, column] = jobs
    values[ELAPSED, line, column] = _time(settings, wide.real(lows, highs))
    values[HELD, line, column] = _time(settings, held)
    values[AREA, line, column] = _time(settings, wide.real(area_lows, area_highs))
    first = QUANTILES + len(results.levels)
    for j in range(min(len(rows) - 1, len(values) - first)):
        busy = wide.real(*total(totals, KINDS * j + BUSY, width, lane))
        down = wide.real(*total(totals, KINDS * j + DOWN, width, lane))
        values[first + j, line, column] = _time(settings, busy + down)
    if len(results.levels):
        if width > 1:
            sketch.gather(group.lane_buckets, lane, group.buckets)
        pooled = results.pooled[results.sections[column]]
        sketch.flush(group.buckets, jobs, results.levels, results.quantiles, pooled)
        for i in range(len(results.levels)):
            quantile = _time(settings, results.quantiles[i]) if jobs else np.nan
            values[QUANTILES + i, line, column] = quantile


@helper
def _time(settings: Any, ticks: float) -> float:
    return float(ticks * settings.multiplier / settings.divisor)
