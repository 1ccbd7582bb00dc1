"""How many replications a line or a factory needs, to have shown what its failures cost.

A sample that has met no failure looks both good and steady, so nothing in it tells that it is too
small. But the model says how often each machine fails, and roughly what that can do to a metric.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.models.factory.capacity import loading
from parsim.models.factory.capacity.cost import replication
from parsim.models.factory.spec import FactorySpec
from parsim.models.line.lines import NONE, Lines, used
from parsim.stats.samples import Reals
from parsim.studies.select_spec import SelectSpec

_FAILURES = 25
"""So many fixed repairs give their total to within a fifth. Repairs that vary need more."""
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
    failing = lines.uptime != NONE
    if not failing.any():
        return np.zeros(len(lines))
    means, variances = np.zeros((2, len(lines.times) + 1))  # The last is for a time of `NONE`.
    for code in used(lines.arrivals, lines.service, lines.uptime, lines.repair):
        means[code], variances[code] = lines.times[code].mean, lines.times[code].variance
    counts, firsts = np.diff(lines.starts), lines.starts[:-1]
    service, repair = means[lines.service], means[lines.repair]
    per_job = service / np.where(failing, means[lines.uptime], np.inf)
    lost = per_job * repair
    paces = (service + lost) / lines.machines
    pace = np.maximum(lines.most(paces), means[lines.arrivals]).repeat(counts)
    rate = 1 / np.where(pace > 0, pace, np.inf)
    variation = variances[lines.repair] / np.where(repair > 0, repair * repair, np.inf)

    # A repair holds up the jobs that come during it, and while their backlog clears.
    spare = np.maximum(_LEAST_SPARE, 1 - rate * paces)
    delayed = 1 + rate * repair * (1 + variation) / 2 / spare
    room = np.where(lines.buffer == NONE, np.inf, lines.buffer)
    room[lines.starts[1:] - 1] = np.where(lines.arrivals == NONE, 0, np.inf)
    places = np.add.reduceat(room + lines.machines, firsts).repeat(counts)
    failures = _Failures(
        expected=per_job * (study.jobs or rate * (study.horizon or 0)),
        variation=variation,
        down=rate * lost / lines.machines,
        delay=lost * np.minimum(delayed, places),
        spare=spare,
        rate=rate,
        kinds=np.add.reduceat(failing.astype(np.int64), firsts).repeat(counts),
    )
    fewest: Reals = lines.most(_fewest(failures, study))
    return fewest


def of_factory(factory: FactorySpec, study: SelectSpec) -> float:
    """Return the fewest replications of a factory. Only stops at random times count."""
    if not any(group.stops for group in factory.groups):
        return 0.0
    found, rows = loading(factory), []
    time = replication(factory, study.horizon, study.jobs, 0).time
    for group, usage in zip(factory.groups, found.usages, strict=False):
        busy = min(1.0, usage.utilisation) if found.lasting else 1.0
        spare = max(_LEAST_SPARE, 1 - busy)
        for stop in group.stops:
            repair = stop.duration
            if busy and repair.mean and stop.between.random and stop.clock != "wafers":
                cycle = stop.between.mean / (busy if stop.clock == "working" else 1) + repair.mean
                variation, down = repair.variance / repair.mean**2, repair.mean / cycle
                delay = down * repair.mean * (1 + variation) / 2 / group.machines / spare
                rows.append((group.machines * time / cycle, variation, down, delay, spare))
    if not rows or not time:
        return 0.0
    columns = [*np.array(rows).T, max(found.rate, 1 / time), len(rows)]
    return float(_fewest(_Failures(*columns), study).max())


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
