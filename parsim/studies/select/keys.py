"""The keys of a `[study]` of kind "select"."""

from collections.abc import Sequence
from typing import Any, ClassVar

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, shapes, takes, values
from parsim.keys.declared import declared, key
from parsim.keys.given import Given
from parsim.keys.takes import Amount
from parsim.studies import keys, metrics
from parsim.studies.model import Model
from parsim.studies.replicate import keys as replicate
from parsim.studies.select.capability import Improvable
from parsim.studies.select.methods import GROUP, METHODS, MOST_BATCH, Promise
from parsim.studies.trace.keys import trace

_FEW_FOR_A_BUDGET = 100
"""Up to so many scenarios, `auto` picks ocba."""
MAX_REPLICATIONS = 1_000_000
_SUBSET_EACH = 100


def _confidence(where: str, given: Any) -> float:
    least, most = limits.SELECT_CONFIDENCE
    if not least <= (confidence := values.share(where, given)) <= most:
        raise Fault(
            where,
            f"{shown(confidence)} is out of range for a selection. Give the chance of being right, "
            f"from {least} to {most}, such as 0.95.",
        )
    return confidence


CONFIDENCE = takes.number(limits.SELECT_CONFIDENCE)._replace(check=takes.timeless(_confidence))


@declared(advice=keys.ADVICE)
class SelectStudy:
    """The best scenario, by one metric."""

    kind: ClassVar[str] = "select"
    metric: str | None = key(
        takes.NAME,
        "What to rank by: `throughput`, `wip`, `cycle_time` or a quantile such as "
        "`cycle_time_q0.9`. A factory also has `on_time`, and each product's, as in "
        '`"cycle_time[A]"`. For a python model, any that it returns, or a quantile of its '
        "observations.",
        otherwise="required",
    )
    goal: str | None = key(
        metrics.GOAL,
        "Whether less or more of the metric is better. A python model must give it.",
        otherwise='`"max"` for `throughput` and `on_time`, and else `"min"`',
        aliases="direction sense objective minimize minimise maximize maximise",
        gloss='which is "min" or "max"',
    )
    delta: Amount | None = key(
        takes.unchecked(shapes.AMOUNT, "a positive number, a time, a rate or a percentage"),
        'The least difference that matters, in the metric\'s unit, as in `0.1`, `"5 min"` or '
        '`"2/h"`. Half of it costs up to four times as much. Where the scenarios change only a '
        "line's buffers, `\"0.2%\"` is that share of its slowest station's capacity.",
        otherwise="required, but for a `budget`",
        changes="effort",
        aliases="indifference indifference_zone iz epsilon",
        gloss="the least difference that matters",
        ambiguous=True,
    )
    procedure: str | None = key(
        takes.choice(("auto", *METHODS)),
        'How to select. `"auto"` is `champion`. With a `budget` it is `ocba` for up to '
        f"{_FEW_FOR_A_BUDGET} scenarios, and `halving` for more.",
        default="auto",
    )
    confidence: float | None = keys.confidence(
        "The chance that the guarantee holds, and the level of the winner's intervals.",
        CONFIDENCE,
    )
    budget: float | None = key(
        takes.whole(1, limits.SELECT_BUDGET),
        "The replications of all the scenarios together, for `ocba`, `halving` and `subset`.",
        otherwise=(
            f"none, but a `subset` with no `delta` has {_SUBSET_EACH} for each scenario, or "
            f"{_SUBSET_EACH + replicate.FEWEST_CALLS} of a python model"
        ),
        changes="effort",
    )
    batch: int | None = key(
        takes.whole(1, MOST_BATCH),
        "How many replications make one observation. It fixes the first stage, so there is no "
        "pilot, and no wait for rare events.",
        otherwise="1, or what a pilot finds",
        ambiguous=True,
    )
    horizon: Amount | None = replicate.horizon()
    jobs: float | None = replicate.jobs()
    warmup: Amount | None = replicate.warmup()
    quantiles: float | Sequence[float] | None = keys.quantiles(
        "More levels to estimate for the winner."
    )
    trace: Amount | bool | None = trace(" It is of the winner's first fresh replication.")
    common: bool | None = keys.common(
        "Whether the scenarios draw the same random numbers.",
        otherwise="`true`, if the procedure allows it",
    )
    replications: int | None = key(
        takes.whole(2, limits.REPLICATE),
        "The winner's fresh runs, which give its intervals.",
        otherwise="as many as selected it, up to 1,000, and more if their intervals need it",
        changes="effort",
    )
    max_replications: int | None = key(
        takes.whole(1, limits.SELECT_REPLICATIONS),
        "The most that one scenario may take for a `delta`.",
        otherwise=f"{MAX_REPLICATIONS:,}",
        changes="effort",
    )


def read_goal(study: Given, usual: str | None) -> None:
    """Read "min" or "max". A metric may have a `usual` one."""
    if not usual:
        study.need("goal", 'Add goal = "min" or "max".')
    study.read("goal", default=usual)


def for_a_budget(scenarios: int) -> str:
    """Return the procedure that `auto` picks, to spend a budget."""
    return "ocba" if scenarios <= _FEW_FOR_A_BUDGET else "halving"


