"""The names of metrics, as a `[study]` gives them. Nothing here is slow to import."""

import re
from typing import Any, NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, takes, values
from parsim.keys.given import Given
from parsim.studies.model import Model

_OTHER_GOALS = {
    **dict.fromkeys(("maximum", "maximize", "maximise", "largest", "highest", "high"), "max"),
    **dict.fromkeys(("minimum", "minimize", "minimise", "smallest", "lowest", "low"), "min"),
}
_QUANTILE = re.compile(r"(.+)_q([0-9.]+(?:e-?[0-9]+)?)")
_NO_UNIT = {"wip": "a count", "on_time": "a share", "cost": "a price"}


def _other_goal(given: Any) -> str | None:
    meant = _OTHER_GOALS.get(str(given).lower())
    return f'{shown(given)} is not known. Write "{meant}".' if meant else None


GOAL = takes.refusing(takes.choice(("min", "max")), _other_goal)


class Metric(NamedTuple):
    """A checked metric."""

    name: str
    """As the tables spell it."""
    levels: tuple[float, ...]
    """Its level, if it is a quantile."""
    goal: str | None
    """Whether "min" or "max" is best, if that is known."""


def is_quantile(metric: Any) -> bool:
    """Tell whether a metric looks like a quantile. It need not be checked yet."""
    return bool(_QUANTILE.fullmatch(str(metric).partition("[")[0]))


def need_metric(study: Given, model: Model, purpose: str) -> None:
    """Refuse a study that has no `metric`. `purpose` is such as "rank the scenarios by"."""
    example = "one that the function returns" if model.black_box else 'as in metric = "throughput"'
    study.need("metric", f"Name what to {purpose}: {example}.")


def read_metric(study: Given, model: Model, purpose: str = "measure") -> Metric:
    """Check a study's one `metric`, and respell it there as the tables do."""
    need_metric(study, model, purpose)
    metric = metric_named("study.metric", study["metric"], model)
    study.written["metric"] = metric.name
    return metric


def metric_named(where: str, given: str, model: Model, others: tuple[str, ...] = ()) -> Metric:
    """Check a metric's name. `others` are any that the study has itself, for advice."""
    name, bracket, product = (given, "", "") if model.black_box else given.partition("[")
    levels: tuple[float, ...] = ()
    if late := _QUANTILE.fullmatch(product):
        meant = f"{name}_q{late[2]}[{late[1]}"
        raise Fault(where, f"{shown(given)} has its level after the product. Write {shown(meant)}.")
    if found := _QUANTILE.fullmatch(name):
        if 0 < (level := values.number_in(found[2]) or 0) < 1:
            name, levels = found[1], (level,)
        elif not model.black_box:
            fix = "Write cycle_time_q0.9."
            raise Fault(where, f"{shown(given)} has no level between 0 and 1. {fix}")
    metric = name + "".join(f"_q{level!r}" for level in levels) + bracket + product
    if model.black_box:
        return Metric(metric, levels, None)
    if name in ("output", "quota_met"):
        fix = 'Use "throughput" here, and then give the designs that you like a replicate study.'
        raise Fault(where, f"{shown(given)} comes only from a replicate study's quota. {fix}")
    if name not in (["cycle_time"] if levels else model.goals):
        known = [*model.goals, "cycle_time_q0.9", *others]
        advice = values.suggestion(given.partition("[")[0], known)
        raise Fault(where, f"{shown(given)} is not one of the model's metrics. {advice}")
    if bracket and not model.products:
        raise Fault(
            where, f"{shown(given)} names a product, but a {model.noun} has none. Remove that."
        )
    known = [f"[{one}]" for one in model.products]
    if bracket and bracket + product not in known:
        advice = values.nearest(bracket + product, known)
        raise Fault(where, f"{shown(given)} names no product. {advice}")
    if cause := model.why_no_metric(name, product.removesuffix("]") if bracket else None):
        raise Fault(where, f"{shown(given)} {cause}")
    return Metric(metric, levels, model.goals[name])


def is_rate(where: str, given: Any, metric: str, model: Model) -> bool:
    """Tell whether an amount of a metric is a rate. Refuse a unit, if the metric has none."""
    if model.black_box:  # Only its author knows what its metric is.
        return durations.is_rate(given)
    name = metric.partition("[")[0]
    if name in _NO_UNIT and durations.has_unit(given):
        cause = f"{shown(given)} has a unit of time, but {name} is {_NO_UNIT[name]}."
        raise Fault(where, f"{cause} Give a bare number.")
    return name == "throughput"
