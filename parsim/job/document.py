"""A job's keys as plain data, from a file as people save it."""

import os
import re
from pathlib import Path
from typing import Any

from parsim.errors import InputError
from parsim.job import limits, syntax
from parsim.job.encoding import ODD_SPACES, decode
from parsim.words import shown

_QUOTED_OR_NOT = re.compile(r"""("(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?)|([^"']+)""")


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return a path as a shell would take it, with `~` for the home directory."""
    if "\0" in (text := os.fspath(path)):
        raise InputError(f"{shown(text)} is not a path. In Python, write a backslash as two.")
    return Path(os.path.expanduser(text))


def read_file(path: Path) -> tuple[dict[str, Any], list[str]]:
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
        text, notes = decode(path.name, raw)
    except UnicodeError:
        raise InputError(
            f"{path}: is not a text file, or is damaged. Save the job as UTF-8 text."
        ) from None
    text = re.sub(r"\r+\n?", "\n", text)
    text = _QUOTED_OR_NOT.sub(lambda m: m[1] or m[2].translate(ODD_SPACES), text)
    try:
        return syntax.parse(text), notes
    except syntax.BadSyntax as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
