"""The notation `name(parameter=value, ...)`. It is parsed, and never evaluated as code."""

import re
from typing import NamedTuple

_LONGEST = 5000
_QUOTES = {"'": "'", '"': '"', "\u201c": "\u201d", "\u2018": "\u2019"}
_CALL = re.compile(r"\s*+(\w++)\s*+\((.*)\)\s*+", re.DOTALL)
# A value runs up to the next parameter, so that a file's name needs neither quotes nor escapes.
_ARGUMENT = re.compile(
    r"\s*+(\w++)\s*+=\s*+(?:"
    + "".join(f"{left}(.*?){right}|" for left, right in _QUOTES.items())
    + r"(.*?))\s*+(?:,(?=\s*+\w++\s*+=)|,?\s*+\Z)",
    re.DOTALL,
)


class Call(NamedTuple):
    """A name and its parameters, in lower case, with their values as text."""

    name: str
    arguments: list[tuple[str, str]] | None
    """None if the first value has no name."""


def parse(text: str) -> Call | None:
    """Return the parts of a call, if the text is one."""
    call = _CALL.fullmatch(text) if len(text) <= _LONGEST else None
    if call is None:
        return None
    inside, at, arguments = call[2].strip(), 0, []
    while at < len(inside):
        found = _ARGUMENT.match(inside, at)
        if found is None:
            return Call(call[1].lower(), None)
        value = next(group for group in found.groups()[1:] if group is not None)
        arguments.append((found[1].lower(), value))
        at = found.end()
    return Call(call[1].lower(), arguments)


def written(name: str, arguments: dict[str, str]) -> str:
    """Return the text that `parse` reads as this call."""
    return f"{name}({', '.join(f'{key}={_quoted(value)}' for key, value in arguments.items())})"


def _quoted(value: str) -> str:
    if re.fullmatch(r"[-+./\w]+", value):
        return value
    left = next((left for left, right in _QUOTES.items() if right not in value), "'")
    return left + value + _QUOTES[left]
