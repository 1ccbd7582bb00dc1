"""How many replications a line or a factory needs, to have shown its failures and longest times.

A sample that has met no failure looks both good and steady, so nothing in it tells that it is too
small. But the model says how often each machine fails, and roughly what that can do to a metric.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from parsim.core.portable import square
from parsim.models.factory.capacity import loading
from parsim.models.factory.capacity.cost import replication
from parsim.models.factory.capacity.demand import released
from parsim.models.factory.spec import FactorySpec
from parsim.models.line.lines import NONE, Lines, used
from parsim.models.plant import tails
from parsim.stats.samples import Reals, quotient
from parsim.studies.select.spec import SelectSpec

_FAILURES = 25
"""So many fixed repairs give their total to within a fifth. Repairs that vary need more."""
_TAIL_SHARE = 1 / 4
"""This share of the jobs that `tails` asks for likewise gives the variance of long-tailed times."""
_LEAST_SPARE = 0.01
"""A station is taken to have at least this share of its time in which to clear a backlog."""


class _Failures(NamedTuple):
    """Some kinds of failure. Each field has an entry for each kind, or one for them all."""

    expected: Any
    """In one replication."""
    variation: Any
    """The squared cv of a repair."""
    down: Any
    """The share of its station's time that it takes."""
    delay: Any
    """About what it adds to the mean cycle time."""
    spare: Any
    """The share of its station's time that is free."""
    rate: Any
    """The throughput, at most."""
    kinds: Any
    """How many kinds its scenario has."""


def of_lines(lines: Lines, study: SelectSpec) -> Reals:
    """Return the fewest replications of each line."""
    # The last entry is for a time that is `NONE`.
    means, variances, excesses = np.zeros((3, len(lines.times) + 1))
    for code in used(lines.arrivals, lines.service, lines.uptime, lines.repair):
        time = lines.times[code]
        means[code], variances[code] = time.mean, time.variance
        excesses[code] = tails.excess_of(time)
    if not (failing := lines.uptime != NONE).any() and not excesses.any():
        return np.zeros(len(lines))
    counts, firsts = np.diff(lines.starts), lines.starts[:-1]
    service, repair = means[lines.service], means[lines.repair]
    per_job = service / np.where(failing, means[lines.uptime], np.inf)
    lost = per_job * repair
    paces = (service + lost) / lines.machines
    pace = np.maximum(lines.most(paces), means[lines.arrivals]).repeat(counts)
    rate = 1 / np.where(pace > 0, pace, np.inf)
    jobs = study.jobs or rate * (study.horizon or 0)
    variation = variances[lines.repair] / np.where(repair > 0, repair * repair, np.inf)

    # A repair holds up the jobs that come during it, and while their backlog clears.
    spare = np.maximum(_LEAST_SPARE, 1 - rate * paces)
    delayed = 1 + rate * repair * (1 + variation) / 2 / spare
    room = np.where(lines.buffer == NONE, np.inf, lines.buffer)
    room[lines.starts[1:] - 1] = np.where(lines.arrivals == NONE, 0, np.inf)
    places = np.add.reduceat(room + lines.machines, firsts).repeat(counts)
    failures = _Failures(
        expected=per_job * jobs,
        variation=variation,
        down=rate * lost / lines.machines,
        delay=lost * np.minimum(delayed, places),
        spare=spare,
        rate=rate,
        kinds=np.add.reduceat(failing.astype(np.int64), firsts).repeat(counts),
    )
    excess, variance = (
        np.add.reduceat(moments[lines.service], firsts) + moments[lines.arrivals]
        for moments in (excesses, variances)
    )
    kurtosis = np.nan_to_num(quotient(excess, variance * variance)).repeat(counts)
    for_tails = np.nan_to_num(
        quotient(_TAIL_SHARE * tails.PER_KURTOSIS * kurtosis, np.asarray(jobs))
    )
    fewest: Reals = lines.most(np.maximum(_fewest(failures, study), np.ceil(for_tails)))
    return fewest


def of_factory(factory: FactorySpec, study: SelectSpec) -> float:
    """Return the fewest replications of a factory. Only stops at random times count."""
    needed = tails.factory_lots(factory) * _TAIL_SHARE
    if not needed and not any(group.stops for group in factory.groups):
        return 0.0
    found, rows = loading(factory), []
    time = replication(factory, study.horizon, study.jobs, 0).time
    lots = max(
        1,
        study.jobs
        or len(factory.initial)
        + sum(released(release, factory.stretch, time) for release in factory.releases),
    )
    for_tails = math.ceil(needed / lots)
    for group, usage in zip(factory.groups, found.usages, strict=False):
        busy = min(1.0, usage.utilisation) if found.lasting else 1.0
        spare = max(_LEAST_SPARE, 1 - busy)
        for stop in group.stops:
            repair = stop.duration
            if busy and repair.mean and stop.between.random and stop.clock != "wafers":
                cycle = stop.between.mean / (busy if stop.clock == "working" else 1) + repair.mean
                variation, down = repair.variance / square(repair.mean), repair.mean / cycle
                delay = down * repair.mean * (1 + variation) / 2 / group.machines / spare
                rows.append((group.machines * time / cycle, variation, down, delay, spare))
    if not rows or not time:
        return for_tails
    columns = [*np.array(rows).T, found.rate or lots / time, len(rows)]
    return max(for_tails, float(_fewest(_Failures(*columns), study).max()))


def _fewest(failures: _Failures, study: SelectSpec) -> Reals:
    """Return the replications for each kind. Those that could not sway a selection need none."""
    effect = {
        "throughput": failures.rate * failures.down,
        "wip": failures.rate * failures.delay,
        "on_time": failures.down / failures.spare,
    }.get(study.metric.partition("[")[0], failures.delay)
    for level in study.levels:  # All the delay may fall on the jobs beyond a quantile.
        effect = effect / (1 - level)
    matters = 2 * failures.kinds * effect > (study.delta or 0)
    expected = np.where(matters, failures.expected, np.inf)
    fewest: Reals = np.ceil(_FAILURES * (1 + failures.variation) / expected)
    return fewest
