"""Distributions, written as strings with named parameters. They are never evaluated as code."""

import re
from typing import Any

from parsim.job import limits, values
from parsim.job.values import Fault, shown

_CALL = re.compile(r"(\w+)\s*\(([^()]*)\)")
_FORMS = 'Write "exponential(mean=...)" or "exponential(rate=...)".'


def exponential_rate(key: str, value: Any) -> float:
    """Return the rate of a process time, which must be exponential."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        raise Fault(
            key, f"{shown(value)} is a constant time, and stations must be exponential. {_FORMS}"
        )
    call = _CALL.fullmatch(value.strip()) if isinstance(value, str) and len(value) < 999 else None
    if call is None:
        raise Fault(key, f"{shown(value)} is not a distribution. {_FORMS}")
    if call[1].lower() != "exponential":
        raise Fault(key, f"{shown(call[1])} is not a distribution that parsim has. {_FORMS}")
    arguments = call[2].strip().removesuffix(",")
    parameter, equals, text = (part.strip() for part in arguments.partition("="))
    if not equals:
        raise Fault(key, f"{shown(value)} is ambiguous: mean or rate? {_FORMS}")
    if "=" in text:
        raise Fault(key, f"{shown(value)} must have one parameter, mean or rate. {_FORMS}")
    parameter = parameter.lower()
    if parameter not in ("mean", "rate"):
        advice = values.suggestion(parameter, ("mean", "rate"))
        raise Fault(key, f"exponential has no parameter {shown(parameter)}. {advice}")
    try:
        number = float(text)
    except ValueError:
        raise Fault(
            key, f"the {parameter} {shown(text)} is not a number. Write one such as 1.5."
        ) from None
    try:
        number = values.positive(key, number, limits.RATE)
    except Fault as fault:
        raise Fault(key, f"the {parameter} {fault.message}") from None
    return number if parameter == "rate" else 1 / number
