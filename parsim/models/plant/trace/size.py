"""About how many rows a trace will have. Nothing here is slow to import."""

from parsim.models.plant.capacity import cost, loading, lot_steps
from parsim.models.plant.shifts import roster
from parsim.models.plant.spec import PlantSpec
from parsim.studies.trace.terms import Size, Span


def size_of(plant: PlantSpec, span: Span, horizon: float, jobs: int | None) -> Size:
    """Return the size of a plant's trace, in a run of some `jobs`, or else of a `horizon`."""
    time = span.length
    if span.shifts and (own := roster(plant, span.unit)):  # Rates are of calendar time.
        time = span.shifts * own.every / len(own.shifts)
    time = min(time, cost.time_for(plant, loading(plant), jobs) if jobs else horizon)
    steps = [step for product in plant.products for step in product.route]
    setups = sum(step.setup.share or 1.0 for step in steps if step.setup) / len(steps)
    waits = sum(bool(plant.groups[step.group].operators.for_lots()) for step in steps) / len(steps)
    visits = cost.replication(plant, time, None, 0).lot_steps
    if loading(plant).overloaded and not plant.pulled:  # Each lot that only waits has a row too.
        visits = max(visits, lot_steps(plant, time) / max(len(own.route) for own in plant.products))
    rows = visits * (1 + setups + waits) + cost.other_events(plant, time)
    return Size(rows, min(time, span.length))
