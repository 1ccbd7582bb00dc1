"""Checks on single values. Each fault names its key, its cause and its fix."""

import difflib
import json
import math
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits

_MOST_LISTED = 20
_CONTROLS = ("Cc", "Cs", "Zl", "Zp")


class UnknownKey(Fault):
    """A key that its table has no advice for. The job's reader may know where it belongs."""

    def __init__(self, where: str, name: str, cause: str, advice: str) -> None:
        super().__init__(f"{where}.{key_shown(name)}".lstrip("."), f"{cause} {advice}")
        self.where, self.name, self.cause = where, name, cause


def same_as(key: str, other: str) -> Fault:
    """Return the fault of a key that is given beside another for the same thing."""
    return Fault(key, f"sets the same thing as {other}. Keep one of the two.")


def quoted(text: str) -> str:
    """Return a checked name in full, as TOML writes it."""
    return json.dumps(text, ensure_ascii=False)


def key_shown(key: str) -> str:
    """Return an unknown key, safe to print."""
    return key if key.isidentifier() and len(key) < 60 else shown(key)


def text(value: Any) -> str:
    """Return a checked value as it stands in a scenario's name."""
    return f"{value:.12g}" if isinstance(value, float) else " ".join(str(value).split())


def suggestion(word: str, known: Collection[str]) -> str:
    """Return a sentence that offers the nearest known word, or else all of them."""
    lower = {option.lower(): option for option in known}
    close = difflib.get_close_matches(word.strip().lower()[:100], lower, n=1, cutoff=0.65)
    return f"Did you mean {lower[close[0]]}?" if close else f"Choose from: {', '.join(known)}."


def nearest(word: str, known: Collection[str]) -> str:
    """Return a sentence that offers the nearest of some names, which may be many."""
    if not known:
        return "There are none, so add it first."
    advice = suggestion(word, known)
    if advice.startswith("Choose") and len(known) > _MOST_LISTED:
        return f"There are {len(known):,}, such as {next(iter(known))}."
    return advice


def table(key: str, value: Any, known: Collection[str], hints: Mapping[str, str]) -> dict[str, Any]:
    """Check a table's keys. `hints` says what to do about keys that belong somewhere else."""
    if not isinstance(value, dict):
        raise Fault(key, f"must be a table, not {shown(value)}. Write [{key}], then its keys.")
    for name in value:
        if name not in known:
            miscased = name.lower() in known
            hint = None if miscased else hints.get(name.lower())
            fault = UnknownKey(key, name, "unknown key.", hint or suggestion(name, known))
            raise Fault(fault.key, fault.message) if hint or miscased else fault
    return value


def choice(key: str, value: Any, known: Collection[str]) -> str:
    """Check that a value is one of some words."""
    if value is None:
        options = " or ".join(map(shown, known))
        raise Fault(key, f"is missing. Add {key.rpartition('.')[2]} = {options}.")
    if not isinstance(value, str) or value not in known:
        word = value if isinstance(value, str) else ""
        raise Fault(key, f"{shown(value)} is not known. {suggestion(word, known)}")
    return value


def number_in(text: str) -> float | None:
    """Return the number that a text holds, if that is all it holds."""
    try:
        return float(text) + 0.0  # Never -0.0, which would be printed and hashed differently.
    except ValueError:
        return None


def is_percentage(value: Any) -> bool:
    """Tell whether a value is text that ends in a percent sign."""
    return isinstance(value, str) and value.rstrip().endswith("%")


def is_infinite(value: Any) -> bool:
    """Tell whether a value is `inf`, with or without quotes."""
    if isinstance(value, str):
        return value.strip().lower().removeprefix("+") in ("inf", "infinity")
    return isinstance(value, float) and value == math.inf


def numeric(key: str, value: Any, wanted: str) -> int | float:
    """Check a finite number. `wanted` says what to give instead."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        fix = "Write it without quotes, with a decimal point. " if isinstance(value, str) else ""
        raise Fault(key, f"{shown(value)} is not a number. {fix}Give {wanted}.")
    if isinstance(value, float) and not math.isfinite(value):
        raise Fault(key, f"{value} is not a finite number. Give {wanted}.")
    return value


def positive(key: str, value: Any, bounds: tuple[float, float], *, zero: bool = False) -> float:
    """Check a real number that must be above zero, or may be zero."""
    wanted = "zero or a positive number" if zero else "a positive number"
    number = numeric(key, value, wanted)
    if number == 0 and zero:
        return 0.0
    if number <= 0:
        raise Fault(key, f"{shown(number)} is {'negative' if number else 'zero'}. Give {wanted}.")
    if not bounds[0] <= number <= bounds[1]:
        raise Fault(
            key,
            f"{shown(number)} is outside the limits of {bounds[0]:g} to {bounds[1]:g}. "
            "Give a number between them, if need be in another unit.",
        )
    return float(number)


def whole(key: str, value: Any, least: int, most: int) -> int:
    """Check a whole number. 1e3 is one."""
    wanted = f"a whole number from {least} to {most:,}"
    number = numeric(key, value, wanted)
    if number != int(number):
        cause = "is not a whole number"
    elif number > most:
        cause = "is over the limit"
    elif number < least:
        cause = "is negative" if number < 0 else "is too small"
    else:
        return int(number)
    raise Fault(key, f"{shown(number)} {cause}. Give {wanted}.")


def truth(key: str, value: Any) -> bool:
    """Check a switch."""
    if not isinstance(value, bool):
        raise Fault(key, f"{shown(value)} is not true or false. Give one, without quotes.")
    return value


def share(key: str, value: Any) -> float:
    """Check a probability that is neither 0 nor 1."""
    wanted = "a number between 0 and 1, such as 0.95 for 95%"
    number = numeric(key, value, wanted)
    if not 0 < number < 1:
        raise Fault(key, f"{shown(number)} is out of range. Give {wanted}.")
    return float(number)


def name(key: str, value: Any) -> str:
    """Check the name of a station or a scenario."""
    if not isinstance(value, str) or not value.strip():
        raise Fault(key, f"{shown(value)} is not a name. Give some text, in quotes.")
    if len(value) > limits.NAME_LENGTH:
        raise Fault(key, f"is over the limit of {limits.NAME_LENGTH} characters. Shorten it.")
    if not value.isprintable() and any(unicodedata.category(c) in _CONTROLS for c in value):
        raise Fault(key, f"{shown(value)} has a line break or a control character. Remove it.")
    return value
