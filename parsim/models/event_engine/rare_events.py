"""How many replications a plant needs, to have shown its failures and longest times."""

import math
from collections.abc import Iterable

import numpy as np

from parsim.core.portable import square
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.cost import replication
from parsim.models.plant.capacity.demand import released
from parsim.models.plant.capacity.waits import Breakdown
from parsim.models.plant.failures import FEWEST_FAILURES, Rare
from parsim.models.plant.rare_events import LEAST_SPARE, TAIL_SHARE, Failures, for_failures
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.tails import jobs_needed
from parsim.studies.select.spec import SelectSpec


def fewest_replications(plant: PlantSpec, study: SelectSpec) -> float:
    """Return the fewest replications of a plant. Only stops at random times count."""
    needed = plant_lots(plant) * TAIL_SHARE
    if not needed and not any(group.stops for group in plant.groups):
        return 0.0
    found, rows = loading(plant), []
    time = replication(plant, study.horizon, study.jobs, 0).time
    lots = max(
        1,
        study.jobs
        or len(plant.initial)
        + sum(released(release, plant.stretch, time) for release in plant.releases),
    )
    for_tails = math.ceil(needed / lots)
    for group, usage in zip(plant.groups, found.usages, strict=False):
        busy = min(1.0, usage.utilisation) if found.lasting else 1.0
        spare = max(LEAST_SPARE, 1 - busy)
        for stop in group.stops:
            repair = stop.duration
            if busy and repair.mean and stop.between.random and not stop.counts:
                cycle = stop.between.mean / (busy if stop.clock == "working" else 1) + repair.mean
                variation, down = repair.variance / square(repair.mean), repair.mean / cycle
                delay = down * repair.mean * (1 + variation) / 2 / group.machines / spare
                rows.append((group.machines * time / cycle, variation, down, delay, spare))
    if not rows or not time:
        return for_tails
    columns = [*np.array(rows).T, found.rate or lots / time, len(rows)]
    return max(for_tails, float(for_failures(Failures(*columns), study).max()))


def plant_lots(plant: PlantSpec) -> float:
    """Return how many lots a plant's runs must finish in all, for its steps and releases."""
    times = [step.time for product in plant.products for step in product.route]
    return jobs_needed(
        filter(None, [*times, *(release.interval for release in plant.releases)]), []
    )


def rare_breakdowns(kinds: Iterable[Breakdown], time: float, half_width: float) -> list[Rare]:
    """Return the group of each kind that is seldom seen in a time, yet could move cycle_time."""
    return [
        Rare(group, rate * time)
        for group, rate, delay in kinds
        if rate * time < FEWEST_FAILURES and delay > half_width / 4
    ]
