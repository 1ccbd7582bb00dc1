"""What could be changed in a line. Nothing here is slow to import."""

from collections.abc import Iterator

from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.plant.factors import PlantFactors
from parsim.studies.sensitivity.capability import Factor


def line_factors(scenarios: LineScenarios) -> list[Factor]:
    """Return the times and counts of each station in turn, and then those of the whole line."""
    plant = scenarios.plant(0)
    found = PlantFactors(plant, scenarios.reach, scenarios.form.times)
    steps = [step for product in plant.products for step in product.route]
    working = {step.group for step in steps if step.time.mean}
    changing = {step.group for step in steps if step.setup}
    factors = []
    for j, name in enumerate(scenarios[0].given.names):
        table, place = f"station.{name}", f"station {name}" if name.isdigit() else name
        if j in working:
            factors.append(found.scaled(f"{table}.service", f"time at {place}", name, "process"))
        if not plant.groups[j].delay:
            factors += found.count(f"{table}.machines", f"machine at {place}", "machine")
            factors += found.stops(table, name, f"at {place}")
        if j in changing:
            factors += found.time(f"{table}.changeover", f"changeover time at {place}", name)
        factors += found.time(f"{table}.rework.time", f"rework time at {place}")
        factors += found.count(f"{table}.rework.machines", f"rework rig at {place}", "machine")
        factors += found.count(f"{table}.buffer", f"place after {place}", "place")
        factors += found.time(f"{table}.transit", f"transit time after {place}")
    return [*factors, *found.crews(), *_pallets(found)]


def _pallets(found: PlantFactors) -> Iterator[Factor]:
    for loop, which in found.tables("pallets") or [("pallets", "")]:
        yield from found.count(f"{loop}.count", f"pallet{which}", "place")
        yield from found.count(f"{loop}.buffer", f"place for empty pallets{which}", "place")
        yield from found.time(f"{loop}.return", f"return time of the pallets{which}")
