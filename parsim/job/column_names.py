"""The names in a job that become the columns of its tables."""

from parsim.errors import Fault
from parsim.job.scenarios.product import Product
from parsim.studies.scenarios import FactoryScenarios, Scenarios
from parsim.words import alike_but_for_case


def check_column_names(scenarios: Scenarios) -> None:
    """Refuse varied keys, or products, that differ only in case."""
    assert isinstance(scenarios, Product)
    if cause := alike_but_for_case(["scenario", *scenarios.keys]):
        key, what = "model.parameters", "parameter"
        if isinstance(scenarios, FactoryScenarios):
            key, what = "model.tools", "tool group"
        raise Fault(key, f"in the table of scenarios, {cause}. Give the {what} another name.")
    if isinstance(scenarios, FactoryScenarios):
        products = scenarios.factory(0).products
        if cause := alike_but_for_case(product.name for product in products):
            raise Fault("model.products", f"{cause}. Give one of them another name.")
