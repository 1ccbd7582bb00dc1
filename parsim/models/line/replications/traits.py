"""What follows from the distributions of many lines, worked out on arrays."""

from typing import NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers, Reals
from parsim.models.line.lines import NONE, Codes, Lines
from parsim.models.line.recursion.streams import AGEING, MEMORYLESS, RELIABLE
from parsim.models.line.replications.plan import Plan
from parsim.models.plant.ticks import tick_power

FEWEST_LANES = 16
"""So many long replications, one at a time, cost about what a group of lanes does.

A line with parallel machines gains the most from lanes, and needs at most half as many.
"""
_LANE_SPARE, _SINGLE_SPARE = 64, 224
"""What a replication costs besides its steps, in steps. Short ones take lanes sooner."""


class Traits(NamedTuple):
    """What the driver needs to know of each of some lines, besides its samplers."""

    failing: Codes
    """How each station fails."""
    powers: Integers
    """The power of ten that is each line's tick: the one that `tick_of` gives."""
    steps: Reals
    """At most about how many jobs enter each line in a replication."""
    step_seconds: Reals
    """About the most that each line takes for a step. It says when to return to Python."""
    fewest: Reals
    """The fewest replications of each line that take lanes."""


def traits_of(lines: Lines, plan: Plan) -> Traits:
    """Return the traits of some lines. Those of one line depend on no other."""
    means, longest, ages = lines.by_code(
        lambda time: time.mean, lambda time: time.longest, lambda time: time.rate is None
    )
    service, uptime, repair = lines.service, lines.uptime, lines.repair
    failing = np.where(ages[uptime], AGEING, np.where(uptime == NONE, RELIABLE, MEMORYLESS))
    lives = np.where(uptime == NONE, np.inf, means[uptime])
    failures = means[service] / lives

    # `add.at` adds in the order given, as `tick_of` does.
    step, owners = longest[lines.arrivals], lines.at_stations(np.arange(len(lines)))
    repairs = longest[repair] + longest[service] * means[repair] / lives
    repairs += lines.of_handovers(lambda station: station.longest_handover)
    np.add.at(step, owners.repeat(2), np.stack([longest[service], repairs], axis=1).ravel())

    paces = lines.paces(means[service] + failures * means[repair])
    # Without arrivals, jobs enter at the pace of the stations before the first unlimited buffer.
    entering = lines.most(np.where(lines.in_first_section(), paces, 0))
    entering = np.where(lines.arrivals == NONE, entering, means[lines.arrivals])
    pace = np.maximum(lines.most(paces), entering)
    steps = (plan.length * pace if plan.jobs else plan.length) / entering
    backlog = np.where(pace > entering, 2 * steps * pace, 0)
    span = np.maximum(lines.most(np.where(ages[uptime], longest[uptime], 0)), backlog)

    powers = map(tick_power, lines.most(means[service]).tolist(), step.tolist(), span.tolist())
    stops = failures + lines.of_handovers(lambda s: sum(0.1 + 1 / c.every for c in s.changes))
    seconds = lines.total(3 + 0.5 * lines.machines + 30 * stops) * 1e-9
    share = (steps + _LANE_SPARE) / (steps + _SINGLE_SPARE)
    fewest = FEWEST_LANES * np.minimum(share, np.where(lines.most(lines.machines) > 1, 0.5, 1.0))
    if plan.jobs and plan.stagger:  # Lanes take their steps together, and so share their edges.
        fewest[:] = np.inf
    return Traits(failing.astype(np.int32), np.fromiter(powers, np.int64), steps, seconds, fewest)
