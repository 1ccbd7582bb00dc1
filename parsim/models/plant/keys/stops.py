"""The keys of breakdowns and maintenance."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal

from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys import shapes, takes, values
from parsim.keys.declared import declared, key, required
from parsim.keys.distribution import Times
from parsim.keys.distribution_text import check_is_count
from parsim.keys.given import Given
from parsim.keys.takes import Time
from parsim.models.plant.keys.amounts import PERIOD
from parsim.models.plant.keys.fields import fields_of
from parsim.models.plant.spec import Stop
from parsim.space.settings import Setting

FAILURES = {
    "Use uptime, the working time between failures.": "mtbf mttf ttf failure failures",
    "Use repair, the time to repair a machine.": "mttr ttr downtime",
}
_NAME = 'What the report calls it, as in `"Micro-stop"`. Stops of one name count as one loss.'
_FIRST = "When it first falls due, on its own clock."
_STAGGERED = "Whether machine k of N has its first after k / N of that time."


_CLOCKS: dict[str, Literal["calendar", "working", "wafers", "lots"]] = {
    "every": "calendar",
    "every_working": "working",
    "every_wafers": "wafers",
    "every_jobs": "lots",
}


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


@declared(
    example='{ uptime = "exponential(mean=500)", repair = 20 }',
    advice=FAILURES | {"Use uptime and repair.": "every time duration"},
)
class Breakdown:
    """A kind of failure, which interrupts a machine."""

    uptime: Time = required(UPTIME, "The time between failures. With `inf`, there are none.")
    repair: Time = required(takes.TIME, "The time to repair a machine.")
    clock: str | None = key(
        takes.choice(("working", "calendar")), "Which time `uptime` counts.", default="working"
    )
    first: Time | None = key(takes.TIME, _FIRST, otherwise="like any other")
    staggered: bool | None = key(takes.TRUTH, _STAGGERED, default=False)
    name: str | None = key(takes.NAME, _NAME, otherwise="its kind")


def _count(where: str, given: Any, times: Times) -> Any:
    check_is_count(where, given)
    if (count := PERIOD.check(where, given, times)).mean < 1:
        raise Fault(where, f"has a mean of {count.mean:g}. Give 1 or more.")
    return count


_COUNT = PERIOD._replace(check=_count, unit=None, words="a count or a distribution")


@declared(
    example="{ every = 168, time = 4 }",
    advice={
        "Use every, every_working, every_jobs or every_wafers.": "interval period uptime clock"
    },
)
class Maintenance:
    """A kind of planned stop, which waits until a machine is empty or closed."""

    every: Time | None = key(
        PERIOD,
        "The calendar time between two stops.",
        otherwise="required, or one of the next three",
    )
    every_working: Time | None = key(
        PERIOD, "In place of `every`, the working time between them.", instead_of="every"
    )
    every_jobs: Time | None = key(
        _COUNT,
        "In place of `every`, the parts or lots between them, as for a tool change. It and its "
        "`first` are counts, and take no unit.",
        instead_of="every",
        aliases="every_lots every_parts every_cycles",
        gloss="which counts parts or lots",
    )
    every_wafers: Time | None = key(
        _COUNT,
        "In place of `every_jobs`, the wafers between them.",
        instead_of="every",
        aliases="every_pieces",
    )
    time: Time = required(takes.TIME, "How long it takes.", aliases="duration repair mttr")
    first: Time | None = key(takes.TIME, _FIRST, otherwise="like any other")
    staggered: bool | None = key(takes.TRUTH, _STAGGERED, default=False)
    name: str | None = key(takes.NAME, _NAME, otherwise="its kind")


def breakdowns_of(tables: Iterable[Given]) -> Iterator[Stop]:
    """Yield the stops of some `Breakdown` tables."""
    for table in tables:
        fields = fields_of(table, uptime="between", repair="duration") | {"clock": table["clock"]}
        if table["uptime"]:
            yield Stop(breakdown=True, **fields)
        elif "first" in table:
            fix = "For a single stop, use outages, or a long but finite uptime."
            raise Fault(table.at("first"), f"has no effect, as uptime is inf. {fix}")


def maintenance_of(table: Given) -> Stop:
    """Return the stop of a `Maintenance` table."""
    if not (every := next((name for name in _CLOCKS if name in table), None)):
        fix = "Add every, for calendar time, or every_working, every_jobs or every_wafers."
        raise Fault(table.where, f"does not say when it falls due. {fix}")
    if every in ("every_wafers", "every_jobs"):
        check_is_count(table.at("first"), table.written.get("first"))
    fields = fields_of(table, time="duration", **{every: "between"})
    return Stop(breakdown=False, clock=_CLOCKS[every], **fields)
