"""Some lines that share a tick, and what is asked of them, as the arrays that the driver reads."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers, Reals
from parsim.kernels.random import draws
from parsim.kernels.random.distributions import constant
from parsim.kernels.random.draws import Tables
from parsim.kernels.tally import wide
from parsim.models.line.lines import Codes, Lines, used
from parsim.models.line.recursion.streams import (
    handover_samplers,
    handover_times,
    least_gap,
    set_counts,
)
from parsim.models.line.replications.phases import NEW, starts_of
from parsim.models.line.replications.plan import Plan
from parsim.models.line.replications.traits import Traits
from parsim.models.line.stream_keys import PATH_STREAM

SETTINGS = np.dtype(
    [
        ("seed", np.uint64),
        ("stream", np.int64),
        ("common", np.bool_),
        ("antithetic", np.bool_),
        ("scenario", np.int64),  # The job's numbers for the first line and the first replication.
        ("replication", np.int64),
        ("replications", np.int64),
        ("warmup", np.int64),  # In jobs.
        ("jobs", np.int64),  # 0 if there is a horizon.
        ("periods", np.int64),  # If not 0, this many windows in a row, with their jobs alone.
        ("since", np.int64, 2),  # A horizon's ends, in limbs.
        ("closes", np.int64, 2),
        ("stagger", np.float64),  # In jobs, or in ticks if there is a horizon.
        ("warms", np.bool_),  # Whether a job that leaves just as the horizon opens is left out.
        ("multiplier", np.float64),  # Their ratio is the tick. Dividing keeps decimals exact.
        ("divisor", np.float64),
    ],
    align=True,
)
_LONGEST = 2**102


class Batch(NamedTuple):
    """Arrays for all of a block's lines, of which those `chosen` are run."""

    settings: Any
    """One record of `SETTINGS`."""
    chosen: Integers
    starts: Codes
    arrivals: Codes
    stations: Codes
    """A row for each of a station's `SAMPLERS`, and then those that are named below."""
    steps: Reals
    step_seconds: Reals
    fewest: Reals
    samplers: Any
    """A sampler for each time that the chosen lines use, then their handovers', and `NONE`'s."""
    gaps: Integers
    """Each sampler's shift, if it is the time between arrivals."""
    tables: Tables
    first_steps: Integers
    """The step at which each line starts, empty."""


MACHINES, BUFFER, FAILING, START, HANDOVER, HANDOVERS = range(-6, 0)
"""The last two are where a station's `handover_samplers` are, and how many it has."""


def batch_of(
    lines: Lines,
    traits: Traits,
    power: int,
    plan: Plan,
    scenario: int,
    replications: range,
    stream: int = PATH_STREAM,
    periods: int = 0,
) -> Batch:
    """Return the batch of the lines whose tick is this power of ten."""
    tick, chosen = Fraction(10) ** power, traits.powers == power
    columns = lines.service, lines.uptime, lines.repair, lines.machines, lines.buffer
    starts = starts_of(lines) if plan.stagger else np.full_like(traits.failing, NEW)
    handing = used(lines.handover[lines.at_stations(chosen)])
    sizes = np.zeros(len(lines.handing_over) + 1, np.int64)
    sizes[handing] = [handover_samplers(lines.handing_over[i]) for i in handing]
    handovers = (len(lines.times) + sizes.cumsum() - sizes)[lines.handover], sizes[lines.handover]
    stations = np.array([*columns, traits.failing, starts, *handovers], np.int32)
    own = stations[:MACHINES, lines.at_stations(chosen)]
    codes = used(lines.arrivals[chosen], own.ravel())
    more = [time for i in handing for time in handover_times(lines.handing_over[i])]
    times = [*(lines.times[code] for code in codes), *more, constant(0.0)]
    some, tables = draws.build_samplers(times, tick)
    set_counts(some[len(codes) :], (lines.handing_over[i] for i in handing))
    samplers = np.zeros(len(lines.times) + len(more) + 1, draws.SAMPLER)
    gaps = np.zeros(len(samplers), np.int64)
    samplers[[*codes, *range(len(lines.times), len(samplers))]] = some
    for code in used(lines.arrivals[chosen]):
        gaps[code] = least_gap(lines.times[code], tick)

    since = closes = 0
    if not plan.jobs:
        since = draws.in_ticks(float(plan.warmup), tick)
        closes = since + max(1, draws.in_ticks(float(plan.horizon or 0), tick))
    settings = (
        plan.seed, stream, plan.common, plan.antithetic,
        scenario, replications.start, len(replications),
        int(plan.warmup) if plan.jobs else 0, plan.jobs or 0, periods,
        wide.limbs(min(since, _LONGEST)), wide.limbs(min(closes, _LONGEST)),
        plan.stagger if plan.jobs else min(plan.stagger / float(tick), float(_LONGEST)),
        not plan.jobs and plan.warmup + plan.stagger > 0,
        float(tick.numerator), float(tick.denominator),
    )  # fmt: skip
    return Batch(
        np.array([settings], SETTINGS), np.flatnonzero(chosen),
        np.array(lines.starts, np.int32), np.array(lines.arrivals, np.int32),
        stations, traits.steps, traits.step_seconds, traits.fewest, samplers, gaps, tables,
        np.full(len(lines), plan.skip, np.int64),
    )  # fmt: skip
