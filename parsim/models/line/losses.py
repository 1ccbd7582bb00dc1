"""A line's rows of `losses`, on the recursion and the markov engine."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from parsim.models.line.lowering import stops_of
from parsim.models.line.scenarios.product import Scenario
from parsim.models.plant.losses import table
from parsim.models.plant.losses.table import Cause
from parsim.models.plant.spec import Group, Stop


def loss_rows(
    scenario: Scenario, stations: Sequence[Mapping[str, Any]], throughput: float
) -> Iterator[dict[str, Any]]:
    """Yield a scenario's rows, from each station's shares of time."""
    line = scenario.given
    for name, station, stops, own in zip(
        line.names, line.stations, stops_of(line), stations, strict=True
    ):
        if "busy" not in own:  # No time was measured.
            return
        good = throughput * station.service.mean / station.machines
        shares = [
            *(_stopped(stops, own) if stops else ()),
            (table.BLOCKED, own["blocked"]),
            (table.STARVED, own["starved"]),
            (table.REST, own["busy"] - good),
            (table.GOOD, good),
        ]
        for row in table.rows(name, shares, throughput):
            yield {"scenario": scenario.name, **row}


def _stopped(stops: tuple[Stop, ...], own: Mapping[str, Any]) -> Iterator[tuple[Cause, float]]:
    """Share the time down, and that in tool changes, among their kinds as the long run does."""
    weights = [stop.duration.mean / stop.between.mean for stop in stops]
    for stop, cause, weight in zip(
        stops, table.causes_of(Group("", stops=stops)), weights, strict=True
    ):
        alike = (
            w for other, w in zip(stops, weights, strict=True) if other.breakdown == stop.breakdown
        )
        if weight:
            yield (
                cause,
                own["down" if stop.breakdown else "maintenance"] * weight / math.fsum(alike),
            )
