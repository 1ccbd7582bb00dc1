"""The `stations` table."""

from collections.abc import Sequence
from typing import Any

from parsim.models.line.recursion.tallies import (
    BUSY,
    CARRIED,
    CHANGING,
    DOWN,
    KINDS,
    QUEUE,
    STARVED,
)
from parsim.models.line.scenarios.product import Scenario
from parsim.models.line.spec import LineSpec
from parsim.models.plant.bottleneck import by_capacity


def station_shares(
    line: LineSpec, totals: Sequence[int], ticks: int
) -> tuple[list[dict[str, Any]], int]:
    """Return each station's shares and queue, and the ticks that all jobs spent in the line."""
    rows, area = [], 0
    for j, station in enumerate(line.stations):
        own, whole = totals[KINDS * j : KINDS * (j + 1)], station.machines * ticks
        parts = {"busy": own[BUSY], "starved": own[STARVED], "down": own[DOWN]}
        parts["blocked"] = whole - sum(parts.values()) - own[CHANGING]
        parts |= {"setup": 0, "maintenance": own[CHANGING], "closed": 0, "waiting": 0}
        area += whole - own[STARVED] - own[CHANGING] + own[QUEUE] + own[CARRIED]
        shares = {name: part / whole for name, part in parts.items() if ticks}
        rows.append({**shares, "queue": own[QUEUE] / ticks if ticks else None})
    return rows, area


def station_rows(scenario: Scenario, shares: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return a scenario's rows. If it has any blocking, its bottleneck is yet to be measured."""
    line = scenario.line
    rows = [
        {"scenario": scenario.name, "station": line.names[j], **own} for j, own in enumerate(shares)
    ]
    if not line.blocks:
        for row, cells in zip(rows, by_capacity(line.slowest, len(rows)), strict=True):
            row |= cells
    return rows
