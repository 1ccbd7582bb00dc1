"""The keys of a `[study]` of kind "quantiles"."""

from typing import Any

from parsim.errors import Fault
from parsim.kernels.tap import plan
from parsim.keys import values
from parsim.studies.model import Model
from parsim.studies.quantiles import estimators
from parsim.studies.quantiles.spec import QuantilesSpec
from parsim.studies.replicate.keys import read_replicate

_LEVELS = (0.5, 0.9, 0.95, 0.99)
_KEY = "study.estimator"


def read_quantiles_study(study: dict[str, Any], model: Model) -> QuantilesSpec:
    """Check the study, and fill in the defaults of its keys."""
    if study.setdefault("quantiles", list(_LEVELS)) == []:
        raise Fault(
            "study.quantiles",
            f"is empty. Give at least one level, or leave it out for {list(_LEVELS)}.",
        )
    chosen = _estimators(study.setdefault("estimator", estimators.SKETCH))
    spec = QuantilesSpec(**vars(read_replicate(study, model)), estimators=chosen)
    _check_memory(spec, spec.replications * len(model.scenarios), len(model.products))
    return spec


def _estimators(given: Any) -> tuple[str, ...]:
    if not isinstance(given, list):
        return (values.choice(_KEY, given, estimators.ESTIMATORS),)
    if not given:
        raise Fault(_KEY, f"is empty. Choose from: {', '.join(estimators.ESTIMATORS)}.")
    names = enumerate(given, 1)
    chosen = (values.choice(f"{_KEY}, entry {i}", name, estimators.ESTIMATORS) for i, name in names)
    return tuple(dict.fromkeys(chosen))


def _check_memory(study: QuantilesSpec, runs: int, products: int) -> None:
    """Refuse what is known to be too much. The rest is found out as the job runs."""
    kept = runs * (study.jobs or 1) * (2 if products else 1)
    if estimators.ORDER in study.estimators and kept > plan.MOST_KEPT:
        twice = " A lot counts twice: for its product, and for the factory." * bool(products)
        raise Fault(
            _KEY,
            f'"order" would keep {kept:,} observations, over the limit of {plan.MOST_KEPT:,}.'
            f"{twice} {plan.INSTEAD}",
        )
    sets = runs * (products + 1) * len(estimators.all_series(study.estimators, study.quantiles))
    if sets > estimators.MOST_MOMENTS:
        raise Fault(
            _KEY,
            f"would keep {sets:,} sets of moments, over the limit of {estimators.MOST_MOMENTS:,}. "
            "Use fewer and longer replications, or fewer Cornish-Fisher estimators.",
        )
