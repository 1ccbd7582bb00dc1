"""The keys of a `[study]` of kind "select"."""

import re
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.studies.keys import read_confidence, read_count, read_quantiles
from parsim.studies.model import Model
from parsim.studies.replicate.keys import read_run
from parsim.studies.replicate.spec import FEWEST_CALLS
from parsim.studies.select.capability import Improvable
from parsim.studies.select.promises import Promise
from parsim.studies.select.spec import GROUP, METHODS, MOST_BATCH, SelectSpec

_OTHER_GOALS = {
    **dict.fromkeys(("maximum", "maximize", "maximise", "largest", "highest", "high"), "max"),
    **dict.fromkeys(("minimum", "minimize", "minimise", "smallest", "lowest", "low"), "min"),
}
_QUANTILE = re.compile(r"(.+)_q([0-9.]+(?:e-?[0-9]+)?)")
_FEW_FOR_A_BUDGET = 100
"""Up to so many scenarios, `auto` picks ocba."""
_MAX_REPLICATIONS = 1_000_000
_SUBSET_EACH = 100


def read_select(study: dict[str, Any], model: Model) -> SelectSpec:
    """Check the study, and fill in the defaults of its keys."""
    scenarios = model.scenarios
    confidence = read_confidence(study)
    if not limits.SELECT_CONFIDENCE[0] <= confidence <= limits.SELECT_CONFIDENCE[1]:
        least, most = limits.SELECT_CONFIDENCE
        raise Fault(
            "study.confidence",
            f"{shown(confidence)} is out of range for a selection. Give the chance of being right, "
            f"from {least} to {most}, such as 0.95.",
        )
    horizon, jobs, warmup = read_run(study, model)
    metric, levels, usual = _metric(study, model)
    study["metric"], study["goal"] = metric, _goal(study.get("goal", usual))
    quantiles = tuple(sorted({*read_quantiles(study), *levels}))
    automatic, procedure = _procedure(study, len(scenarios))
    batch = read_count(study, "batch", MOST_BATCH)
    calls = FEWEST_CALLS if model.black_box and not batch else 0
    _share_of_capacity(study, model)
    delta, budget = _aim(study, procedure, len(scenarios), batch or 1, calls)
    cap = read_count(study, "max_replications", limits.SELECT_REPLICATIONS)
    if cap and budget:
        raise Fault("study.max_replications", "only caps a run for a delta. Keep it or budget.")
    if not budget:
        first = METHODS[procedure].first * max(batch or 1, GROUP if procedure == "macro" else 1)
        cap = study["max_replications"] = _cap(cap, first, calls)
    fresh, _ = limits.replications(len(quantiles), len(model.products))
    return SelectSpec(
        replications=read_count(study, "replications", fresh, least=2) or 0,
        confidence=confidence,
        max_replications=cap,
        common=_common(study, procedure),
        quantiles=quantiles,
        horizon=horizon,
        jobs=jobs,
        warmup=warmup,
        metric=metric,
        levels=levels,
        goal=study["goal"],
        delta=delta,
        budget=budget,
        procedure=procedure,
        automatic=automatic,
        batch=batch,
        scenarios=len(scenarios),
        present=model.present() if isinstance(model, Improvable) else None,
    )


def _share_of_capacity(study: dict[str, Any], model: Model) -> None:
    """Replace a `delta` such as "0.2%" by that share of the line's capacity, to three digits."""
    if not values.is_percentage(given := study.get("delta", "")):
        return
    pace = model.shared_capacity_pace() if isinstance(model, Improvable) else None
    if study["metric"] != "throughput" or pace is None:
        raise Fault(
            "study.delta",
            f"{shown(given)} is a share of a line's capacity, so it needs the metric throughput, "
            "and scenarios that change only buffers. Give a number in the metric's own unit.",
        )
    share = values.number_in(given.rstrip().removesuffix("%").strip())
    if not share or not 0 < share < 100:
        raise Fault("study.delta", f'{shown(given)} is not between 0 and 100%. Write it as "0.2%".')
    study["delta"] = float(f"{share / 100 / pace:.3g}")


def is_quantile(metric: Any) -> bool:
    """Tell whether a metric looks like a quantile. It need not be checked yet."""
    return bool(_QUANTILE.fullmatch(str(metric).partition("[")[0]))


