"""What can go wrong with a user's function, and its traceback as the user would have seen it."""

import importlib
import os
import traceback

from parsim import errors, models
from parsim.studies.replicate import returns

_MACHINERY = (
    os.path.dirname(models.__file__) + os.sep,
    returns.__file__,
    os.path.dirname(importlib.__file__) + os.sep,
    "<frozen importlib",
)
"""How the paths begin of the files that import a model, call it, and read what it returns."""


class Unusable(Exception):
    """A model or a parameter cannot be used. The message gives the cause and the fix."""


class ReplicationFailed(errors.ParsimError):
    """A model raised an exception, crashed, set a constant seed, or returned infinity.

    `detail` is the user's own traceback, or a few sentences on the cause and the fix.
    """

    def __init__(self, scenario: int, replication: int, detail: str) -> None:
        super().__init__(scenario, replication, detail)
        self.scenario, self.replication, self.detail = scenario, replication, detail

    def __str__(self) -> str:
        return f"Replication {self.replication} of scenario {self.scenario} failed.\n{self.detail}"


class ModelRaised(ReplicationFailed):
    """The failure was an exception from the model's own code."""


def own_traceback(error: BaseException) -> str:
    """Format an exception and its chain, without the frames that loaded or called the model."""
    whole = traceback.TracebackException.from_exception(error)
    ours = (i for i, frame in enumerate(whole.stack) if frame.filename.startswith(_MACHINERY))
    del whole.stack[: next(ours, 0)]
    parts = [whole]
    while parts:
        part = parts.pop()
        part.stack[:] = [frame for frame in part.stack if not frame.filename.startswith(_MACHINERY)]
        parts += filter(None, [part.__cause__, part.__context__, *(part.exceptions or ())])
    return "".join(whole.format()).rstrip().encode(errors="backslashreplace").decode()
