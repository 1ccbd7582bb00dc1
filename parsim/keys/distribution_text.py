"""The text of a distribution: its family, and its parameters, which must be one of its forms."""

import math
from collections.abc import Collection
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import call, durations, families, values

_FORMS: dict[str, Collection[tuple[str, ...]]] = {
    **families.FORMS,
    "empirical": [("file",)],
}
_OPTIONAL = {"empirical": ("column", "where", "unit")}
_TEXT = ("file", *_OPTIONAL["empirical"])
TIMES = ("mean", "sd", "scale", "low", "mode", "high", "shift")
"""The parameters that are times."""
_WITH_UNITS = (*TIMES, "rate")
_CONSTANT = ("constant", "const", "deterministic", "det", "fixed")
_OTHER_NAMES = {
    **dict.fromkeys(("exp", "expo", "negexp", "poisson"), "exponential"),
    **dict.fromkeys(("tri", "tria"), "triangular"),
    **dict.fromkeys(("gauss", "gaussian"), "normal"),
    "logn": "lognormal",
}
EXAMPLE = 'Write a number, or a distribution such as "lognormal(mean=2, cv=0.5)".'


def read_call(key: str, text: str) -> tuple[str, dict[str, str]]:
    """Return a distribution's family, and its parameters, which are one of the family's forms."""
    parsed = call.parse(text)
    if parsed is None:
        word = text.partition("(")[0].strip().lower()
        fix = _forms(word) if word in _FORMS else EXAMPLE
        raise Fault(key, f"{shown(text)} is not a distribution. {fix}")
    family, pairs = parsed
    if family not in _FORMS:
        advice = values.suggestion(_OTHER_NAMES.get(family, family), _FORMS)
        if family in _CONSTANT:
            advice = "Write a constant time as a bare number."
        raise Fault(key, f"{shown(family)} is not a distribution that parsim has. {advice}")
    if pairs is None:
        cause = "mean or rate?" if family == "exponential" else "its values have no names."
        raise Fault(key, f"{shown(text)} is ambiguous: {cause} {_forms(family)}")
    optional = (*_OPTIONAL.get(family, ()), "shift")
    known = [*dict.fromkeys(name for form in _FORMS[family] for name in form), *optional]
    arguments: dict[str, str] = {}
    for name, value in pairs:
        if name not in known:
            advice = values.suggestion(name, known)
            raise Fault(key, f"{family} has no parameter {shown(name)}. {advice}")
        if name in arguments:
            raise Fault(key, f"{shown(text)} has {name} twice. Give it once.")
        if name not in _TEXT and ("=" in value or ", " in value):
            fix = "Name each value, and put commas between them."
            raise Fault(key, f"in {shown(text)}, {shown(value)} is not one number. {fix}")
        arguments[name] = value
    given, forms = arguments.keys() - {*optional}, [set(form) for form in _FORMS[family]]
    if given not in forms:
        cause = "lacks a parameter" if any(given < form for form in forms) else "mixes two forms"
        raise Fault(key, f"{shown(text)} {cause}. {_forms(family)}")
    return family, arguments


def numbers_of(arguments: dict[str, str], unit: str | None) -> dict[str, float]:
    """Return the parameters that are numbers, in the job's `unit`. A fault's key is one's name."""
    return {name: _parameter(name, v, unit) for name, v in arguments.items() if name not in _TEXT}


def lacking_units(arguments: dict[str, str], unit: str | None) -> list[str]:
    """Return the bare times of a distribution that has others in a unit that is not the job's."""
    times = {name: text for name, text in arguments.items() if name in TIMES}
    if all(durations.unit_of(text) in (None, unit) for text in times.values()):
        return []
    return [name for name, text in times.items() if values.number_in(text)]


def check_is_count(key: str, given: Any) -> None:
    """Refuse a unit in a value that is written like a time, but is a count."""
    parsed = call.parse(given) if isinstance(given, str) else None
    parts = [v for name, v in parsed.arguments or () if name not in _TEXT] if parsed else [given]
    if any(map(durations.has_unit, parts)):
        raise Fault(key, f"{shown(given)} has a unit of time, but it is a count. Remove that.")


def _forms(family: str) -> str:
    forms = (", ".join(f"{name}=..." for name in form) for form in _FORMS[family])
    return "Write " + " or ".join(f'"{family}({form})"' for form in forms) + "."


def _parameter(name: str, text: str, unit: str | None) -> float:
    number = values.number_in(text)
    if number is None and name in _WITH_UNITS:
        number = durations.bare(name, text, unit, rate=name == "rate")
    if not isinstance(number, float) or not math.isfinite(number):
        kind = "a finite number" if isinstance(number, float) else "a number"
        unitless = "" if name in _WITH_UNITS else ", with no unit"
        raise Fault(name, f"{shown(text)} is not {kind}. Write one such as 1.5{unitless}.")
    return number
