"""The names in a job that become the columns of its tables."""

from parsim.core.words import alike_but_for_case
from parsim.errors import Fault
from parsim.space.product import Product
from parsim.space.scenarios import FactoryScenarios, Scenarios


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
