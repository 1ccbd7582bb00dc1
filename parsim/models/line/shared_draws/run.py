"""Observing one metric of many designs, from Python."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from parsim.core import work
from parsim.kernels.arrays import Reals
from parsim.models.line.lines import NONE, Lines, Mask, lines_of
from parsim.models.line.replications.plan import RATIOS, Plan
from parsim.models.line.replications.run import replicate
from parsim.models.line.replications.traits import traits_of
from parsim.models.line.shared_draws import driver
from parsim.models.line.shared_draws.batch import batch_of
from parsim.models.line.shared_draws.cost import WIDTH, fits, is_unrolled, steps_of, takes
from parsim.models.line.shared_draws.matrix import matrix_for
from parsim.models.line.shared_draws.pair import pair_for
from parsim.models.line.spec import exponential_line

_CALL_SECONDS = 0.1
"""The driver returns at least about this often, since Python sees Ctrl-C only between calls."""


def observe(lines: Lines, plan: Plan, metric: str, replications: range) -> Reals:
    """Return the two values whose ratio is a metric, by line and by replication.

    The metric is one of `RATIOS`. The plan has common numbers, and is not antithetic. A value is
    the one that `replicate` gives, but for rounding, and depends on no other line or replication.
    """
    assert plan.common
    assert not plan.antithetic
    values = np.empty((2, len(lines), len(replications)))
    if not values.size:
        return values
    shared, phantoms = sharing(lines, plan, metric), lines.phantoms
    unrolled = is_unrolled(plan, lines.stages, phantoms)
    fixed, varying = (0, 1) if metric == "throughput" else (1, 0)
    for kind in (unrolled, ~unrolled & (phantoms == 0), phantoms > 0):
        if (chosen := shared & kind).any():
            rows = slice(None) if chosen.all() else chosen
            values[varying, rows] = _together(lines.subset(chosen), plan, metric, replications)
            values[fixed, rows] = plan.jobs
    if not shared.all():
        plain = replace(plan, stations=False, quantiles=())
        apart = lines.subset(~shared)
        found = replicate(apart, plain, range(len(apart)), replications).values
        values[:, ~shared] = [found[name] for name in RATIOS[metric]]
    return values


def sharing(lines: Lines, plan: Plan, metric: str) -> Mask:
    """Return `cost.shares_draws` for each line."""
    if not takes(plan, metric):
        return np.zeros(len(lines), np.bool_)
    (means,) = lines.by_code(lambda time: time.mean)
    own = service = means.take(lines.service)
    failures, covered = 0.0, lines.covered_by("shared draws")
    if lines.uptime.max() != NONE:
        each = service / np.where(lines.uptime == NONE, np.inf, means.take(lines.uptime))
        failures, own = lines.most(each), service + each * means.take(lines.repair)
        (ages,) = lines.by_code(lambda time: time.rate is None)
        ageing = ages.take(lines.uptime) > 0
        covered &= ~lines.most(ageing & ((lines.machines > 1) | bool(plan.stagger)))
    fitting: Mask = fits(
        plan,
        stages=lines.stages,
        phantoms=lines.phantoms,
        failures=failures,
        service=lines.most(service),
        pace=np.maximum(lines.most(own / lines.machines), means.take(lines.arrivals)),
    )
    return fitting & covered


def load_kernels(kinds: list[bool]) -> None:
    """Compile, or load from the cache, the kernel for lines that are unrolled, or not, or both."""
    lines = [
        exponential_line((1.0, 1.0), (0,)) if unrolled else exponential_line((1.0,), ())
        for unrolled in kinds
    ]
    observe(lines_of(lines), Plan(0, 1, None, 0), "throughput", range(1))


def _together(lines: Lines, plan: Plan, metric: str, replications: range) -> Reals:
    """Return the length of each window for throughput, and else the sum of its cycle times.

    The lines are all unrolled or none is, and all have parallel machines or none has.
    """
    phantoms, stations = int(lines.phantoms.max()), int(np.diff(lines.starts).max())
    unrolled = is_unrolled(plan, lines.stages, phantoms).all()
    drive = driver.drive_unrolled if unrolled else driver.drive_general
    # Rounding can decide which of two jobs overtakes, and so whose cycle time is in the window.
    in_ticks = phantoms > 0 and metric == "cycle_time"
    powers = np.zeros(len(lines), np.int64)
    if in_ticks or lines.uptime.max() != NONE:
        powers = traits_of(lines, plan).powers
    batch, steps = batch_of(lines, powers, in_ticks), steps_of(plan, phantoms)
    matrix = matrix_for(stations, steps)
    pair = pair_for(stations, min(steps, int(lines.buffer.max())), phantoms)
    window = int(plan.warmup), plan.stagger, plan.jobs, phantoms
    fields = plan.seed, replications.start, *window, metric == "throughput", 0, 0
    run = np.array([fields], driver.RUN)
    values, reported = np.empty((len(lines), len(replications))), 0
    while reported < values.size:
        drive(batch, matrix, pair, run, values, _CALL_SECONDS)
        column, place = run[["column", "place"]].item()
        done = column * len(lines) + place * min(WIDTH, len(replications) - column)
        work.report(done - reported)
        reported = done
    if in_ticks:
        values *= np.array([float(Fraction(10) ** power) for power in powers.tolist()])[:, None]
    return values
