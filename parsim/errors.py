"""The errors that parsim reports to its user without a traceback."""

from typing import Any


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
