"""Constraints, such as "throughput >= 55 per hour". Nothing here is slow to import."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, values
from parsim.space.space import COST
from parsim.studies.metrics import Metric, is_rate, metric_named
from parsim.studies.model import Model

_SIGNS = {">=": 1, "≥": 1, "=>": 1, ">": 1, "<=": -1, "≤": -1, "=<": -1, "<": -1}
_RELATION = re.compile(r"([<>=!≤≥≠]+)(?![^\[]*\])")
"""It is not within the brackets around a product's name."""
_FORM = 'Write a metric, >= or <=, and a number, as in "throughput >= 0.9".'


class Constraint(NamedTuple):
    """A limit on the mean of a metric, or on the cost."""

    metric: str
    sign: int
    """1 for "at least", and -1 for "at most"."""
    limit: float
    """In the job's unit."""
    text: str
    """As the job gives it."""

    def slack(self, value: float) -> float:
        """Return by how much a value meets it. That is negative if it does not."""
        return self.sign * (value - self.limit)


def metric_or_cost(where: str, given: str, model: Model) -> Metric:
    """Check the name of one of the model's metrics, or "cost"."""
    if given != COST:
        return metric_named(where, given, model, (COST,))
    if not (model.scenarios.space.priced or model.black_box):
        raise Fault(
            where,
            'names "cost", but nothing has a price and no buffer varies. Give a cost to a key of '
            "[vary], or to an [[option]].",
        )
    return Metric(COST, (), "min")


def read_constraint(
    where: str, text: str, model: Model, unit: str | None
) -> tuple[Constraint, Metric]:
    """Check one constraint. `unit` is the job's unit of time."""
    name, *rest = (part.strip() for part in _RELATION.split(text))
    if len(rest) > 2:
        fix = 'Give each as a constraint of its own, as in ["wip >= 1", "wip <= 5"].'
        raise Fault(where, f"{shown(text)} has more than one limit. {fix}")
    if rest and rest[0] in ("=", "=="):
        cause = f"{shown(text)} asks for an exact value, which no estimate can show."
        fix = f"Write {shown(f'{name} >= {rest[1]}')} or {shown(f'{name} <= {rest[1]}')}."
        raise Fault(where, f"{cause} {fix}")
    if not rest or rest[0] not in _SIGNS or not name or not rest[1]:
        raise Fault(where, f"{shown(text)} is not a constraint. {_FORM}")
    relation, amount = rest
    if values.number_in(name) is not None or durations.has_unit(name):
        raise Fault(where, f"{shown(text)} starts with its limit. {_FORM}")
    metric = metric_or_cost(where, name, model)
    sign, limit = _SIGNS[relation], _limit(where, amount, metric.name, model, unit)
    if relation in "<>" and name == COST:  # Only a cost can be exactly at its limit.
        limit = math.nextafter(limit, sign * math.inf)
    return Constraint(metric.name, sign, limit, text.strip()), metric


def _limit(where: str, amount: str, metric: str, model: Model, unit: str | None) -> float:
    rate = is_rate(where, amount, metric, model)
    if values.is_percentage(amount):
        share = values.number_in(amount.removesuffix("%"))
        if share is None or not (model.black_box or metric.startswith("on_time")):
            fix = "Give a number in the metric's own unit."
            raise Fault(where, f"{shown(amount)} is not a value of {metric}. {fix}")
        limit: float | None = float(f"{share / 100:.15g}")
    elif (limit := values.number_in(amount)) is None:
        bare = durations.bare(where, amount, unit, rate=rate) if "," not in amount else amount
        limit = bare if isinstance(bare, float) else None
    if limit is None or not math.isfinite(limit):
        fix = "Write the limit with a decimal point and no commas, as in 0.9 or 200_000."
        raise Fault(where, f"{shown(amount)} is not a finite number. {fix}")
    return limit


def check_can_be_met(where: str, constraints: Sequence[Constraint], model: Model) -> None:
    """Refuse constraints that contradict each other, or that no design's cost meets."""
    space = model.scenarios.space
    for one in constraints:
        for other in constraints:
            if other.metric == one.metric and other.sign < one.sign and other.limit < one.limit:
                cause = f"{shown(one.text)} and {shown(other.text)} cannot both be met."
                raise Fault(where, f"{cause} Change one of them.")
        if one.metric != COST or not space.priced:
            continue
        least, most = space.cost_range
        if one.slack(least) < 0 and one.slack(most) < 0:
            cause = f"the cheapest design costs {least:,.12g}. Raise the limit, or lower a min."
            if one.sign > 0:
                cause = f"the dearest design costs {most:,.12g}. Lower the limit."
            raise Fault(where, f"{shown(one.text)} cannot be met, as {cause}")
