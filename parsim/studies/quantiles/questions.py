"""What a stored sketch answers, with no rerun: any quantile, and the share within any limit."""

import contextlib
import math
import numbers
import reprlib
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import pyarrow as pa

from parsim.core.words import some_of
from parsim.errors import InputError
from parsim.results import schemas
from parsim.results.result import Result
from parsim.stats.quantiles import Pooled, estimates_of, pooled_quantile, pooled_share
from parsim.studies.quantiles import sketches
from parsim.studies.quantiles.sketches import Stored

Reply = tuple[pa.Table, list[str]]
"""A row for each scenario, metric and question, and any warnings."""
_THIN = (
    "No interval is given for {}, of {}, as too little has been seen beyond it. Run more or longer "
    "replications."
)
_TIED = (
    "So many observations are within 0.1% of {} that the share is vague, of {}. Fixed times can "
    "cause that. The sketch cannot tell which side they are on, so ask for a limit that is 0.1% "
    "higher to count them all, or 0.1% lower to count none."
)


def quantiles(result: Result, levels: Sequence[Any]) -> Reply:
    """Return the sketch's quantiles. At the job's own levels they are the job's own figures."""
    wanted = "a number between 0 and 1, such as 0.95 for 95%"
    asked = [_checked("quantile", level, 0, 1, wanted) for level in levels]

    def answer(own: Stored, level: float, confidence: float) -> tuple[Pooled, float]:
        return pooled_quantile(*own.sketches(), level, confidence), own.facts["tick"] or 1.0

    return _answered(result, "level", asked, answer, "the {} quantile")


def shares(result: Result, limits: Sequence[Any]) -> Reply:
    """Return the shares of the observations that are at or below some limits."""
    asked = [_checked("within", x, -math.inf, math.inf, "a finite number") for x in limits]

    def answer(own: Stored, limit: float, confidence: float) -> tuple[Pooled, float]:
        return pooled_share(own.low, own.high, own.counts, limit, confidence), 1.0

    return _answered(result, "within", asked, answer, "{}")


def _checked(name: str, given: Any, low: float, high: float, wanted: str) -> float:
    if isinstance(given, numbers.Real | Decimal) and not isinstance(given, bool):
        with contextlib.suppress(OverflowError, ValueError):
            if low < float(given) < high:
                return float(given)
    raise InputError(f"{name}: {reprlib.repr(given)} is not allowed. Give {wanted}.")


def _answered(
    result: Result,
    column: str,
    asked: Sequence[float],
    answer: Callable[[Stored, float, float], tuple[Pooled, float]],
    phrase: str,
) -> Reply:
    if not set(sketches.NAMES) <= set(result.table_names):
        raise InputError(
            f"{result.directory or 'This run'} has no stored sketch. Only a study of kind "
            '"quantiles" stores one, and of a python model only if that returns a sequence. Run '
            "the job as such a study, into a new directory."
        )
    confidence, rows = result.info["job"]["study"]["confidence"], []
    doubts: dict[tuple[str, float], list[str]] = {}
    for own in sketches.stored(result):
        scenario, metric = own.facts["scenario"], own.facts["metric"]
        least = 0.0 if own.facts["tick"] or column == "within" else -math.inf
        for value in asked:
            row = {"scenario": scenario, "metric": metric, column: value}
            rows.append(row)
            if not own.facts["count"]:
                continue
            found, unit = answer(own, value, confidence)
            estimates = estimates_of([found], unit)
            row["estimate"] = float(estimates.values[0])
            if own.facts["interval"] and not found.unbounded:
                (low,), (high,) = estimates.bounds(confidence)
                row["low"] = max(least, float(low))
                row["high"] = min(1.0 if column == "within" else math.inf, float(high))
            if doubt := _TIED if found.grain and column == "within" else _THIN * found.unbounded:
                doubts.setdefault((doubt, value), []).append(f'{metric} in "{scenario}"')
    return schemas.table(f"at_{column}", rows), [
        doubt.format(phrase.format(value), some_of(names))
        for (doubt, value), names in doubts.items()
    ]
