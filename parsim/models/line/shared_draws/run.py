"""Observing one metric of many designs, from Python."""

from dataclasses import replace

import numpy as np

from parsim.core import work
from parsim.kernels.arrays import Reals
from parsim.models.line.lines import NONE, Lines, Mask, lines_of
from parsim.models.line.replications.plan import RATIOS, Plan
from parsim.models.line.replications.run import replicate
from parsim.models.line.shared_draws import driver
from parsim.models.line.shared_draws.batch import batch_of
from parsim.models.line.shared_draws.cost import WIDTH, fits, steps_of, takes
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
    if (shared := sharing(lines, plan, metric)).any():
        fixed, varying = (0, 1) if metric == "throughput" else (1, 0)
        rows = slice(None) if shared.all() else shared
        values[varying, rows] = _together(lines.subset(shared), plan, metric, replications)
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
    service = means.take(lines.service)
    pace = longest = lines.most(service)
    failures = 0.0
    if lines.uptime.max() != NONE:
        each = service / np.where(lines.uptime == NONE, np.inf, means.take(lines.uptime))
        failures, pace = lines.most(each), lines.most(service + each * means.take(lines.repair))
    fitting: Mask = fits(
        plan,
        stages=np.diff(lines.starts) + (lines.arrivals != NONE),
        failures=failures,
        service=longest,
        pace=np.maximum(pace, means.take(lines.arrivals)),
    )
    return fitting & lines.covered_by("shared draws")


def load_kernels() -> None:
    """Compile, or load from the cache, the kernel for lines that share draws."""
    observe(lines_of([exponential_line((1.0,), ())]), Plan(0, 1, None, 0), "throughput", range(1))


def _together(lines: Lines, plan: Plan, metric: str, replications: range) -> Reals:
    """Return the length of each window for throughput, and else the sum of its cycle times."""
    batch, steps = batch_of(lines, plan), steps_of(plan)
    stations = int(np.diff(lines.starts).max())
    matrix = matrix_for(stations, steps)
    pair = pair_for(stations, min(steps, int(lines.buffer.max())))
    fields = plan.seed, replications.start, int(plan.warmup), metric == "throughput", 0, 0
    run = np.array([fields], driver.RUN)
    values, reported = np.empty((len(lines), len(replications))), 0
    while reported < values.size:
        driver.drive(batch, matrix, pair, run, values, _CALL_SECONDS)
        column, place = run[["column", "place"]].item()
        done = column * len(lines) + place * min(WIDTH, len(replications) - column)
        work.report(done - reported)
        reported = done
    return values
