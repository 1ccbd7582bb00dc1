"""About what each study of a factory takes. Nothing here is slow to import."""

import dataclasses
from typing import TYPE_CHECKING

from parsim.models.factory.capacity import at_load, cost, loading, lot_steps
from parsim.models.factory.capacity.demand import window
from parsim.models.factory.spec import FactorySpec
from parsim.studies.model import Cost
from parsim.studies.replicate.spec import ReplicateSpec

if TYPE_CHECKING:
    from parsim.studies.curve.spec import CurveSpec

MOST_LOT_STEPS = 1e10
"""By default, a curve for a precision stops after about this many steps: some minutes."""
_EVENTS = "lot-steps"


def of_replications(study: ReplicateSpec, factory: FactorySpec) -> Cost:
    """Return about what a scenario's first replications take, with any pilot runs."""
    one = cost.replication(factory, study.horizon, study.jobs, study.warmup)
    lots = study.jobs or (study.horizon or 0) * loading(factory).rate
    seconds = study.runs * one.seconds + cost.scenario_seconds(factory)
    seconds += study.estimating_seconds(lots, len(factory.products))
    if study.warmup is None:
        seconds += cost.pilot_seconds(factory)
    return Cost(study.runs * one.lot_steps, _EVENTS, seconds)


def of_curve(study: "CurveSpec", factory: FactorySpec) -> Cost:
    """Return about what a scenario's curve takes, with its pilot runs."""
    each = steps_per_lot(factory)
    steps = study.guessed_jobs(MOST_LOT_STEPS / each) * each
    pilots = sum(cost.pilot_seconds(factory_at(factory, load)) for load in study.loads)
    return Cost(steps, _EVENTS, steps * cost.LOT_STEP_SECONDS + pilots)


def steps_per_lot(factory: FactorySpec) -> float:
    """Return the mean number of steps of the lots that a factory goes on releasing."""
    steady = factory_at(factory, 1.0)
    lots = 1e12  # So many that the initial ones do not count.
    return lot_steps(steady, lots / loading(steady).rate) / lots


def factory_at(factory: FactorySpec, load: float) -> FactorySpec:
    """Return a factory at a load, whose lasting releases never end. Raises `ValueError`."""
    lasting = [window(release, factory.stretch).lasting for release in factory.releases]
    pairs = list(zip(factory.releases, lasting, strict=True))
    if not any(lasting) or any(goes and not release.interval for release, goes in pairs):
        raise ValueError(
            "The releases come to an end, so there is no steady state at any load. Release lots "
            "at intervals, with no count, in place of a schedule."
        )
    releases = tuple(r._replace(repeats=None) if goes else r for r, goes in pairs)
    return at_load(dataclasses.replace(factory, releases=releases), load)
