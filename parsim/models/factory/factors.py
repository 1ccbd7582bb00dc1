"""What could be changed in a factory. Nothing here is slow to import."""

from parsim.models.factory.scenarios import FactoryScenarios
from parsim.models.plant.factors import PlantFactors
from parsim.studies.sensitivity.capability import Factor


def factory_factors(scenarios: FactoryScenarios) -> list[Factor]:
    """Return the times and counts of each group, and then those of the whole factory.

    The most loaded groups come first, so that a screen finds those that matter side by side.
    """
    plant = scenarios.plant(0)
    found = PlantFactors(plant, scenarios.reach, scenarios.times)
    steps = [step for product in plant.products for step in product.route]
    working = {step.group for step in steps if step.time.mean}
    changing = {
        s.group for s in steps if s.setup and (s.setup.time or plant.groups[s.group].changeovers)
    }
    factors = []
    for g in sorted(
        {s.group for s in steps}, key=lambda g: (-found.loads[plant.groups[g].name], g)
    ):
        group, name = plant.groups[g], plant.groups[g].name
        table, at = f"tools.{name}", f"at {name}"
        if g in working:
            factors.append(found.scaled(f"{table}.service", f"time {at}", name, "process"))
        if not group.delay:
            factors += found.count(f"{table}.machines", f"machine {at}", "machine")
        if scenarios.has_data_breakdowns(name):
            label = f"time between failures {at}"
            factors.append(found.scaled(f"{table}.uptime", label, name, helps=1))
            factors.append(found.scaled(f"{table}.repair", f"repair time {at}", name))
        factors += found.stops(table, name, at)
        if g in changing:
            factors.append(found.scaled(f"{table}.changeover", f"setup time {at}", name))
        factors += found.time(f"{table}.load_time", f"loading time {at}", name)
        factors += found.time(f"{table}.unload_time", f"unloading time {at}", name)
        factors += found.count(f"{table}.buffer", f"place before {name}", "place")
    factors += found.crews()
    factors += found.time("transport", "transport time")
    for move, which in found.tables("transport"):
        factors += found.time(f"{move}.time", f"transport time{which}")
    factors += found.count("conwip", "lot under the cap", "place")
    for name in (product.name for product in plant.products):
        factors += found.count(f"products.{name}.conwip", f"lot of {name} under its cap", "place")
    return factors
