"""What a stored sketch answers, with no rerun: any quantile, and the share within any limit."""

import contextlib
import dataclasses
import math
import numbers
import reprlib
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import pyarrow as pa

from parsim.core.findings import MOST_SCENARIOS, Finding
from parsim.errors import InputError
from parsim.results import schemas
from parsim.results.result import Result
from parsim.stats.quantiles import Pooled, estimates_of, pooled_quantile, pooled_share
from parsim.studies.quantiles import findings, sketches
from parsim.studies.quantiles.sketches import Stored

Reply = tuple[pa.Table, list[Finding]]
"""A row for each scenario, metric and question, and any warnings."""


def quantiles(result: Result, levels: Sequence[Any]) -> Reply:
    """Return the sketch's quantiles. At the job's own levels they are the job's own figures."""
    wanted = "a number between 0 and 1, such as 0.95 for 95%"
    asked = [_checked("quantile", level, 0, 1, wanted) for level in levels]

    def answer(own: Stored, level: float, confidence: float) -> tuple[Pooled, float]:
        return pooled_quantile(*own.sketches(), level, confidence), own.facts["tick"] or 1.0

    return _answered(result, "level", asked, answer)


def shares(result: Result, limits: Sequence[Any]) -> Reply:
    """Return the shares of the observations that are at or below some limits."""
    asked = [_checked("within", x, -math.inf, math.inf, "a finite number") for x in limits]

    def answer(own: Stored, limit: float, confidence: float) -> tuple[Pooled, float]:
        return pooled_share(own.low, own.high, own.counts, limit, confidence), 1.0

    return _answered(result, "within", asked, answer)


def asked(
    result: Result, levels: Sequence[float], limits: Sequence[float]
) -> tuple[pa.Table, list[str]]:
    """Return one table that answers `show --quantile` and `--within`, and any warnings."""
    answers = [quantiles(result, levels)] if levels else []
    answers += [shares(result, limits)] if limits else []
    table = pa.concat_tables([table for table, _ in answers], promote_options="default")
    last = ["estimate", "low", "high"]
    table = table.select([*(name for name in table.column_names if name not in last), *last])
    return table, [warning.text for _, own in answers for warning in own]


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
) -> Reply:
    if not set(sketches.NAMES) <= set(result.table_names):
        raise InputError(
            f"{result.directory or 'This run'} has no stored sketch. Only a study of kind "
            '"quantiles" stores one, and of a python model only if that returns a sequence. Run '
            "the job as such a study, into a new directory."
        )
    confidence, rows = result.info["job"]["study"]["confidence"], []
    vague: dict[tuple[bool, float], list[tuple[str, str]]] = {}  # By whether that is from ties.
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
            tied = bool(found.grain) and column == "within"
            if tied or found.unbounded:
                vague.setdefault((tied, value), []).append((scenario, metric))
    warnings = [_warning(column, *key, places) for key, places in vague.items()]
    return schemas.table(f"at_{column}", rows), warnings


def _warning(column: str, tied: bool, asked: float, places: list[tuple[str, str]]) -> Finding:
    """Return the warning for one question, given each scenario and metric that it is about."""
    metrics = [f'{metric} in "{scenario}"' for scenario, metric in places]
    if tied:
        finding = findings.ties_at_limit(asked=asked, metrics=metrics)
    else:
        finding = findings.too_few_beyond(asked=asked, is_level=column == "level", metrics=metrics)
    names = tuple(dict.fromkeys(scenario for scenario, _ in places))
    listed, unlisted = names[:MOST_SCENARIOS], len(names[MOST_SCENARIOS:])
    return dataclasses.replace(finding, scenarios=listed, unlisted=unlisted)