def _metric(study: dict[str, Any], model: Model) -> tuple[str, tuple[float, ...], str | None]:
    """Return the metric's name, its level if it has one, and its usual goal."""
    key = "study.metric"
    if "metric" not in study:
        example = (
            "one that the function returns" if model.black_box else 'as in metric = "throughput"'
        )
        raise Fault(key, f"is missing. Name what to rank the scenarios by: {example}.")
    given = values.name(key, study["metric"])
    name, bracket, product = (given, "", "") if model.black_box else given.partition("[")
    levels: tuple[float, ...] = ()
    if late := _QUANTILE.fullmatch(product):
        meant = f"{name}_q{late[2]}[{late[1]}"
        raise Fault(key, f"{shown(given)} has its level after the product. Write {shown(meant)}.")
    if found := _QUANTILE.fullmatch(name):
        if 0 < (level := values.number_in(found[2]) or 0) < 1:
            name, levels = found[1], (level,)
        elif not model.black_box:
            raise Fault(key, f"{shown(given)} has no level between 0 and 1. Write cycle_time_q0.9.")
    metric = name + "".join(f"_q{level!r}" for level in levels) + bracket + product
    if model.black_box:
        return metric, levels, None
    if name not in (["cycle_time"] if levels else model.goals):
        advice = values.suggestion(given.partition("[")[0], [*model.goals, "cycle_time_q0.9"])
        raise Fault(key, f"{shown(given)} is not one of the model's metrics. {advice}")
    if bracket and not model.products:
        raise Fault(
            key, f"{shown(given)} names a product, but a {model.noun} has none. Remove that."
        )
    known = [f"[{one}]" for one in model.products]
    if bracket and bracket + product not in known:
        advice = values.nearest(bracket + product, known)
        raise Fault(key, f"{shown(given)} names no product. {advice}")
    if cause := model.why_no_metric(name, product.removesuffix("]") if bracket else None):
        raise Fault(key, f"{shown(given)} {cause}")
    return metric, levels, model.goals[name]


def _goal(given: Any) -> str:
    if meant := _OTHER_GOALS.get(str(given).lower()):
        raise Fault("study.goal", f'{shown(given)} is not known. Write "{meant}".')
    return values.choice("study.goal", given, ("min", "max"))


def _procedure(study: dict[str, Any], scenarios: int) -> tuple[bool, str]:
    """Return whether it is picked here, and which it is."""
    key = "study.procedure"
    given = values.choice(key, study.setdefault("procedure", "auto"), ["auto", *METHODS])
    if given == "auto" and "budget" in study:
        return True, "ocba" if scenarios <= _FEW_FOR_A_BUDGET else "halving"
    if given == "auto":
        return True, "champion"
    if (most := METHODS[given].most) and scenarios > most:
        instead = "halving" if METHODS[given].promise is Promise.NONE else "champion"
        raise Fault(
            key,
            f'"{given}" takes at most {most:,} scenarios, and there are {scenarios:,}. '
            f'Use "{instead}".',
        )
    return False, given


def _aim(
    study: dict[str, Any], procedure: str, scenarios: int, batch: int, calls: int
) -> tuple[float | None, int | None]:
    """Return the delta and the budget, each if there is one. A scenario needs so many `calls`."""
    method, delta = METHODS[procedure], None
    if "delta" in study:
        delta = values.positive("study.delta", study["delta"], limits.TIME)
    if method.promise is Promise.SUBSET and not delta:
        study.setdefault("budget", (_SUBSET_EACH * batch + calls) * scenarios)
    if "budget" not in study:
        if method.promise is Promise.NONE:
            raise Fault(
                "study.budget",
                f'is missing, and "{procedure}" spends one. Give the replications in all, as in '
                f"budget = {_SUBSET_EACH * scenarios}.",
            )
        if not delta:
            raise Fault(
                "study.delta",
                "is missing. Give the least difference in the metric that matters to you, as in "
                "delta = 0.1. Or give a budget of replications, for an answer without a guarantee.",
            )
        return delta, None
    if method.promise not in (Promise.NONE, Promise.SUBSET):
        raise Fault(
            "study.budget",
            f'cannot be kept by "{procedure}", which runs until its guarantee holds. Remove it, '
            'or use "ocba", "halving" or "subset".',
        )
    budget = values.whole("study.budget", study["budget"], 1, limits.SELECT_BUDGET)
    if budget < (least := method.first * batch * scenarios):
        raise Fault(
            "study.budget",
            f"{budget:,} is too small: it counts the replications of all the scenarios, and "
            f'"{procedure}" needs {least // scenarios:,} for each. Give at least {least:,}.',
        )
    return delta, budget


def _cap(given: int | None, first: int, calls: int) -> int:
    if given and given < (least := 2 * max(first, calls)):
        fewer = (
            f" With batch = 1 it has {first}, and may miss rare events." if calls > first else ""
        )
        raise Fault(
            "study.max_replications",
            f"{given:,} leaves no room after the first stage. Give at least {least:,}, or use "
            f"a budget in its place.{fewer}",
        )
    return given or max(_MAX_REPLICATIONS, 100 * first)


def _common(study: dict[str, Any], procedure: str) -> bool:
    independent = METHODS[procedure].independent
    common = values.truth("study.common", study.get("common", not independent))
    if common and independent:
        raise Fault(
            "study.common",
            f'cannot be true for "{procedure}", whose guarantee needs independent scenarios. '
            'Remove it, or use "champion".',
        )
    return common
