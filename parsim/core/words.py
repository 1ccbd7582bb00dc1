"""Names, counts and times, as a sentence has them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def shown(value: Any) -> str:
    """Return a value much as TOML writes it, short, and safe to print."""
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list):
        return f"a list of {len(value)}"
    if isinstance(value, int) and abs(value) >= 10**40:
        return "a number of over 40 digits"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:80])
    return text if len(text) <= 60 else text[:57] + "..."


def some_of(names: Sequence[str], most: int = 5) -> str:
    """Return at least one name and at most so many, as in: a, b and 3 more."""
    more = len(names) - most
    *first, last = [*names[:most], f"{more:,} more"] if more > 0 else names
    return f"{', '.join(first)} and {last}" if first else last


def alike_but_for_case(names: Iterable[str]) -> str | None:
    """Return a clause on the first two names that would clash as columns, if any would."""
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(name.lower(), name)) != name:
            return (
                f'"{other}" and "{name}" differ only in case, so programs such as DuckDB would '
                "take one's column for the other's"
            )
    return None


def count(number: int, noun: str) -> str:
    """Return a number of things."""
    return f"1 {noun}" if number == 1 else f"{number:,} {plural(noun)}"


def plural(noun: str) -> str:
    """Return the plural of a regular noun. One that looks like a plural is left as it is."""
    if noun.endswith(("ss", "us", "x", "ch", "sh")):
        return f"{noun}es"
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return f"{noun[:-1]}ies"
    return noun if noun.endswith("s") else f"{noun}s"


def capitalised(text: str) -> str:
    """Return a text as it begins a sentence. Only its first letter changes."""
    return text[:1].upper() + text[1:]


def duration(seconds: float) -> str:
    """Return a length of time, in a unit that suits it."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"
