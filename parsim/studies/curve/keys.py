"""The keys of a `[study]` of kind "curve"."""

from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.studies.curve.capability import Loadable
from parsim.studies.curve.spec import CurveSpec
from parsim.studies.keys import (
    check_usable,
    read_confidence,
    read_count,
    read_length,
    read_precision,
    read_quantiles,
)

_LOADS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97)
_PRECISION = 0.02
CHOICES = {
    "shape": ("auto", "rising", "u"),
    "strategy": ("adaptive", "equal", "unequal", "conservative", "aggressive"),
    "stopping": ("interval", "forecast"),
}
_PAIRED = ("conservative", "aggressive")
_JOBS_PER_LOAD = 100


def read_curve(study: dict[str, Any], model: Loadable) -> CurveSpec:
    """Check the study, and fill in the defaults of its keys."""
    shape, strategy, stopping = (_choice(study, key, known) for key, known in CHOICES.items())
    mirrored = strategy == "adaptive" and model.gains_from_antithetic
    paired = strategy in _PAIRED
    if model.why_no_antithetic and paired and "antithetic" not in study:
        raise Fault(
            "study.strategy",
            f'"{strategy}" needs antithetic pairs, which a {model.noun} cannot have. Choose '
            "another, or add antithetic = false.",
        )
    antithetic = values.truth(
        "study.antithetic", study.setdefault("antithetic", mirrored or paired)
    )
    check_usable(study, model)
    if "budget" not in study or stopping == "forecast":
        study.setdefault("precision", _PRECISION)
    horizon, jobs, warmup = read_length(study)
    loads, quantiles = _loads(study.setdefault("loads", list(_LOADS))), read_quantiles(study)
    _check_size(len(model.scenarios), len(loads), len(model.products) if quantiles else None)
    load_parameter, capacity = model.read_load_keys(study)
    return CurveSpec(
        loads=loads,
        confidence=read_confidence(study),
        budget=_budget(study, 0 if model.black_box else len(loads)),
        precision=read_precision(study, quantiles),
        shape=shape,
        strategy=strategy,
        stopping=stopping,
        common=values.truth("study.common", study.setdefault("common", strategy != "adaptive")),
        antithetic=antithetic,
        quantiles=quantiles,
        limits=_limits(study.get("limit", [])),
        metric=_metric(study, model),
        horizon=horizon,
        jobs=jobs,
        warmup=warmup,
        load_parameter=load_parameter,
        capacity=capacity,
    )


def _choice(study: dict[str, Any], key: str, known: tuple[str, ...]) -> str:
    given = study.get(key, known[0])
    study[key] = values.choice(f"study.{key}", "u" if given == "U" else given, known)
    return str(study[key])


def _loads(given: Any) -> tuple[float, ...]:
    key, (least, most) = "study.loads", limits.CURVE_LOAD
    example = "as in loads = [0.5, 0.7, 0.8, 0.9, 0.95]"
    if not isinstance(given, list):
        raise Fault(key, f"{shown(given)} is not a list. Give shares of capacity, {example}.")
    if len(given) > limits.CURVE_LOADS:
        raise Fault(
            key,
            f"is over the limit of {limits.CURVE_LOADS} loads. Shorten the list: the table "
            "fine_curve has the curve between them.",
        )
    wanted, loads = f"a share of capacity from {least} to {most}, such as 0.9 for 90%", set()
    for i, entry in enumerate(given, 1):
        if not least <= (load := values.numeric(f"{key}, entry {i}", entry, wanted)) <= most:
            cause = "has no steady state" if 1 <= load < 2 else "is out of range"
            raise Fault(f"{key}, entry {i}", f"{shown(entry)} {cause}. Give {wanted}.")
        loads.add(round(load, 12))  # 0.1 * 3 is 0.3.
    if len(loads) < 2:
        raise Fault(
            key,
            f"needs at least two different loads for a curve, {example}. For one load, use a "
            'study of kind = "replicate".',
        )
    return tuple(sorted(loads))


def _budget(study: dict[str, Any], loads: int) -> int | None:
    budget = read_count(study, "budget", limits.JOBS)
    if budget and budget < _JOBS_PER_LOAD * loads:
        raise Fault(
            "study.budget",
            f"{budget:,} is too small. It counts the jobs of all the runs, with their warm-ups. "
            f"Give at least {_JOBS_PER_LOAD * loads:,}; a curve usually takes millions.",
        )
    return budget


def _limits(given: Any) -> tuple[float, ...]:
    key = "study.limit"
    if not isinstance(given, list):
        return (values.positive(key, given, limits.TIME),)
    if len(given) > limits.CURVE_LIMITS:
        raise Fault(key, f"is over the limit of {limits.CURVE_LIMITS} entries. Shorten the list.")
    found = (values.positive(f"{key}, entry {i}", x, limits.TIME) for i, x in enumerate(given, 1))
    return tuple(sorted(set(found)))


def _metric(study: dict[str, Any], model: Loadable) -> str | None:
    if "metric" not in study:
        return None
    if model.black_box:
        return values.name("study.metric", study["metric"])
    known = ["cycle_time", *(f"cycle_time[{product}]" for product in model.products)]
    if str(given := study["metric"]).startswith("cycle_time_q"):
        raise Fault(
            "study.metric", f"{shown(given)} is a quantile. Ask for it with study.quantiles."
        )
    return values.choice("study.metric", given, known)


def _check_size(scenarios: int, loads: int, products: int | None) -> None:
    """With quantiles, a factory has some `products`, and any other model 0."""
    most = limits.CURVE_POINTS if products is None else limits.SKETCHED_PRODUCTS // (products + 1)
    if scenarios * loads > most:
        raise Fault(
            "study.loads",
            f"makes {scenarios * loads:,} in all the scenarios, over the limit of {most:,}"
            f"{' with quantiles' * (products is not None)}. Use fewer, or split the job.",
        )
