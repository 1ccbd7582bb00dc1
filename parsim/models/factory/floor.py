"""A factory, as the report's layout draws it."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from parsim.models.factory.answer.tables import idleness
from parsim.models.plant.capacity.demand import demand
from parsim.models.plant.replay.places import places_of
from parsim.models.plant.spec import PlantSpec
from parsim.report.replay.floor import Floor, Link
from parsim.studies.answer.view import Row

_MOST_GROUPS, _FLOWS_EACH = 12, 2


def floor(plant: PlantSpec, tools: Sequence[Row]) -> Floor:
    """Return the busiest groups, in the order that lots tend to reach them, and their main flows.

    A lot flows from one of them to the next that it visits, whatever it passes on the way.
    """
    ranks = [(not row["bottleneck"], idleness(row)) for row in tools]
    shown = sorted(sorted(range(len(tools)), key=ranks.__getitem__)[:_MOST_GROUPS])
    flows = defaultdict[tuple[int, int], float](float)
    visits, progress = defaultdict[int, float](float), defaultdict[int, float](float)
    for (product, _), share in demand(plant).mix.items():
        route = plant.products[product].route
        steps = [(s, step.group) for s, step in enumerate(route) if step.group in shown]
        for s, group in steps:
            visits[group] += share
            progress[group] += share * (s + 0.5) / len(route)
        for (_, start), (_, end) in itertools.pairwise(steps):
            if start != end:
                flows[start, end] += share
    order = sorted(shown, key=lambda g: progress[g] / visits[g] if visits[g] else 1)
    groups = [plant.groups[g] for g in order]
    places = places_of([(g.name, math.inf if g.delay else g.machines, g.buffer) for g in groups])
    places = [
        place._replace(about=", ".join(filter(None, [group.area, place.about])))
        for place, group in zip(places, groups, strict=True)
    ]
    busiest = sorted(flows.items(), key=lambda flow: -flow[1])[: _FLOWS_EACH * len(order)]
    links = [
        Link("flow", order.index(start), order.index(end), weight=round(share / busiest[0][1], 2))
        for (start, end), share in busiest
    ]
    return Floor(places, links, [])
