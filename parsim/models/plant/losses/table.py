"""The table `losses`: each station's scheduled time by cause, down to its good output."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from parsim.models.plant.model import MOST_COMPARED
from parsim.models.plant.spec import Group

_ROUNDING = 1e-12


class Cause(NamedTuple):
    """What some of a station's time went on."""

    kind: str
    name: str


CHANGEOVERS = Cause("setup", "changeovers")
REPAIRER = Cause("repairer", "waiting for a repairer")
OPERATOR = Cause("operator", "waiting for an operator")
BLOCKED, STARVED = Cause("blocked", "blocked"), Cause("starved", "starved")
UNFILLED = Cause("unfilled", "running part full")
REWORK = Cause("rework", "rework")
SCRAP, LATER_SCRAP = Cause("scrap", "scrap here"), Cause("later_scrap", "scrap further on")
REST = Cause("rest", "work in process and chance")
GOOD, CLOSED = Cause("good", "good output"), Cause("closed", "closed")

STOPS = ("breakdown", "maintenance", "outage")
"""The kinds of the causes that have a stop's name."""
UNAVAILABLE = (*STOPS, REPAIRER.kind, CHANGEOVERS.kind, OPERATOR.kind)
DEFECTIVE = (REWORK.kind, SCRAP.kind, LATER_SCRAP.kind)
OWN = (*UNAVAILABLE, UNFILLED.kind, REWORK.kind, SCRAP.kind)
"""The kinds of loss that no other station causes."""


def scenarios_with_losses(count: int, featured: int) -> list[int]:
    """Return the scenarios of a `replicate` study that have rows. More would slow a sweep."""
    return sorted({*range(min(count, MOST_COMPARED)), featured})


def in_words(cause: str) -> str:
    """Return a cause as a sentence has it: the usual names of stops are in the plural."""
    countable = cause.lower().endswith(("breakdown", "change", "outage", "stop", "jam"))
    return f"{cause}s" if countable else cause


def causes_of(group: Group) -> list[Cause]:
    """Return each of a group's stops as a cause."""
    pairs = zip(group.stops, group.stop_names, strict=True)
    return [Cause("breakdown" if stop.breakdown else "maintenance", name) for stop, name in pairs]


def rows(
    station: str, shares: Iterable[tuple[Cause, float]], throughput: float
) -> Iterator[dict[str, Any]]:
    """Yield a station's rows, given the shares of all its time, of which one is `GOOD`.

    Causes that are alike are added up, and those that took no time are left out.
    """
    parts: dict[Cause, float] = {}
    for cause, share in shares:
        parts[cause] = parts.get(cause, 0.0) + share
    closed, good = parts.pop(CLOSED, 0.0), parts[GOOD]
    scheduled = math.fsum(parts.values())
    for cause, share in parts.items() if scheduled > _ROUNDING else ():
        if abs(share) > _ROUNDING or cause == GOOD:
            yield {
                "station": station,
                "cause": cause.name,
                "kind": cause.kind,
                "share": share / scheduled,
                "rate": throughput * (share / good) if good else None,
                "calendar": share,
            }
    if closed:
        yield {"station": station, "cause": CLOSED.name, "kind": CLOSED.kind, "calendar": closed}
