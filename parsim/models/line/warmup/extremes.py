"""Which of a great many lines are the slowest to settle, judged on arrays of their mean times."""

from typing import Any

import numpy as np

from parsim.models.line.lines import NONE, Lines
from parsim.models.line.scenarios.product import LineScenarios
from parsim.stats.samples import Reals
from parsim.studies.replicate.plan import NEARLY_FIXED

_AT_ONCE = 2**14


def extremes(scenarios: LineScenarios) -> set[int]:
    """Return the first scenario that is highest by each of the `_measures` that vary."""
    count = len(scenarios)
    parts = (range(first, min(count, first + _AT_ONCE)) for first in range(0, count, _AT_ONCE))
    measures = np.hstack([_measures(scenarios.lines(part)) for part in parts])
    return {int(own.argmax()) for own in measures if own.max() > own.min()}


def _measures(lines: Lines) -> Reals:
    """Return a row for each thing that makes a line need a long warm-up, or many jobs."""
    means, variances = lines.by_code(lambda time: time.mean, lambda time: time.variance)
    variations = _ratio(variances, means * means)
    fixed = np.where((means > 0) & (variations < NEARLY_FIXED), 1.0, 0.0)
    service, uptime, repair = means[lines.service], means[lines.uptime], means[lines.repair]
    paces = lines.paces(service * (1 + _ratio(repair, uptime)))
    slowest, arrivals = lines.most(paces), means[lines.arrivals]

    # An unlimited queue is fed by the arrivals, or else by the stations before the first such.
    feeds, fed = lines.in_first_section(), lines.arrivals != NONE
    queued = np.where(fed, slowest, lines.most(np.where(feeds, 0, paces)))
    load = _ratio(queued, np.where(fed, arrivals, lines.most(np.where(feeds, paces, 0))))
    idle = np.where(load < 1, 1 - load, 0)
    variation = variations[lines.arrivals] + lines.most(variations[lines.service])
    memory = _ratio(load * variation, idle * idle)

    pace, lives = np.maximum(slowest, arrivals), _ratio(uptime * lines.machines, service)
    counts = lines.of_handovers(lambda station: max([0, *(c.every for c in station.changes)]))
    cycles = lines.most(np.maximum(lives * fixed[lines.uptime], counts))
    lasting = lines.most(repair) + lines.total(lines.of_handovers(lambda station: station.transit))
    turns = np.maximum(fixed[lines.arrivals], lines.most(lines.machines * fixed[lines.service]))
    in_jobs = np.array([memory, lines.most(lives), cycles, turns, lasting / pace])
    return np.vstack([in_jobs, in_jobs * pace, pace, variation])


def _ratio(above: Any, below: Any) -> Any:
    """Divide, giving 0 where that is by zero."""
    return above / np.where(below > 0, below, np.inf)
