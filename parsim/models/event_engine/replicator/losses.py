"""A plant's rows of `losses`, from its sums."""

from collections.abc import Iterator
from typing import Any

from parsim.models.event_engine import accounts
from parsim.models.event_engine.replications.windows import SHARES, Sums
from parsim.models.plant.losses import table
from parsim.models.plant.losses.table import Cause
from parsim.models.plant.losses.work import Counts, Work
from parsim.models.plant.spec import Group, PlantSpec


def rows(
    plant: PlantSpec, sums: Sums, tick: float, calendar: float | None = None
) -> Iterator[dict[str, Any]]:
    """Yield one scenario's rows, without its name. Plain delays and a line's rigs have none.

    Shifts or days stand for a `calendar` time, however many of them had a weekend to follow.
    """
    (ticks,), tallies, groups = sums["run"]["elapsed"], sums["accounts"]["tally"], sums["groups"]
    if not ticks:
        return
    unmet = calendar / tick - ticks if calendar else 0
    places, finished = accounts.Accounts(plant), sums["sources"]["finished"]
    scrapped, reworked = (
        {step: tallies[first + kind] for step, first in places.steps.items()}
        for kind in (accounts.SCRAPPED, accounts.REWORKED)
    )
    work = Work(plant, Counts(finished, sums["sources"]["scrapped"], scrapped, reworked))
    made = sum(finished[i] for i, p in enumerate(plant.sources) if p not in plant.components)
    visited = {step.group for product in plant.products for step in product.route}
    for g, group in enumerate(plant.groups):
        if group.delay or (plant.kind == "line" and g not in visited):
            continue
        own = {share: groups[share][g] for share in SHARES}
        whole, spent = group.machines * (ticks + unmet), group.machines * ticks
        times = [
            *(_stopped(group, tallies, places.groups[g]) if g in places.groups else ()),
            (table.CHANGEOVERS, own["setup"]),
            (table.OPERATOR, own["waiting"]),
            (table.BLOCKED, own["blocked"]),
            (table.STARVED, spent - sum(own.values())),
            (table.CLOSED, own["closed"] + whole - spent),
        ]
        shares = [(cause, time / whole) for cause, time in times]
        busy = work.split(g, own["busy"] * tick, groups["lots"][g])
        shares += [(cause, time / (whole * tick)) for cause, time in busy]
        yield from table.rows(group.name, shares, made / ((ticks + unmet) * tick))


def _stopped(group: Group, tallies: list[int], first: int) -> Iterator[tuple[Cause, int]]:
    """Yield what a group's ticks down and in maintenance went on."""
    for k, cause in enumerate(table.causes_of(group), first + accounts.STOPS):
        yield cause, tallies[k]
    yield Cause("outage", group.outage_name), tallies[first + accounts.OUTAGE]
    yield table.REPAIRER, tallies[first + accounts.REPAIRER]
    yield table.CLOSED, tallies[first + accounts.WHILE_CLOSED]
