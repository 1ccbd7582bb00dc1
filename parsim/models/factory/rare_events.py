"""How many replications a factory needs, to have shown its failures and longest times."""

import math
from collections.abc import Iterable

import numpy as np

from parsim.core.portable import square
from parsim.models.factory.capacity import loading
from parsim.models.factory.capacity.cost import replication
from parsim.models.factory.capacity.demand import released
from parsim.models.factory.capacity.waits import Breakdown
from parsim.models.factory.spec import FactorySpec
from parsim.models.plant.failures import FEWEST_FAILURES, Rare
from parsim.models.plant.rare_events import LEAST_SPARE, TAIL_SHARE, Failures, for_failures
from parsim.models.plant.tails import jobs_needed
from parsim.studies.select.spec import SelectSpec


def fewest_replications(factory: FactorySpec, study: SelectSpec) -> float:
    """Return the fewest replications of a factory. Only stops at random times count."""
    needed = factory_lots(factory) * TAIL_SHARE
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
        spare = max(LEAST_SPARE, 1 - busy)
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
    return max(for_tails, float(for_failures(Failures(*columns), study).max()))


def factory_lots(factory: FactorySpec) -> float:
    """Return how many lots a factory's runs must finish in all, for its steps and releases."""
    times = [step.time for product in factory.products for step in product.route]
    return jobs_needed(
        filter(None, [*times, *(release.interval for release in factory.releases)]), []
    )


def rare_breakdowns(kinds: Iterable[Breakdown], time: float, half_width: float) -> list[Rare]:
    """Return the group of each kind that is seldom seen in a time, yet could move cycle_time."""
    return [
        Rare(group, rate * time)
        for group, rate, delay in kinds
        if rate * time < FEWEST_FAILURES and delay > half_width / 4
    ]
