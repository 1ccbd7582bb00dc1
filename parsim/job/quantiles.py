"""The keys of a `[study]` of kind "quantiles"."""

from typing import Any

from parsim.job.replicate import read_replicate
from parsim.studies.scenarios import Scenarios
from parsim.studies.specs import QuantilesSpec

_LEVELS = (0.5, 0.9, 0.95, 0.99)


def read_quantiles_study(
    study: dict[str, Any], scenarios: Scenarios, products: int = 0
) -> QuantilesSpec:
    """Check the study, and fill in the defaults of its keys. A factory has some `products`."""
    study.setdefault("quantiles", list(_LEVELS))
    return QuantilesSpec(**vars(read_replicate(study, scenarios, products)))
