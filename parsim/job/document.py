"""A job's keys as plain data, from a file as people save it."""

import os
import re
from pathlib import Path
from typing import Any

from parsim.core.findings import Finding
from parsim.core.words import shown
from parsim.errors import InputError
from parsim.job import syntax
from parsim.keys import limits
from parsim.sheets.text import Text

_QUOTED_OR_SPACE = re.compile(
    r"""("(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?)|[\xa0\u200b\u202f\u3000\ufeff]"""
)
"""TOML takes only plain spaces between its words. A copy from a page leaves others."""


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return a path as a shell would take it, with `~` for the home directory."""
    if "\0" in (text := os.fspath(path)):
        raise InputError(f"{shown(text)} is not a path. In Python, write a backslash as two.")
    return Path(os.path.expanduser(text))


def read_file(path: Path) -> tuple[dict[str, Any], list[Finding]]:
    """Return a TOML file's keys, and notes on anything that had to be assumed."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read: {error.strerror}. "
            "Name a TOML job file; `parsim example` lists some to start from."
        ) from None
    if len(raw) > limits.FILE_BYTES:
        raise InputError(
            f"{path}: is over the limit of {limits.FILE_BYTES // 2**20} MB. "
            "Check that it is the job file, or split the job."
        )
    try:
        file_text = Text(path.name, raw)
        text = file_text.open().read()
    except UnicodeError:
        raise InputError(
            f"{path}: is not a text file, or is damaged. Save the job as UTF-8 text."
        ) from None
    text = _QUOTED_OR_SPACE.sub(lambda found: found[1] or " ", text)
    try:
        return syntax.parse(text), file_text.findings
    except syntax.BadSyntax as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
