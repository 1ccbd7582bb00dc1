"""About what each study of a plant takes. Nothing here is slow to import."""

import dataclasses
from typing import TYPE_CHECKING

from parsim.kernels.random.distributions import exponential
from parsim.models.event_engine.periods import periods_of
from parsim.models.plant.capacity import at_load, cost, loading, lot_steps
from parsim.models.plant.capacity.demand import window
from parsim.models.plant.capacity.waits import cycles
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.warmups import FEWEST_CYCLES, STAGGER_CYCLES
from parsim.studies.model import Cost
from parsim.studies.replicate.plan import NEARLY_FIXED
from parsim.studies.replicate.spec import ReplicateSpec

if TYPE_CHECKING:
    from parsim.studies.curve.spec import CurveSpec

MOST_LOT_STEPS = 1e10
"""By default, a curve for a precision stops after about this many steps: some minutes."""
_EVENTS = {"factory": "lot-steps", "line": "operations"}


def of_replications(study: ReplicateSpec, plant: PlantSpec) -> Cost:
    """Return about what a scenario's first replications take, with any pilot runs."""
    periods = periods_of(plant, study.horizon, study.period)
    horizon = periods.mean + periods.every / 2 if periods else study.horizon
    one = cost.replication(plant, horizon, study.jobs, study.warmup)
    if study.warmup is None and loading(plant).lasting:
        more = _rhythms_time(plant, one.time)
        if periods:
            warmup = FEWEST_CYCLES * periods.every
            more = max(more, warmup + periods.stagger(plant, warmup, periods.every) / 2)
        one = cost.replication(plant, one.time + more, None, 0)
    lots = study.jobs or (study.horizon or 0) * loading(plant).rate
    seconds = study.runs * one.seconds + cost.scenario_seconds(plant)
    seconds += study.estimating_seconds(lots, len(plant.products))
    if study.warmup is None:
        seconds += cost.pilot_seconds(plant)
    return Cost(study.runs * one.lot_steps, _EVENTS[plant.kind], seconds)


def _rhythms_time(plant: PlantSpec, run: float) -> float:
    """Return about what the longest fixed cycle adds to a run, in its warm-up and its stagger."""
    fixed = (cycle.length for cycle in cycles(plant) if cycle.variation < NEARLY_FIXED)
    longest = max((length for length in fixed if length <= run), default=0.0)
    return (FEWEST_CYCLES + STAGGER_CYCLES / 2) * longest


def of_curve(study: "CurveSpec", plant: PlantSpec) -> Cost:
    """Return about what a scenario's curve takes, with its pilot runs."""
    each = steps_per_lot(plant)
    steps = study.guessed_jobs(MOST_LOT_STEPS / each) * each
    pilots = sum(cost.pilot_seconds(plant_at(plant, load)) for load in study.loads)
    return Cost(steps, _EVENTS[plant.kind], steps * cost.step_seconds(plant) + pilots)


def of_one_run(
    plant: PlantSpec, horizon: float | None, jobs: float | None, warmup: float | None
) -> Cost:
    """Return about what one long run takes, with any pilot runs."""
    one = cost.replication(plant, horizon, jobs, warmup)
    pilots = cost.pilot_seconds(plant) if warmup is None else 0.0
    return Cost(one.lot_steps, _EVENTS[plant.kind], one.seconds + pilots)


def steps_per_lot(plant: PlantSpec) -> float:
    """Return the mean number of steps of the lots that a plant goes on releasing."""
    steady = plant_at(plant, 1.0)
    lots = 1e12  # So many that the initial ones do not count.
    return lot_steps(steady, lots / loading(steady).rate) / lots


def plant_at(plant: PlantSpec, load: float) -> PlantSpec:
    """Return a plant at a load, whose lasting releases never end. Raises `ValueError`."""
    if plant.kind == "line":
        plant = _fed(plant)
    lasting = [window(release, plant.stretch).lasting for release in plant.releases]
    pairs = list(zip(plant.releases, lasting, strict=True))
    if not any(lasting) or any(goes and not release.interval for release, goes in pairs):
        raise ValueError(
            "The releases come to an end, so there is no steady state at any load. Release lots "
            "at intervals, with no count, in place of a schedule."
        )
    releases = tuple(r._replace(repeats=None) if goes else r for r, goes in pairs)
    return at_load(dataclasses.replace(plant, releases=releases), load)


def _fed(line: PlantSpec) -> PlantSpec:
    """Return a line with Poisson arrivals, if it has none."""
    releases = (
        r._replace(pulled=False, interval=exponential(1 / r.interval.mean))
        if r.pulled and r.interval
        else r
        for r in line.releases
    )
    return dataclasses.replace(line, releases=tuple(releases))
