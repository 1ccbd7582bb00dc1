"""The kinds of value that a line and a factory both take."""

from typing import Any

from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys import shapes, takes, values
from parsim.keys.distribution import Times


def _uptime(where: str, given: Any, times: Times) -> Distribution | None:
    """The uptime of a machine that never fails is None."""
    never = "For a machine that never fails, give inf."
    if values.is_infinite(given):
        return None
    try:
        uptime = times.read(where, given)
    except Fault as fault:
        if isinstance(given, str) and "(" in given:
            raise
        raise Fault(where, f"{fault.message} {never}") from None
    if not uptime.mean:
        raise Fault(where, f"is zero, so no job would finish. Give a positive time. {never}")
    return uptime


UPTIME = takes.TIME._replace(
    check=_uptime,
    shape=shapes.either(shapes.TIME, shapes.INFINITE),
    words=f"{takes.TIME.words}, or `inf`",
)
