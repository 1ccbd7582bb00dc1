"""What a run may have missed, which follows from the line and not from the run's luck.

A run that misses the longest repairs, process times or queues is both off and calm, so nothing in
it shows that its interval is too narrow. This lists such events with how often they come and what
each costs. A run has none of the three costliest with a chance of e**-3, or 5%, so an interval
allows for those three. Their cost soon becomes nothing beside the half-width of a longer run.
"""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from parsim.kernels.random.distributions import Distribution, exponential
from parsim.kernels.random.inverse import OCTAVES, inverse
from parsim.models.line.path.queues import Queue
from parsim.models.line.spec import LineSpec
from parsim.stats.intervals import missed_events
from parsim.stats.samples import Reals

_CHANCES = np.ldexp(1.0, -np.arange(1, OCTAVES + 2))
"""A distribution is cut into its lower half, the next quarter, the next eighth, and so on."""
_LOST, _MORE, _FEWER, _DELAYED, _HASTENED = range(5)


class Cost(NamedTuple):
    """What some events add up to, and in words the costliest of them."""

    amount: float
    cause: str

    def times(self, factor: float) -> "Cost":
        """Return this cost, multiplied."""
        return Cost(self.amount * factor, self.cause)


class Unseen(NamedTuple):
    """The most that the events which a run missed can have cost."""

    lost: Cost
    """The time that the line stands still, as a share of the run."""
    more: Cost
    fewer: Cost
    """The rise and the fall in the mean number of jobs in the line."""
    delayed: Cost
    hastened: Cost
    """The shares of the jobs that take longer, and less long."""


class RareEvents:
    """A line's events of every size. Times are counted in the jobs that leave meanwhile."""

    def __init__(
        self,
        line: LineSpec,
        stations: Sequence[Mapping[str, float]],
        queues: Sequence[Queue],
        rate: float,
    ) -> None:
        self._causes: list[str] = []
        self._chances: list[Reals] = []
        self._costs: list[Reals] = []
        for queue in queues:
            if queue.level and queue.drift and line.random:
                self._add_excursions(queue, line.names[queue.station])
        self._drift = min((queue.drift for queue in queues if queue.drift), default=1.0)
        self._paced = any(not queue.drift for queue in queues)

        held = [
            shares["queue"] + station.machines * (1 - shares["starved"]) + rate * station.transit
            for station, shares in zip(line.stations, stations, strict=True)
        ]
        wip, before, places = math.fsum(held), 0.0, math.inf if line.arrivals else 0.0
        if line.arrivals:
            gaps = np.maximum(0, rate * _tail(line.arrivals) - 1)
            self._add("the longest gaps between arrivals", 1.0, self._stop(gaps, 1.0, 0, 0, wip))
        for j, (station, size) in enumerate(zip(line.stations, [0, *line.buffers], strict=True)):
            before, places = before + held[j], places + size + station.machines
            machines, name = station.machines, line.names[j]
            # While one machine stands, the others keep up with all but this share of the jobs.
            in_use = machines * (1 - stations[j]["starved"])
            share = 1 - (machines - 1) / in_use if in_use > machines - 1 else 0.0
            around = share, before, max(0.0, places - before), max(0.0, wip - before)
            overruns = np.maximum(0, rate * _tail(station.service) - machines)
            cause = f"the longest process times of station {name}"
            self._add(cause, 1.0, self._stop(overruns, *around))
            stops = "stops" if station.changes else "repairs"
            for chance, time in station.stoppages:
                if chance:
                    costs = self._stop(rate * _tail(time), *around, 1 / chance)
                    self._add(f"the longest {stops} of station {name}", chance, costs)

        sources = np.repeat(np.arange(len(self._causes)), len(_CHANCES))
        chances, self._ranked = np.concatenate(self._chances), []
        for costs in np.concatenate(self._costs, axis=1):
            order = np.argsort(-costs, kind="stable")[: max(1, np.count_nonzero(costs))]
            self._ranked.append((chances[order], costs[order], sources[order]))

    def unseen(self, jobs: float, confidence: float) -> Unseen:
        """Return the cost of the costliest events, as many as a run of these jobs could miss."""
        missed, found = missed_events(confidence) / jobs, []
        for chances, costs, sources in self._ranked:
            amounts = costs * np.diff(np.minimum(np.cumsum(chances), missed), prepend=0)
            found.append(Cost(float(amounts.sum()), self._causes[sources[amounts.argmax()]]))
        return Unseen(*found)

    def _add(self, cause: str, chance: float, costs: Reals) -> None:
        """Add an event that comes with this chance for each job, with its costs by size."""
        self._causes.append(cause)
        self._chances.append(chance * _CHANCES)
        self._costs.append(costs)

    def _add_excursions(self, queue: Queue, name: str) -> None:
        """Add a queue's journeys away from its wall, which go out and come back at its drift."""
        heights = np.minimum(queue.size, queue.level * _tail(exponential(1.0)))
        costs = np.zeros((5, len(heights)))
        costs[_FEWER if queue.full else _MORE] = heights * heights / queue.drift
        costs[_HASTENED if queue.full else _DELAYED] = 2 * heights / queue.drift
        cause = f"the {'shortest' if queue.full else 'longest'} queues before station {name}"
        # The parts of `_tail` stand at their tops, where half as many journeys reach.
        self._add(cause, queue.drift / max(1.0, queue.level) / 2, costs)

    def _stop(
        self,
        lengths: Reals,
        share: float,
        before: float,
        free: float,
        after: float,
        between: float = 0.0,
    ) -> Reals:
        """Return the costs of stoppages of one machine, which hold up a `share` of the flow.

        They delay the jobs `before` it, fill the `free` places there, and let the jobs `after` it
        drain. A paced buffer stays like that for the jobs `between` one failure and the next.
        """
        costs, backlog = np.zeros((5, len(lengths))), share * lengths
        costs[_LOST], stays = backlog, between if self._paced else 0.0
        for area, count, most in ((_MORE, _DELAYED, free), (_FEWER, _HASTENED, after)):
            moved = np.minimum(most, backlog)
            recovery = np.maximum(moved / self._drift - moved, np.where(moved > 0, stays, 0.0))
            costs[area] = moved * (lengths - moved / 2 + recovery / (1 if self._paced else 2))
            costs[count] = moved + recovery
        costs[_MORE] += min(1.0, free) * lengths
        costs[_DELAYED] += np.where(lengths > 0, max(1.0, before) if share > 0 else 1.0, 0)
        return costs


@functools.lru_cache(maxsize=1024)
def _tail(time: Distribution) -> Reals:
    """Return about the greatest time in each of the parts that have the `_CHANCES`."""
    if time.sample:
        values = time.sample.values
        standard = np.array([values[-1 - int(chance * len(values))] for chance in _CHANCES])
    elif time.random:
        bits, rows = inverse(time.family, time.shape)
        rows_per_octave = 2 * 2**bits  # They alternate between the lower tail and the upper.
        standard = rows[1::rows_per_octave, 0][::-1].astype(float)
    else:
        standard = np.zeros(len(_CHANCES))
    times: Reals = time.shift + time.scale * standard
    return times
