"""The errors that parsim reports to its user without a traceback."""

import errno
from typing import Any

FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
"""The codes of a write that has met the end of a disk, a quota or a limit on a file's size."""


class ParsimError(Exception):
    """A run failed. The command line exits with 1."""


class InputError(ParsimError, ValueError):
    """A job, an option or a directory is at fault. The command line exits with 2."""


class Fault(Exception):
    """Something wrong at one key. The job's reader makes an `InputError` of it."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(f"{key}: {message}")
        self.key, self.message = key, message

    def __reduce__(self) -> tuple[Any, ...]:
        return Fault, (self.key, self.message)


def not_written(path: object, error: OSError, fix: str) -> ParsimError:
    """Return the error for a file that the user asked for. `fix` is for any but a full disk."""
    cause = f"{path} cannot be written: {error.strerror}."
    if error.errno in FULL_DISK:
        return ParsimError(f"{cause} Make room, and run the same command again.")
    return InputError(f"{cause} {fix}")


def no_temporary_room(folder: object, error: OSError) -> ParsimError:
    """Return the error for a failed write in the system's folder of temporary files."""
    return ParsimError(
        f"The temporary folder {folder} cannot be written: {error.strerror}. "
        "Make room there, or set TMPDIR to another folder."
    )
