"""The keys of a `[study]` of kind "quantiles"."""

from collections.abc import Sequence
from typing import Any, ClassVar

from parsim.errors import Fault
from parsim.kernels.tap import plan
from parsim.keys import takes
from parsim.keys.declared import declared, key
from parsim.keys.given import Given
from parsim.studies import keys
from parsim.studies.quantiles import estimators
from parsim.studies.replicate.keys import ReplicateStudy

_LEVELS = [0.5, 0.9, 0.95, 0.99]
_NO_LEVELS = f"is empty. Give at least one level, or leave it out for {_LEVELS}."
_SOME = takes.some(takes.choice(estimators.ESTIMATORS), 100)
_KEY = "study.estimator"


def _each_once(where: str, given: Any, times: Any) -> tuple[str, ...]:
    """Return each estimator once, in the job's order."""
    if not (chosen := _SOME.check(where, given, times)):
        raise Fault(where, f"is empty. Choose from: {', '.join(estimators.ESTIMATORS)}.")
    return (chosen,) if isinstance(chosen, str) else tuple(dict.fromkeys(chosen))


@declared(advice=keys.ADVICE)
class QuantilesStudy(ReplicateStudy):
    """The distribution of lead time, over independent runs."""

    kind: ClassVar[str] = "quantiles"
    quantiles: float | Sequence[float] | None = keys.quantiles(
        "The levels. There must be at least one.",
        takes.refusing(keys.LEVELS, lambda given: _NO_LEVELS if given == [] else None),
        default=_LEVELS,
    )
    estimator: str | Sequence[str] | None = key(
        _SOME._replace(check=_each_once),
        "How to estimate quantiles. The first gives the tables `summary`, `differences` and "
        "`replications`, and its intervals meet the `precision`.",
        default=estimators.SKETCH,
        aliases="estimators",
        gloss='as in estimator = ["sketch", "cornish-fisher"]',
    )


def check_memory(study: Given, runs: int, products: int) -> None:
    """Refuse what is known to be too much. The rest is found out as the job runs."""
    chosen = study["estimator"]
    kept = runs * (study["jobs"] or 1) * (2 if products else 1)
    if estimators.ORDER in chosen and kept > plan.MOST_KEPT:
        twice = " A lot counts twice: for its product, and for the factory." if products else ""
        raise Fault(
            _KEY,
            f'"order" would keep {kept:,} observations, over the limit of {plan.MOST_KEPT:,}.'
            f"{twice} {plan.INSTEAD}",
        )
    sets = runs * (products + 1) * len(estimators.all_series(chosen, study["quantiles"]))
    if sets > estimators.MOST_MOMENTS:
        raise Fault(
            _KEY,
            f"would keep {sets:,} sets of moments, over the limit of {estimators.MOST_MOMENTS:,}. "
            "Use fewer and longer replications, or fewer Cornish-Fisher estimators.",
        )
