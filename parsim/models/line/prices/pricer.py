"""Which of a line's factors are priced here, and in what runs. Nothing here is slow to import.

The critical path gives the elasticities to repairs, tool changes, transit and work. It cannot see
what an uptime or a count would change, so those take differences in `lanes`. That costs far
more, so only a share of the replications have them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from parsim.core.portable import square
from parsim.core.work import Task
from parsim.models.line.folding import folded
from parsim.models.line.prices import cost
from parsim.models.line.spec import LineSpec, Station, equal
from parsim.studies.replicate.plan import NEARLY_FIXED, Plan
from parsim.studies.sensitivity.capability import Factor, Pricer

if TYPE_CHECKING:
    from parsim.stats.samples import Estimates

Change = tuple[str, int]
"""One of a station's keys, or one of `TRIED`, and the station's number."""
TRIED = "buffer", "machines", "more failures", "fewer failures"

RATE_STEP = 0.1
"""Failures are made this share more frequent, and less. Lost time is nearly in proportion."""
_FEWEST = 32
"""The first so many replications always have differences."""
_FEWEST_JOBS, _WARMUPS = 1000, 4
"""Differences take at least so many jobs and warm-ups, if a replication is that long."""
_DIFFERENCES = 0.5
"""What the differences may cost in all, against the critical paths."""
_MOST_MACHINES, _MOST_PLACES = 200, 2**14
"""A larger line's differences are left to the study, which can screen them."""


class Runs(NamedTuple):
    """A plan in jobs. One replication in `every` has differences, over its first `short` jobs."""

    seed: int
    warmup: int
    stagger: float
    jobs: int
    short: int
    every: int

    def has_differences(self, replication: int) -> bool:
        """Tell whether a replication has them."""
        if replication < _FEWEST * self.every:
            return replication < _FEWEST
        return replication % self.every == 0


def pricer_of(given: LineSpec, factors: Sequence[Factor]) -> "LinePricer | None":
    """Return what prices those of the factors that can be priced here, if any can."""
    line = folded(given)
    if line.extras or any(map(_jumps, line.stations)):
        return None
    lanes = len(line.stations) + line.phantoms <= _MOST_MACHINES and line.places <= _MOST_PLACES
    counting = any(station.changes for station in line.stations)  # See `lanes`, on machines.
    tied = _tied(line)
    known: dict[str, Change] = {}
    for j, (name, station) in enumerate(zip(line.names, line.stations, strict=True)):
        one_kind = station.failures and station.failures == given.stations[j].failures
        priced = {
            "service": j not in tied and (lanes or not station.failures),
            "uptime": lanes and one_kind,
            "repair": one_kind,
            "maintenance.time": len(station.changes) == 1,
            "transit": True,
            "buffer": lanes,
            "machines": lanes and not counting and not station.ages,
        }
        known |= {f"station.{name}.{key}": (key, j) for key, can in priced.items() if can}
    usual = (factor.name for factor in factors if factor.scaled or factor.step == 1)
    changes = {name: known[name] for name in usual if name in known}
    return LinePricer(line, tuple(changes), tuple(changes.values())) if changes else None


def _tied(line: LineSpec) -> list[int]:
    """Return the slowest stations of constant time, if there are several.

    The path could as well be at any of them, so less time at one gives less than its share there.
    """
    stations = enumerate(line.stations)
    cycles = {j: own.service.mean / own.machines for j, own in stations if not own.service.random}
    longest = max(cycles.values(), default=0.0)
    slowest = [j for j, cycle in cycles.items() if equal(cycle, longest)]
    return slowest if len(slowest) > 1 else []


def _jumps(station: Station) -> bool:
    """Whether a slight change of times can move the station's failures for good.

    Parallel machines that age would swap jobs. Nearly fixed uptimes keep their phases.
    """
    if not station.failures or not station.ages:
        return False
    uptime = station.failures.uptime
    return station.machines > 1 or uptime.variance < NEARLY_FIXED * square(uptime.mean)


@dataclass(frozen=True)
class LinePricer(Pricer):
    """Prices some changes of a line, for its throughput."""

    line: LineSpec
    names: Sequence[str]
    changes: Sequence[Change]

    @property
    def tried(self) -> list[Change]:
        """The changes that take differences. A longer process time meets more failures too."""
        tried: list[Change] = []
        for key, j in self.changes:
            if key in TRIED:
                tried.append((key, j))
            elif key in ("service", "uptime") and self.line.stations[j].failures:
                tried += [("more failures", j), ("fewer failures", j)]
        return sorted(dict.fromkeys(tried), key=lambda change: change[1])

    def preparation(self) -> Task:
        from parsim.models.line.prices.differences import load_kernels

        return Task(load_kernels)

    def seconds(self, plan: Plan) -> float:
        runs = self._runs(plan)
        lanes = cost.lane_seconds(self.line, len(self.tried), runs.warmup + runs.short)
        return cost.seconds(self.line, 2 * runs.warmup + runs.jobs) + lanes / runs.every

    def task(self, plan: Plan, replications: range) -> Task:
        from parsim.models.line.prices.differences import observe

        args = self.line, self.tried, self._runs(plan), replications
        return Task(observe, args, len(replications))

    def estimates(self, found: Mapping[str, Any]) -> "Mapping[str, Estimates]":
        from parsim.models.line.prices.estimates import estimates

        return {"throughput": estimates(self.changes, self.tried, found)}

    def _runs(self, plan: Plan) -> Runs:
        """Count a plan's lengths in jobs, and find how many of them can have differences."""
        pace = 1.0 if plan.jobs else self.line.pace
        jobs, warmup = (math.ceil(n / pace) for n in (plan.jobs or plan.horizon or 0, plan.warmup))
        each = cost.lane_seconds(self.line, len(self.tried), 1)
        affordable = _DIFFERENCES * cost.seconds(self.line, 2 * warmup + jobs) / each
        short = min(jobs, max(_FEWEST_JOBS, _WARMUPS * warmup, int(affordable) - warmup))
        every = math.ceil((warmup + short) / affordable)
        return Runs(plan.seed, warmup, plan.stagger / pace, jobs, short, every)
