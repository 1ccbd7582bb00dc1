"""The catalogue of findings, and those of a job, a result or a data set."""

import functools
import importlib
from pathlib import Path

import parsim
from parsim.core.findings import Wording


@functools.cache
def catalogue():
    """Return every entry of every `findings.py` in the package."""
    top = Path(parsim.__file__).parent
    files = (path.relative_to(top.parent).with_suffix("") for path in top.rglob("findings.py"))
    modules = (importlib.import_module(".".join(path.parts)) for path in sorted(files))
    return [one for module in modules for one in vars(module).values() if isinstance(one, Wording)]


def codes(holder, severity=None):
    """Return their codes, in order: all, or only those of "warning" or "note"."""
    return [found.code for found in holder.findings if severity in (None, found.severity)]


def with_code(holder, code, *words):
    """Return the findings that have a code, and some words in their text."""
    assert code in {entry.code for entry in catalogue()}
    return [f for f in holder.findings if f.code == code and all(w in f.text for w in words)]


def text_of(holder, code):
    """Return the text of the one finding that has a code."""
    (found,) = with_code(holder, code)
    return found.text
