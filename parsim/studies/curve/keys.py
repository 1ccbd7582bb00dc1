"""The keys of a `[study]` of kind "curve"."""

from collections.abc import Sequence
from typing import Any, ClassVar

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, shapes, takes, values
from parsim.keys.declared import Value, declared, key
from parsim.keys.given import Given
from parsim.keys.takes import Amount
from parsim.studies import keys
from parsim.studies.curve.capability import Loadable

MOST_CALLS = 100_000
"""By default, a black box's curve for a precision stops after about this many calls."""
_PRECISION = 0.02
_PAIRED = ("conservative", "aggressive")
_JOBS_PER_LOAD = 100


def _loads(where: str, given: Any) -> tuple[float, ...]:
    least, most = limits.CURVE_LOAD
    example = "as in loads = [0.5, 0.7, 0.8, 0.9, 0.95]"
    if not isinstance(given, list):
        raise Fault(where, f"{shown(given)} is not a list. Give shares of capacity, {example}.")
    if len(given) > limits.CURVE_LOADS:
        raise Fault(
            where,
            f"is over the limit of {limits.CURVE_LOADS} loads. Shorten the list: the table "
            "fine_curve has the curve between them.",
        )
    wanted, loads = f"a share of capacity from {least} to {most}, such as 0.9 for 90%", set()
    for i, entry in enumerate(given, 1):
        if not least <= (load := values.numeric(f"{where}, entry {i}", entry, wanted)) <= most:
            cause = "has no steady state" if 1 <= load < 2 else "is out of range"
            raise Fault(f"{where}, entry {i}", f"{shown(entry)} {cause}. Give {wanted}.")
        loads.add(round(load, 12))  # 0.1 * 3 is 0.3.
    if len(loads) < 2:
        raise Fault(
            where,
            f"needs at least two different loads for a curve, {example}. For one load, use a "
            'study of kind = "replicate".',
        )
    return tuple(sorted(loads))


_LOADS = Value(
    takes.timeless(_loads),
    shapes.list_of(shapes.SHARE),
    f"a list of 2 to {limits.CURVE_LOADS}, each {takes.number(limits.CURVE_LOAD).words}",
)


@declared(advice=keys.ADVICE)
class CurveStudy:
    """Lead time against throughput, with a band."""

    kind: ClassVar[str] = "curve"
    loads: Sequence[float] | None = key(
        _LOADS,
        "The shares of capacity to simulate. parsim may add some between them.",
        default=[0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97],
        aliases=(
            "utilization utilisation utilizations utilisations throughputs points design_points"
        ),
        gloss="shares of capacity, as in loads = [0.5, 0.8, 0.95]",
    )
    budget: float | None = key(
        takes.whole(1, limits.JOBS),
        "The parts that each scenario may take, with their warm-ups but without the pilot runs. "
        "With a `precision` it is the cap.",
        otherwise=f"1e11 process times, 1e10 lot-steps or {MOST_CALLS:,} calls",
        changes="effort",
    )
    precision: float | None = keys.precision(
        "Run until every band, at every simulated load, is within this share of its estimate; or "
        "of the curve's largest value, if the band includes 0.",
        f'{_PRECISION}, without a `budget` or with `stopping = "forecast"`',
    )
    confidence: float | None = keys.confidence("The level of the bands.")
    quantiles: float | Sequence[float] | None = keys.quantiles(
        "Levels, each of which gets a curve."
    )
    limit: Amount | Sequence[Amount] | None = key(
        takes.set_of(takes.amount(limits.TIME), limits.CURVE_LIMITS),
        "Lead times. Each curve gives the highest throughput that keeps to each.",
        changes="effort",
        ambiguous=True,
    )
    metric: str | None = key(
        takes.NAME,
        'A product\'s, as in `"cycle_time[A]"`, or any that a python model returns.',
        otherwise="`cycle_time`, or a python model's only metric",
    )
    shape: str | None = key(
        takes.choice(("auto", "rising", "u")), "The formula to fit.", default="auto", ambiguous=True
    )
    strategy: str | None = key(
        takes.choice(("adaptive", "equal", "unequal", *_PAIRED)),
        "How the parts are shared among the loads.",
        default="adaptive",
    )
    stopping: str | None = key(
        takes.choice(("interval", "forecast")),
        "What ends the study: the width of the bands, or the forecasting rule.",
        default="interval",
    )
    common: bool | None = keys.common(
        "Whether all loads draw the same random numbers. Scenarios always do.",
        otherwise="by the strategy",
    )
    antithetic: bool | None = keys.antithetic(
        "Whether runs come in mirrored pairs.", otherwise="by the strategy"
    )
    horizon: Amount | None = keys.horizon(
        "The time that every run measures.", "the length grows with the load"
    )
    jobs: float | None = keys.jobs("In place of `horizon`, the parts that every run measures.")
    warmup: Amount | None = keys.warmup(
        "The warm-up of every run, before any stagger: a time with `horizon`, and otherwise parts.",
        "found for each load",
    )
    load_parameter: str | None = key(
        takes.NAME,
        "Only for a python model: the parameter that is its rate of arrivals. It is set to each "
        "load times `capacity`.",
        otherwise="required for a python model",
    )
    capacity: Amount | None = key(
        takes.amount(limits.RATE, rate=True),
        "Only for a python model: its rate of arrivals at a load of 1.",
        otherwise="1",
        ambiguous=True,
    )