def read_procedure(study: Given, scenarios: int) -> str:
    """Return the procedure, which is picked here if the job leaves it open."""
    given: str = study["procedure"]
    if given == "auto" and "budget" in study:
        return for_a_budget(scenarios)
    if given == "auto":
        return "champion"
    if (most := METHODS[given].most) and scenarios > most:
        instead = "halving" if METHODS[given].promise is Promise.NONE else "champion"
        raise Fault(
            "study.procedure",
            f'"{given}" takes at most {most:,} scenarios, and there are {scenarios:,}. '
            f'Use "{instead}".',
        )
    return given


def read_delta(study: Given, metric: str, model: Model) -> None:
    """Read the least difference that matters, if the job says, in the metric's own unit."""
    if values.is_percentage(given := study.written.get("delta")):
        given = study.written["delta"] = _share_of_capacity(str(given), metric, model)
    rate = metrics.is_rate("study.delta", given, metric, model)
    study.read("delta", takes.amount(limits.TIME, rate=rate))


def _share_of_capacity(given: str, metric: str, model: Model) -> float:
    """Return a `delta` such as "0.2%" as that share of the line's capacity, to three digits."""
    pace = model.shared_capacity_pace() if isinstance(model, Improvable) else None
    if metric != "throughput" or pace is None:
        raise Fault(
            "study.delta",
            f"{shown(given)} is a share of a line's capacity, so it needs the metric throughput, "
            "and scenarios that change only buffers. Give a number in the metric's own unit.",
        )
    share = values.number_in(given.rstrip().removesuffix("%").strip())
    if not share or not 0 < share < 100:
        raise Fault("study.delta", f'{shown(given)} is not between 0 and 100%. Write it as "0.2%".')
    return float(f"{share / 100 / pace:.3g}")


def read_budget(study: Given, procedure: str, model: Model) -> None:
    """Read the replications to spend in all. Without them, a run goes on until a delta is met."""
    method, scenarios, batch = METHODS[procedure], len(model.scenarios), study["batch"] or 1
    if method.promise is Promise.SUBSET and "delta" not in study:
        each = _SUBSET_EACH * batch + _fewest_calls(study, model)
        study.read("budget", default=each * scenarios)
    if "budget" not in study:
        if method.promise is Promise.NONE:
            raise Fault(
                "study.budget",
                f'is missing, and "{procedure}" spends one. Give the replications in all, as in '
                f"budget = {_SUBSET_EACH * scenarios}.",
            )
        study.need(
            "delta",
            "Give the least difference in the metric that matters to you, as in delta = 0.1. Or "
            "give a budget of replications, for an answer without a guarantee.",
        )
        return
    if method.promise not in (Promise.NONE, Promise.SUBSET):
        raise Fault(
            "study.budget",
            f'cannot be kept by "{procedure}", which runs until its guarantee holds. Remove it, '
            'or use "ocba", "halving" or "subset".',
        )
    if (budget := study["budget"]) < (least := method.first * batch * scenarios):
        raise Fault(
            "study.budget",
            f"{budget:,} is too small: it counts the replications of all the scenarios, and "
            f'"{procedure}" needs {least // scenarios:,} for each. Give at least {least:,}.',
        )


def read_cap(study: Given, procedure: str, model: Model) -> int | None:
    """Return the most replications of one scenario, unless there is a budget."""
    given: int | None = study["max_replications"]
    if "budget" in study:
        if given:
            fix = "Keep it or budget."
            raise Fault("study.max_replications", f"only caps a run for a delta. {fix}")
        return None
    calls, least_batch = _fewest_calls(study, model), GROUP if procedure == "macro" else 1
    first = METHODS[procedure].first * max(study["batch"] or 1, least_batch)
    if given and given < (least := 2 * max(first, calls)):
        fewer = (
            f" With batch = 1 it has {first}, and may miss rare events." if calls > first else ""
        )
        raise Fault(
            "study.max_replications",
            f"{given:,} leaves no room after the first stage. Give at least {least:,}, or use "
            f"a budget in its place.{fewer}",
        )
    cap = study.written["max_replications"] = given or max(MAX_REPLICATIONS, 100 * first)
    return cap


def _fewest_calls(study: Given, model: Model) -> int:
    """Return the replications that each scenario needs, for its rare events to be seen."""
    return replicate.FEWEST_CALLS if model.black_box and "batch" not in study else 0


def read_fresh(study: Given, levels: int, model: Model) -> int:
    """Return the winner's fresh replications, with so many quantiles, or 0 to have them chosen."""
    most, _ = limits.replications(levels, len(model.products))
    return study.read("replications", takes.whole(2, most)) or 0


def read_common(study: Given, procedure: str) -> bool:
    """Return whether the scenarios draw the same random numbers."""
    independent = METHODS[procedure].independent
    if "common" not in study:
        return not independent
    common: bool = study["common"]
    if common and independent:
        raise Fault(
            "study.common",
            f'cannot be true for "{procedure}", whose guarantee needs independent scenarios. '
            'Remove it, or use "champion".',
        )
    return common
