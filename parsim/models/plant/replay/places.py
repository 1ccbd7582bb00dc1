"""How much of each station or group is drawn."""

import math
from collections.abc import Sequence

from parsim.report.replay.floor import Place

_MOST_MACHINES, _MOST_AT_ONE = 400, 60


def places_of(given: Sequence[tuple[str, float, float]]) -> list[Place]:
    """Return a place for each name, machines and buffer. One with too many to draw says so."""
    counts, most = [machines for _, machines, _ in given if machines < math.inf], _MOST_AT_ONE
    while sum(min(count, most) for count in counts) > _MOST_MACHINES:
        most -= 1
    places = []
    for name, machines, buffer in given:
        drawn = int(min(machines, most)) if machines < math.inf else None
        about = f"{drawn} of {machines:,} shown" if drawn and drawn < machines else ""
        places.append(Place(name, drawn, int(buffer) if buffer < math.inf else None, about))
    return places