def fill_defaults(study: Given, model: Loadable) -> None:
    """Read the keys whose defaults depend on the strategy and on the budget."""
    if study.written.get("shape") == "U":
        study.written["shape"] = "u"
    strategy = study["strategy"]
    mirrored = strategy == "adaptive" and model.gains_from_antithetic
    paired = strategy in _PAIRED
    if model.why_no_antithetic and paired and "antithetic" not in study:
        raise Fault(
            "study.strategy",
            f'"{strategy}" needs antithetic pairs, which a {model.noun} cannot have. Choose '
            "another, or add antithetic = false.",
        )
    study.read("antithetic", default=mirrored or paired)
    study.read("common", default=strategy != "adaptive")
    if "budget" not in study or study["stopping"] == "forecast":
        study.read("precision", default=_PRECISION)


def check_budget(study: Given, model: Loadable) -> None:
    """Refuse a budget that is too small for the loads."""
    least = 0 if model.black_box else _JOBS_PER_LOAD * len(study["loads"])
    if (budget := study["budget"]) and budget < least:
        raise Fault(
            "study.budget",
            f"{budget:,} is too small. It counts the jobs of all the runs, with their warm-ups. "
            f"Give at least {least:,}; a curve usually takes millions.",
        )


def check_metric(study: Given, model: Loadable) -> None:
    """Refuse a metric that the model lacks. Only runs can show those of a black box."""
    if (metric := study["metric"]) is None or model.black_box:
        return
    if metric.startswith("cycle_time_q"):
        raise Fault(
            "study.metric", f"{shown(metric)} is a quantile. Ask for it with study.quantiles."
        )
    known = ["cycle_time", *(f"cycle_time[{product}]" for product in model.products)]
    values.choice("study.metric", metric, known)


def check_size(study: Given, model: Loadable) -> None:
    """Refuse too many loads in all the scenarios."""
    most, scope = limits.CURVE_POINTS, ""
    if study["quantiles"]:
        most, scope = limits.SKETCHED_PRODUCTS // (len(model.products) + 1), " with quantiles"
    if (loads := len(model.scenarios) * len(study["loads"])) > most:
        raise Fault(
            "study.loads",
            f"makes {loads:,} in all the scenarios, over the limit of {most:,}{scope}. Use fewer, "
            "or split the job.",
        )
