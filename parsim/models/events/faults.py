"""Mistakes in a model, told by the line that declared the part at fault."""

import difflib
import os
import reprlib
import sys
from collections.abc import Collection
from typing import Any, NamedTuple

from parsim import errors

_HERE = (
    os.path.dirname(__file__) + os.sep,
    os.path.join(os.path.dirname(errors.__file__), "events.py"),
)


class ModelError(errors.InputError):
    """A model breaks a rule of its notation. The message needs no traceback."""


class Site(NamedTuple):
    """A part of a model, and where it was declared."""

    what: str
    file: str
    line: int

    def fault(self, cause: str) -> ModelError:
        """Return the error whose sentence starts with this part."""
        return ModelError(f"{os.path.basename(self.file)}, line {self.line}: {self.what} {cause}")


def site(what: str) -> Site:
    """Return the place in the user's code that has called into this package."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(_HERE):
        frame = frame.f_back
    return Site(what, frame.f_code.co_filename, frame.f_lineno)


def shown(value: Any) -> str:
    """Return a value, short and safe to print."""
    if isinstance(value, str) and value.isprintable() and len(value) < 80:
        return f'"{value}"'
    return repr(float(value)) if isinstance(value, float) else reprlib.repr(value)


def dangling(where: Site, name: Any, kind: str, known: Collection[str]) -> ModelError:
    """Return the error for a name that leads nowhere."""
    near = difflib.get_close_matches(name, known, 1) if isinstance(name, str) else []
    fix = f'Did you mean "{near[0]}"?' if near else "Declare it, or correct the name."
    return where.fault(f"names {shown(name)}, which is not {kind}. {fix}")


def chosen(where: Site, key: str, given: Any, known: Collection[str]) -> str:
    """Return a keyword's value, which must be one of some words."""
    if not isinstance(given, str) or given not in known:
        words = " or ".join(map(shown, known))
        raise where.fault(f"has {key}={shown(given)}. Write {words}.")
    return given
