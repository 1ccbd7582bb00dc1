"""Finding the bottleneck: whatever has the greatest share of the critical path, if never starved.

That share is the per cent of throughput that is gained if all its times are one per cent shorter.
Short pilot runs measure it, and grow until one place leads clearly, or their time is up.
"""

import itertools
import math
import random
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from parsim.core.work import Ask, Procedure, Task, together
from parsim.kernels.arrays import Reals
from parsim.kernels.random.distributions import Distribution
from parsim.stats.intervals import mean_interval
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Output

RUNS = 16
_FEWEST_LOTS, _FILLINGS, _LIVES = 500, 8, 2
"""A run has at least so many lots, and so many times what the plant holds. It sees a kind of stop
if it is so many times as long as the life between two."""
_MOST_UNSEEN, _SLIGHT = 0.2, 0.01
"""The stops that are not seen take at most the first share of the time, and if possible the second.
A lead must be greater than their share."""
_GROWTH, _SURE = 4, 0.995
"""Runs stop growing once each rival is behind, at this confidence, or is known to be near."""
_FEWEST_SECONDS, _MOST_SECONDS = 0.005, 1.0
_OF_A_SHORT_JOB, _OF_ANY_JOB = 0.25, 0.015
"""The featured scenario's runs may grow to the first share of a job's time, up to their allowance,
or else to the second. Those of the other scenarios share twice as much."""
_FIRST_ALLOWANCES = 5
"""The shortest runs may take so many allowances, or that second share."""
_TASK_SECONDS = 0.05
_WIGGLE = 1e-4
_TABLES = ("stations", "tools", "crews")


class Recurring(NamedTuple):
    """A kind of stop, or anything else that holds work up now and then."""

    life: float
    """The lots that the plant makes between two."""
    share: float
    """About the share of a tool's time that it takes."""


class Pilots(NamedTuple):
    """A scenario's pilot runs, at their shortest. Times are estimates, the same on any machine."""

    shares: Callable[[Any, int, range, int], Reals]
    """A task of a `plant`, a seed, some runs and their lots. It returns a row for each run, with
    a column for each place: the groups, then the crews, then the ways between groups."""
    plant: Any
    groups: int
    tied: Sequence[int]
    """The places of least capacity, if nothing is left to chance."""
    stops: Sequence[Recurring]
    lots: int
    seconds: float
    """About what all the runs take."""
    allowance: float
    """The seconds that they may take, in a job that is not much shorter."""
    near: float
    """Shares that differ by less are too close to call, however long the runs."""


class Measured(NamedTuple):
    """Each place's share of the critical path, and whether it may have the greatest."""

    shares: list[float]
    leading: list[bool]


def by_capacity(slowest: Collection[int], places: int) -> list[dict[str, Any]]:
    """Return the cells of each place, where those of least capacity have all the critical path."""
    tied = set(slowest)
    return [
        {"bottleneck": place in tied, "critical": 1 / len(tied) if place in tied else 0.0}
        for place in range(places)
    ]


def first_length(held: float, stops: Sequence[Recurring]) -> int:
    """Return the lots of the shortest run, given how many the plant holds."""
    lots, unseen = max(_FEWEST_LOTS, _FILLINGS * held), 0.0
    for life, share in sorted(stops, reverse=True):
        if (unseen := unseen + share) > _MOST_UNSEEN:
            return math.ceil(max(lots, _LIVES * life))
    return math.ceil(lots)


def varied(time: Distribution, place: int) -> Distribution:
    """Return a time that is all but the same, and does not tie with those of other places.

    A path could follow either of two that tie, and would always be taken to follow the same one.
    """
    if time.sample:
        return time.quicker(1 - _WIGGLE * random.Random(place).random())
    if time.random or not time.mean:
        return time
    return Distribution("beta", (1.0, 1.0), _WIGGLE * time.mean, time.mean)


