"""Writing a file that the user names: whole or not at all, and never over another."""

import contextlib
import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from parsim.errors import InputError, not_written
from parsim.results.stored import JOURNAL, MANIFEST, PICTURES, REPORT


def check_free(path: Path) -> None:
    """Refuse a name that is taken, or that a run may take."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a directory. Give --out a file, such as {path / 'run.xlsx'}.")
    name = path.name.lower()
    own = name in (MANIFEST, JOURNAL, PICTURES, REPORT) or name.endswith(".parquet")
    if own and os.path.exists(path.parent / MANIFEST):
        raise InputError(f"{path} is a name of the run's own files. Choose another --out.")
    if os.path.lexists(path):
        raise InputError(
            f"{path} exists, and is left as it is. Delete it, or choose another --out."
        )


def write_new(path: Path, parts: Iterable[bytes]) -> None:
    """Write a file, and any folders above it, if its name is still free when it is whole."""
    temporary = path.parent / f".partial-{secrets.token_hex(6)}"
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("xb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        try:
            os.link(temporary, path)  # Unlike a rename, this fails if the name has been taken.
        except OSError:  # Or the file system has no links.
            check_free(path)
            temporary.rename(path)
    except OSError as error:
        raise not_written(path, error, "Choose another --out.") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
