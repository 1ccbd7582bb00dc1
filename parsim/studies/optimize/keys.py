"""The keys of a `[study]` of kind "optimize"."""

from collections.abc import Sequence
from typing import ClassVar

from parsim.core.words import count, shown
from parsim.errors import Fault
from parsim.keys import limits, shapes, takes, values
from parsim.keys.declared import declared, key
from parsim.keys.given import Given
from parsim.keys.takes import Amount
from parsim.space.space import COST, Space
from parsim.studies import keys
from parsim.studies.metrics import GOAL, Metric, is_rate, need_metric
from parsim.studies.model import Model
from parsim.studies.optimize.constraints import (
    Constraint,
    check_can_be_met,
    metric_or_cost,
    read_constraint,
)
from parsim.studies.replicate import keys as replicate
from parsim.studies.select.keys import CONFIDENCE

_LEAST_BUDGET = 100
_CONSTRAINT = takes.refusing(
    takes.NAME._replace(words="text"),
    lambda given: (
        None
        if isinstance(given, str)
        else f'{shown(given)} is not a constraint. Write one as text, as in "throughput >= 0.9".'
    ),
)


@declared(advice=keys.ADVICE)
class OptimizeStudy:
    """The best design of a space, which may be too large to list."""

    kind: ClassVar[str] = "optimize"
    metric: str | Sequence[str] | None = key(
        takes.some(takes.NAME, 2, "metrics"),
        "What to make best: `cost`, or any metric that `select` takes. Two give a frontier, as in "
        '`["throughput", "cost"]`.',
        otherwise="required",
        aliases="metrics objective objectives",
    )
    goal: str | Sequence[str] | None = key(
        takes.some(GOAL, 2, "goals"),
        "Whether less or more of each metric is better. A python model must give it, but for "
        "`cost`.",
        otherwise='`"max"` for `throughput` and `on_time`, and else `"min"`',
        aliases="goals direction sense minimize minimise maximize maximise",
        gloss='which is "min" or "max"',
    )
    constraints: str | Sequence[str] | None = key(
        takes.some(_CONSTRAINT, limits.CONSTRAINTS, "constraints"),
        'Limits on the cost, or on the mean of any metric, as in `["cost <= 2e5", "throughput >= '
        '55 per hour", "cycle_time_q0.9 <= 2 h"]`.',
        aliases="constraint subject_to limits",
        gloss='as in constraints = ["throughput >= 0.9"]',
    )
    delta: Amount | None = key(
        takes.unchecked(shapes.AMOUNT, "a positive number, a time, a rate or a percentage"),
        "The least difference that matters, in the unit of the first `metric` that is simulated. "
        '`"0.2%"` is that share of its value.',
        otherwise="chosen",
        changes="effort",
        ambiguous=True,
    )
    budget: float | None = key(
        takes.whole(_LEAST_BUDGET, limits.SELECT_BUDGET),
        "About the most replications in all. With a `delta` too, the selection among the finalists "
        "goes on until its guarantee holds.",
        otherwise="chosen",
        changes="effort",
        aliases="trials n_trials evaluations",
        gloss="the replications in all",
    )
    method: str | None = key(
        takes.choice(("auto", "list", "prices", "optuna")),
        "How to search: `list` every design, follow the `prices` of a line's buffers, or ask "
        "`optuna`.",
        default="auto",
        ambiguous=True,
    )
    confidence: float | None = keys.confidence(
        "The chance that the guarantees hold, and the level of the winner's intervals.", CONFIDENCE
    )
    horizon: Amount | None = keys.horizon(
        "The time that each replication measures. A python model refuses it, `jobs` and `warmup`.",
        "found by pilot runs",
    )
    jobs: float | None = replicate.jobs()
    warmup: Amount | None = replicate.warmup()
    quantiles: float | Sequence[float] | None = keys.quantiles(
        "More levels to estimate for the winner."
    )
    replications: int | None = key(
        takes.whole(2, limits.REPLICATE),
        "The winner's fresh runs, which give its intervals.",
        otherwise="as many as its intervals and constraints need",
        changes="effort",
    )


def _listed(given: str | Sequence[str] | None) -> Sequence[str]:
    return [given] if isinstance(given, str) else given or ()


def read_metrics(study: Given, model: Model) -> list[Metric]:
    """Return the one or two metrics, each with its goal."""
    need_metric(study, model, "make best")
    where, names, goals = study.at("metric"), _listed(study["metric"]), _listed(study["goal"])
    metrics = [metric_or_cost(where, name, model) for name in names]
    if not metrics or len({metric.name for metric in metrics}) < len(metrics):
        fix = 'Give one, or two for a frontier, as in ["throughput", "cost"].'
        raise Fault(where, f"{'has the same metric twice' if metrics else 'is empty'}. {fix}")
    example = '"min" or "max"' if len(metrics) == 1 else '["max", "min"], one for each metric'
    if not all(metric.goal for metric in metrics):
        study.need("goal", f"Add goal = {example}.")
    if "goal" in study:
        if len(goals) != len(metrics):
            cause = f"has {count(len(goals), 'goal')} for {count(len(metrics), 'metric')}."
            raise Fault(study.at("goal"), f"{cause} Write goal = {example}.")
        metrics = [metric._replace(goal=goal) for metric, goal in zip(metrics, goals, strict=True)]
    for name, own in (("metric", [m.name for m in metrics]), ("goal", [m.goal for m in metrics])):
        study.written[name] = own if len(own) > 1 else own[0]
    return metrics


def read_constraints(study: Given, model: Model) -> tuple[list[Constraint], list[Metric]]:
    """Return the constraints, and the metric of each."""
    where, texts = study.at("constraints"), _listed(study["constraints"])
    pairs = [read_constraint(where, text, model, study.times.unit) for text in texts]
    constraints = [constraint for constraint, _ in pairs]
    check_can_be_met(where, constraints, model)
    if "constraints" in study:
        study.written["constraints"] = [*texts]
    return constraints, [metric for _, metric in pairs]


def read_delta(
    study: Given, metrics: Sequence[Metric], model: Model
) -> tuple[float | None, float | None]:
    """Return the least difference that matters as an amount, or else as a share, if it is given."""
    where, given = study.at("delta"), study.written.get("delta")
    if values.is_percentage(given):
        share = values.number_in(str(given).rstrip().removesuffix("%"))
        if not share or not 0 < share < 100:
            raise Fault(where, f'{shown(given)} is not between 0 and 100%. Write it as "0.2%".')
        return None, share / 100
    metric = next((one.name for one in metrics if one.name != COST), COST)
    return study.read(
        "delta", takes.amount(limits.TIME, rate=is_rate(where, given, metric, model))
    ), None


def check_space(study: Given, space: Space) -> None:
    """Refuse a space that has nothing to search, or that the `method` cannot search."""
    if not space.dimensions:
        raise Fault(
            "vary",
            "is missing, so there is nothing to choose. Add [vary] and a key such as buffer = "
            "{ min = 1, max = 20 }, or [allocate], or an [[option]].",
        )
    if study["method"] == "list" and space.rough_size > limits.SCENARIOS:
        cause = f'"list" takes at most {limits.SCENARIOS:,} designs, and there are more.'
        raise Fault(study.at("method"), f'{cause} Use "auto", or narrow the space.')
    if study["method"] == "prices" and all(one.gap is None for one in space.variables):
        cause = '"prices" needs a line whose buffers are in [vary] or [allocate].'
        raise Fault(study.at("method"), f'{cause} Use "auto".')