def seconds_for(job: JobSpec[Any, Any], pilots: Pilots) -> float:
    """Return the time that a job can spare for the pilots of its featured scenario."""
    whole = job.cost.seconds if job.cost else 0.0
    allowed = min(_OF_A_SHORT_JOB * whole, pilots.allowance)
    return max(_FEWEST_SECONDS, allowed, min(_OF_ANY_JOB * whole, _MOST_SECONDS))


def find(job: JobSpec[Any, Any], output: Output, wanted: Mapping[int, Pilots]) -> Procedure[None]:
    """Fill in some scenarios' `bottleneck` and `critical`, as far as the job can afford that.

    The first is the featured one. The picture "unmeasured" says why any is left out.
    """
    share = _OF_ANY_JOB * job.cost.seconds if job.cost else 0.0
    measuring, unmeasured = {}, {}
    for turn, (scenario, pilots) in enumerate(wanted.items()):
        part = min(1, 2 / (len(wanted) - 1)) if turn else 1
        if pilots.seconds > part * max(share, _FIRST_ALLOWANCES * pilots.allowance):
            unmeasured[job.scenarios.name(scenario)] = "too_long"
        else:
            measuring[scenario] = measure(pilots, job.seed, part * seconds_for(job, pilots))
    for scenario, found in zip(
        measuring, (yield from together([*measuring.values()])), strict=True
    ):
        name = job.scenarios.name(scenario)
        if not found:
            unmeasured[name] = "standstill"
            continue
        for table in (table for table in _TABLES if table in output.tables):
            first = wanted[scenario].groups if table == "crews" else 0
            output.tables[table] = _filled(output.tables[table], name, found, first)
    if unmeasured:
        output.pictures["unmeasured"] = unmeasured


def measure(pilots: Pilots, seed: int, seconds: float) -> Procedure[Measured | None]:
    """Run longer and longer pilots, for about some `seconds`. Most of them must keep moving."""
    times = spent = 1.0
    while True:
        size = math.ceil(RUNS * _TASK_SECONDS / (times * pilots.seconds))
        parts = (range(RUNS)[first : first + size] for first in range(0, RUNS, size))
        lots = int(times * pilots.lots)
        tasks = [Task(pilots.shares, (pilots.plant, seed, runs, lots), len(runs)) for runs in parts]
        shares = np.concatenate([o.value for o in (yield Ask(tasks, "Finding the bottleneck"))])
        shares = _evened(shares[shares.any(axis=1)], pilots.tied)
        if 2 * len(shares) < RUNS:
            return None
        means = [math.fsum(column) / len(shares) for column in shares.T.tolist()]
        leads = shares[:, [means.index(max(means))]] - shares
        intervals = [mean_interval(lead, _SURE) for lead in leads.T.tolist()]
        unseen = math.fsum(stop.share for stop in pilots.stops if lots < _LIVES * stop.life)
        leading = [lead <= max(chance + unseen, pilots.near) for lead, chance in intervals]
        doubt = max(own.half_width for own in itertools.compress(intervals, leading))
        longer = min(_GROWTH * times, seconds / pilots.seconds - spent)
        if (doubt < pilots.near and unseen < _SLIGHT) or longer < 2 * times:
            return Measured(means, leading)
        times, spent = longer, spent + longer


def _evened(shares: Reals, tied: Sequence[int]) -> Reals:
    """Share a path evenly among the `tied`, if it hardly leaves them. Only `varied` parts them."""
    for row in shares if tied else ():
        if (theirs := math.fsum(row[tied])) > 1 - _SLIGHT:
            row[tied] = theirs / len(tied)
    return shares


def _filled(table: pa.Table, scenario: str, found: Measured, first: int) -> pa.Table:
    """Return a table whose rows of one scenario are those of the places from the `first` on."""
    own = pc.equal(table["scenario"], scenario).combine_chunks()
    for name, values in (("critical", found.shares), ("bottleneck", found.leading)):
        field = table.field(name)
        cells = pa.array(values[first : first + own.true_count], field.type)
        column = pc.replace_with_mask(table[name].combine_chunks(), own, cells)
        table = table.set_column(table.column_names.index(name), field, column)
    return table
