"""The kinds of time and of size that several of a plant's tables take."""

from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys import durations, limits, shapes, takes, values
from parsim.keys.declared import Value
from parsim.keys.distribution import Times
from parsim.models.plant.spec import MOST_LOTS, Batch


def _distribution(given: Any) -> str | None:
    if isinstance(given, str) and "(" in given:
        return f"{shown(given)} is a distribution, but this is a constant. Give a number."
    return None


DURATION = takes.refusing(takes.amount(limits.RATE, zero=True), _distribution)
"""A constant length of time."""
INSTANT = takes.refusing(takes.amount(limits.TIME, zero=True), _distribution)
"""A constant time since the start of a run."""


def _signed(where: str, given: Any, times: Times) -> Any:
    number = durations.bare(where, given, times.unit)
    if isinstance(number, str) or values.numeric(where, number, "a time") >= 0:
        return INSTANT.check(where, number, times)
    return -INSTANT.check(where, -number, times)


def _period(where: str, given: Any, times: Times) -> Distribution:
    if not (time := times.read(where, given)).mean:
        raise Fault(where, "is zero, so time would stand still. Give more than zero.")
    return time


SIGNED = INSTANT._replace(check=_signed, shape=shapes.SIGNED, words="a time of either sign")
PERIOD = takes.TIME._replace(check=_period, words=f"{takes.TIME.words}, above 0")
"""The time between things that recur."""
BUFFER = takes.or_infinite(takes.whole(0, limits.BUFFER), "For an unlimited buffer, give inf.")


def _percentage(given: Any) -> str | None:
    number = values.number_in(given.rstrip()[:-1]) if values.is_percentage(given) else None
    if number is None:
        return None
    fix = f"{number / 100:.12g}" if 0 <= number <= 100 else "0.05 for 5%"
    return f"{shown(given)} is a percentage, but this is a share from 0 to 1. Write {fix}."


SHARE = takes.refusing(takes.number((0, 1), example="0.05 for 5%"), _percentage)


def _not_all(where: str, given: Any, times: Times) -> Any:
    if (share := SHARE.check(where, given, times)) == 1:
        raise Fault(where, "is 1, so nothing would get past. Give less, such as 0.05.")
    return share


DIVERTED = SHARE._replace(check=_not_all)
"""The share that is scrapped, or reworked."""


def check_some_pass(where: str, scrap: float, rework: float, at: str = "") -> None:
    """Refuse scrap and rework that leave nothing to go on. `at` is such as ' at "OP10"'."""
    if scrap + rework >= 1:
        cause = f"is {scrap:g}{at}, and with rework of {rework:g} nothing would get past."
        raise Fault(where, f"{cause} Both are shares of all that finish, so keep the sum under 1.")


def _batch(*, in_wafers: bool) -> Value:
    limit = MOST_LOTS * limits.WAFERS if in_wafers else MOST_LOTS
    size = takes.whole(1, limit)

    def check(where: str, given: Any, times: Times) -> Batch:
        sizes = given if isinstance(given, list) else [given, given]
        if len(sizes) != 2:
            fix = "Give the least and the most, as in [2, 3], or one number."
            raise Fault(where, f"{shown(given)} is not the size of a batch. {fix}")
        least, most = (size.check(where, one, times) for one in sizes)
        if least > most:
            raise Fault(where, f"its least, {least:,}, is above its most, {most:,}. Swap them.")
        return Batch(least, most, in_wafers)

    shape = shapes.either(size.shape, shapes.pair_of(size.shape))
    return Value(check, shape, f"{size.words}, or a pair")


BATCH, BATCH_WAFERS = _batch(in_wafers=False), _batch(in_wafers=True)
