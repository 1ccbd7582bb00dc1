"""The keys of failures, which a line and a factory both have."""

from typing import Any

from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys import shapes, takes, values
from parsim.keys.distribution import Times
from parsim.space.settings import Setting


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


def check_repair(
    where: str, uptime: Setting | None, repair: Setting | None, *, fails: bool, noun: str
) -> None:
    """Check that the table at `where` has both keys or neither. `noun` is such as "tools"."""
    if repair and not uptime:
        raise Fault(
            repair.where,
            "has no effect without uptime. Add the working time between failures, as in "
            'uptime = "exponential(mean=500)", or uptime = inf for no failures.',
        )
    if uptime and fails and not repair:
        raise Fault(
            f"{where}.repair",
            f"is missing, but {uptime.where} makes {noun} fail. "
            'Add the time to repair one, as in repair = "exponential(mean=50)".',
        )
